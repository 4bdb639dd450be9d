"""The COMTRADE that we write, as the `comtrade` package reads it."""

import comtrade
import numpy as np
import pytest

import freqmeas
from freqmeas import RelaySettings, Stage, Status
from helpers import assert_refused, cli, mains


def loaded(path):
    return comtrade.load(str(path), use_double_precision=True)


def assert_reads_back(path, samples, samp_rate):
    again, first = freqmeas.measure(path), freqmeas.measure(samples, samp_rate).reports
    both = (again.reports["status"] == Status.OK) & (first["status"] == Status.OK)
    assert both.mean() > 0.8
    assert np.abs(again.reports["frequency_hz"] - first["frequency_hz"])[both].max() < 0.001
    assert not any("stamp" in warning or "resampled" in warning for warning in again.summary.warnings)


@pytest.mark.parametrize("phases", [1, 3])
def test_a_measurement(tmp_path, phases):
    signal = mains(48_000, phases=phases, frequency=[(1, 50), (2, 48.5)])
    samples = signal.read(150_000)
    samples[130_000:130_100] = np.nan
    stages = [Stage(f"UF,{k} ü", "under", 49.9 - 0.1 * k, 0.2) for k in range(9)]
    result = freqmeas.measure(samples, 48_000, relay=RelaySettings(stages), scale=325, comtrade=tmp_path / "a.b")
    record = loaded(tmp_path / "a.b.cfg")
    times, (*waves, hz, rocof) = np.array(record.time), np.array(record.analog)
    assert (record.rev_year, record.frequency, record.cfg.sample_rates) == ("1999", 50, [[48_000, 150_000]])
    np.testing.assert_allclose(np.transpose(waves), 325 * samples.reshape(-1, phases), atol=0.01)
    falling = (times > 1.1) & (times < 1.9)
    np.testing.assert_allclose(hz[falling], signal.frequency_at(times[falling]), atol=0.002)
    np.testing.assert_allclose(rocof[falling], -1.5, atol=0.15)
    assert np.isnan(hz[0])
    assert len(result.events) == 18
    for event in result.events:
        states = record.status[record.status_channel_ids.index(f"{event.stage.replace(',', '_')} {event.event}")]
        assert times[np.argmax(states)] == pytest.approx(event.time_s, abs=3e-5)
    assert_reads_back(tmp_path / "a.b.cfg", samples, 48_000)


@pytest.mark.parametrize("scenario", ["island", "dip"])
def test_a_scenario(tmp_path, scenario):
    assert cli("generate", scenario, "--out", tmp_path / "a.cfg").returncode == 0
    made, record = freqmeas.generate(scenario), loaded(tmp_path / "a.cfg")
    assert (record.rev_year, record.ft, record.trigger_time) == ("1999", "BINARY", 3)
    np.testing.assert_allclose(np.transpose(record.analog), made.samples.reshape(len(made.samples), -1), atol=1e-5)
    assert_reads_back(tmp_path / "a.cfg", made.samples, made.samp_rate)


def test_it_overwrites_no_input(tmp_path):
    freqmeas.generate("dip", out=tmp_path / "a.cfg")
    assert_refused(cli("measure", tmp_path / "a.cfg", "--comtrade", tmp_path / "a"), "overwrite")
    assert_refused(cli("measure", tmp_path / "a.cfg", "--comtrade", "-"), "stem")
