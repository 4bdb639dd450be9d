"""`freqmeas.measure`."""

import inspect
import io
import sys

import numpy as np
import pandas
import pytest

import freqmeas
from formats import RATE, comtrade
from freqmeas import InputError, Status, measure
from gr_freqmeas.main import parser
from helpers import assert_same, cli, mains, run, write_wav


@pytest.fixture
def samples():
    """Noise, then three phases of a 60 Hz grid that jumps and falls."""
    grid = mains(8000, amplitude=0.5, phases=3, frequency=[(2, 60), (4, 56), (5, 56)], jumps=[(1, 30)]).read(40_000)
    return np.column_stack((0.01 * np.random.default_rng(0).standard_normal(40_000), grid)).astype(np.float32)


@pytest.fixture
def wav(tmp_path, samples):
    return write_wav(tmp_path / "grid.wav", samples, 8000)


def test_it_has_every_option_of_the_command():
    own = {"files", "run", "list_channels", "summary"}
    assert set(vars(parser().parse_args(["measure", "a.wav"]))) - own <= set(inspect.signature(measure).parameters)


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, ""),
        ({"channels": 3, "rate": 10, "on_invalid": "blank"}, "--channels 3 --rate 10 --on-invalid blank"),
        ({"channels": [2, 3, 4], "ppm": 40}, "--channels 2,3,4 --ppm 40"),
        ({"estimator": "least-squares", "set": {"cycles": 4}}, "--estimator least-squares --set cycles=4"),
        ({"estimator": "phase-fit", "cycles": 4, "nominal": 59}, "--estimator phase-fit --set cycles=4 --nominal 59"),
    ],
)
def test_a_file_and_its_samples_give_what_the_command_gives(tmp_path, wav, samples, options, flags):
    result, text = (
        measure(wav, csv=tmp_path / "r.csv", **options),
        cli("measure", wav, "--csv", "-", *flags.split()).stdout,
    )
    assert (tmp_path / "r.csv").read_text() == text
    assert f"{result.summary}\n" == cli("measure", wav, *flags.split()).stdout
    pandas.testing.assert_frame_equal(result.to_pandas(), pandas.read_csv(io.StringIO(text)), rtol=6e-3, atol=1e-4)
    assert_same(measure(samples, 8000, **options).reports, result.reports)


def test_the_summary_the_events_and_the_table(wav):
    result = measure(wav, relay="ieee1547")
    summary, table = result.summary, result.to_pandas()
    assert (summary.nominal, summary.channels, summary.duration_s, summary.trips) == (60, (2, 3, 4), 5, {"UF2": 1})
    assert (summary.lowest_hz, summary.highest_hz) == pytest.approx((56, 60), abs=0.03)
    assert summary.steepest_rocof_hz_s == pytest.approx(-2, abs=0.3)
    assert [event.stage for event in result.events if event.event == "trip"] == ["UF2"]
    assert (table.status == "ok").sum() == summary.counts["ok"] == (result.reports["status"] == Status.OK).sum() > 250
    assert table.status[60] == "disturbed"


def test_utc_is_a_time(tmp_path):
    path = comtrade(tmp_path, mains(RATE, amplitude=99, phases=3).read(RATE), "BINARY", 2013)
    written = pandas.read_csv(io.StringIO(cli("measure", path, "--csv", "-").stdout), parse_dates=["utc"])
    assert list(measure(path).to_pandas().utc) == list(written.utc)


def test_other_kinds_of_array(samples):
    one = samples[:16000, 1]
    frame = pandas.DataFrame({"noise": samples[:16000, 0], "bus": one})
    for given, options in (
        (list(one), {}),
        ((one * 2**15).astype(np.int16), {}),
        (frame, {"channels": "bus"}),
        (one + 0j, {}),
    ):
        assert measure(given, 8000, **options).summary.mean_hz == pytest.approx(60, abs=1e-3)
    assert measure(np.ma.array(one, mask=np.arange(16000) == 4000), 8000).reports["status"][30] == Status.GAP


def test_the_plot(tmp_path, wav):
    from matplotlib import pyplot

    result = measure(wav)
    result.plot(tmp_path / "later.png")
    assert cli("measure", wav, "--plot", tmp_path / "command.png").returncode == 0
    assert (tmp_path / "later.png").read_bytes() == (tmp_path / "command.png").read_bytes()
    pyplot.switch_backend("agg")
    assert result.plot() is pyplot.gcf()
    pyplot.close()


@pytest.mark.parametrize(
    ("arguments", "options", "word"),
    [
        ((np.zeros(8000),), {}, "need their rate"),
        ((np.zeros(8000), 8000), {}, "no mains"),
        ((np.zeros((3, 8000)), 8000), {}, "transpose"),
        (([], 8000), {}, "shape"),
        ((None, 8000), {}, "must be numbers"),
        (("absent.wav",), {}, "No such file"),
        ((np.zeros(8000), 8000), {"nominal_hz": 50}, "options of measure are"),
        ((np.zeros(8000), 8000), {"nominal": "50"}, "nominal"),
        ((np.zeros(8000), 8000), {"channels": [1, 2]}, "one channel, or three"),
        ((np.zeros(8000), 8000), {"csv": 5}, "path"),
        ((np.zeros(8000), 8000), {"relay": 5}, "preset"),
    ],
)
def test_bad_input_is_refused(arguments, options, word):
    with pytest.raises(InputError, match=word):
        measure(*arguments, **options)


def test_it_needs_neither_pandas_nor_gnu_radio(wav, monkeypatch):
    script = f"import sys, freqmeas; freqmeas.measure({str(wav)!r}); print(*sys.modules)"
    assert not {"pandas", "gnuradio", "matplotlib"} & set(run(sys.executable, "-c", script).stdout.split())
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(freqmeas.InputError, match="install"):
        measure(wav).to_pandas()
