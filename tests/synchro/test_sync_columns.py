"""Synchrophasors from `measure` and from the block."""

import numpy as np
import pytest

import freqmeas
from freqmeas.recordings.broadcast_wave import stamped
from freqmeas.report import SYNC_COLUMNS
from helpers import assert_refused, cli, mains, read_csv, write_wav
from made_up_card import EPOCH, Card

CARD = Card(samp_rate=16_000)
SIGNAL = {"amplitude": 0.5, "frequency": 50.03, "phase": 40}


@pytest.fixture(scope="module")
def samples():
    return CARD.record(mains(16_000, 80, jumps=[(12, 20)], **SIGNAL), 14)


@pytest.fixture
def dated(samples, tmp_path):
    path = write_wav(tmp_path / "a.wav", samples, 16_000)
    path.write_bytes(stamped(path.read_bytes(), EPOCH + 0.5, "Z", 16_000))
    return path


def degrees_at(seconds):
    return (40 + 360 * 0.03 * seconds + 180) % 360 - 180


@pytest.mark.parametrize("options", [(), ("--rate", 10), ("--latency", 0.25), ("--rate", 75)])
def test_the_columns_follow_all_others_and_change_none(dated, options):
    plain = read_csv(cli("measure", dated, "--channels", 1, "--ppm", 0, *options, "--csv", "-").stdout)
    calibrated = ("--scale", 400, "--angle-offset", -1.5)
    table = read_csv(cli("measure", dated, "--pps-channel", 2, *calibrated, *options, "--csv", "-").stdout)
    assert list(table)[-10:] == ["rocof_uncertainty_hz_s", *SYNC_COLUMNS]
    for name in ("time_s", "phase_rad", "status"):
        np.testing.assert_array_equal(table[name], plain[name])
    np.testing.assert_allclose(table["magnitude"], 400 * plain["magnitude"], rtol=1e-6)

    rows, rate = np.abs(table["time_s"] - 9.5) < 1.5, round(1 / table["time_s"][1])
    seconds = np.array([float(text[17:-1]) for text in table["sync_utc"][rows]])
    np.testing.assert_allclose(np.diff(seconds), 1 / rate, atol=2e-6)
    np.testing.assert_allclose(seconds * rate, np.rint(seconds * rate), atol=1e-4)
    assert np.abs(table["sync_time_s"] - table["time_s"])[rows].max() < 1 / rate + 0.005
    np.testing.assert_allclose(np.degrees(table["sync_angle_rad"][rows]), degrees_at(seconds) + 1.5, atol=0.1)
    np.testing.assert_allclose(table["sync_magnitude"][rows], 200 / np.sqrt(2), rtol=1e-3)
    assert set(table["sync_lock"][rows]) == {"locked"}
    assert "disturbed" in table["sync_status"]
    assert np.isnan(table["sync_angle_rad"][table["sync_status"] != "ok"]).all()


def test_monitor_writes_the_same(dated):
    tables = [cli(*how, dated, "--pps-channel", 2, "--csv", "-").stdout for how in (["measure"], ["monitor", "--file"])]
    assert tables[0].splitlines()[-300:] == tables[1].splitlines()[-300:]


def test_a_file_with_a_start_on_the_second_has_them_on_its_own_rows(tmp_path):
    path = write_wav(tmp_path / "a.wav", mains(8000, 90, **SIGNAL).read(16_000), 8000)
    path.write_bytes(stamped(path.read_bytes(), EPOCH, "Z", 8000))
    table = freqmeas.measure(path, ppm=0).to_pandas()[10:]
    assert (table.sync_utc == table.utc).all()
    np.testing.assert_allclose(table.sync_angle_rad, table.phase_rad, atol=1e-5)
    assert set(table.sync_lock) == {"unsynchronised"}
    assert "sync_utc" not in freqmeas.measure(path).to_pandas()


def test_without_a_date_the_pulses_still_give_the_angle(samples):
    result = freqmeas.measure(samples, 16_000, pps_channel=2)
    report = result.synchrophasors[500]
    assert np.isnan(report["utc"])
    seconds = CARD.true_times(report["time_s"] * 16_000)
    assert seconds * 50 == pytest.approx(round(seconds * 50), abs=1e-3)
    assert np.degrees(report["sync_angle_rad"]) == pytest.approx(degrees_at(seconds), abs=0.1)


def test_options_that_cannot_work(dated):
    assert_refused(cli("measure", dated, "--scale", -1), "scale")
    assert_refused(cli("measure", dated, "--angle-offset", "nan"), "angle_offset")
    assert "--angle-offset is for synchrophasors" in cli("measure", dated, "--angle-offset", 2).stderr
    assert "sync_" not in cli("measure", dated, "--pps-channel", 2, "--estimator", "zero-crossing", "--csv", "-").stdout


def test_the_block(samples):
    from flowgraphs import freqmeas as blocks
    from flowgraphs import pmt, through

    start = pmt.make_tuple(pmt.from_uint64(EPOCH), pmt.from_double(0.5))
    block = blocks.synchrophasor(16_000, 50, 25, live=False, scale=2, phasor=True)
    wire, phasors = through(block, samples[:, 0], samples[:, 1], tags=[(0, "rx_time", start)])
    reports = blocks.from_vectors(wire.data)
    (k,) = np.flatnonzero(reports["utc"] == EPOCH + 10)
    assert reports["utc"][k + 25] == EPOCH + 11
    assert phasors.data[k] == pytest.approx(np.exp(1j * np.radians(degrees_at(10))) / np.sqrt(2), abs=1e-3)


def test_on_restless_mains_none_is_ok_where_the_report_is_not(recordings):
    recording = freqmeas.open_recording(recordings / "enf-whu/032_ref.wav")
    recording.start = EPOCH
    reports = freqmeas.measure(recording, ppm=0).reports
    assert (reports["status"] != 0).sum() > 50
    assert not np.any((reports["sync_status"] == 0) & (reports["status"] != 0))
    assert np.mean(reports["sync_status"] == 0) > 0.98


def test_the_wire_can_feed_a_relay_and_a_csv_sink(samples, tmp_path):
    from flowgraphs import freqmeas as blocks
    from flowgraphs import gr, source

    flowgraph, block, relay = (
        gr.top_block(),
        blocks.synchrophasor(16_000, live=False),
        blocks.relay("g99", outputs=["report"]),
    )
    for port in range(2):
        flowgraph.connect(source(samples[:, port]), (block, port))
    flowgraph.connect(block, relay, blocks.csv_sink(tmp_path / "a.csv", extras=["utc", "sync_angle_rad", "sync_lock"]))
    blocks.run(flowgraph)
    table = read_csv((tmp_path / "a.csv").read_text())
    assert (table["sync_lock"][0], table["sync_lock"][-1]) == ("unsynchronised", "locked")
    assert table["frequency_hz"][-1] == pytest.approx(50.03, abs=1e-3)
