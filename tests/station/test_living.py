"""A station keeps its events and its peaks, outlives a full disk, and can be reset."""

import errno
import io
import json
import shutil
import time
import urllib.error
import urllib.request

import numpy as np
import pandas
import pytest

import freqmeas
import made_up_log
from freqmeas import GridEvent, Meter, Relay, RelayEvent, RelaySettings, StationLog, WebPage
from freqmeas.report import from_vectors, to_vectors
from freqmeas.sinks.grid_event_writer import GridEventWriter
from freqmeas.sinks.readout import readout
from freqmeas.station import disk, files, log
from helpers import ROOT, cli, mains, need_gnuradio, read_csv, wait_for, write_wav

RATE = 2000
BRIEF_FALL = [(6.2, 50), (6.4, 48.9), (6.8, 48.9), (7, 50)]


def test_a_station_keeps_each_event_with_its_waveform_and_its_peak(tmp_path):
    need_gnuradio()
    samples = mains(RATE, frequency=BRIEF_FALL).read(30 * RATE)
    samples[20 * RATE : 24 * RATE] *= 0.001
    options = ("--log", tmp_path / "log", "--rate", 1, "--grid-events", tmp_path / "told.csv")
    assert cli("monitor", "--file", write_wav(tmp_path / "a.wav", samples, RATE), *options).returncode == 0
    logged, told = (pandas.read_csv(tmp_path / name) for name in ("log/grid-events.csv", "told.csv"))
    pandas.testing.assert_frame_equal(logged.drop(columns="waveform"), told)
    assert list(logged.kind) == ["fall", "outage"]
    for kind, waveform in zip(logged.kind, logged.waveform, strict=True):
        assert [event.kind for event in freqmeas.measure(tmp_path / "log" / waveform).grid_events] == [kind]
    past = freqmeas.history(tmp_path / "log")
    assert [event.kind for event in past.grid_events] == ["fall", "outage"]
    assert past.to_pandas().frequency_hz.min() > 49.5
    assert past.stations[0].lowest_hz == pytest.approx(48.9, abs=0.005)
    assert past.plot(tmp_path / "a.png").axes[0].get_ylim()[0] < 48.9


@pytest.mark.parametrize(("is_live", "durations"), [(True, [""]), (False, ["7"])])
def test_a_pipe_gets_one_row_for_an_outage(is_live, durations):
    writer = GridEventWriter(pipe := io.StringIO(), "Z", can_rewrite=False, is_live=is_live)
    writer.write_grid_events([GridEvent(3.0, "outage"), GridEvent(3.0, "outage", 7.0)])
    assert [row.split(",")[2] for row in pipe.getvalue().splitlines()[1:]] == durations


def test_a_day_of_format_1_gains_the_peaks_and_loses_nothing(tmp_path):
    folder = shutil.copytree(ROOT / "tests/releases/238d290/files/log", tmp_path / "log")
    before = freqmeas.history(folder).to_pandas()
    slow = Meter(RATE, report_rate=1).process(mains(RATE, frequency=BRIEF_FALL).read(10 * RATE))
    with StationLog(folder, start=before.utc.iloc[-1].timestamp() + 100) as station:
        station.write(from_vectors(to_vectors(slow, nominal_hz=50, report_rate=1)))
    after = freqmeas.history(folder)
    pandas.testing.assert_frame_equal(after.to_pandas()[: len(before)], before)
    (day,) = folder.glob("2*")
    assert np.nanmin(read_csv(day.read_text())["lowest_hz"][len(before) :]) == pytest.approx(48.9, abs=0.005)
    assert json.loads((folder / "format.json").read_text())["version"] == 2


def test_the_log_resumes_when_there_is_room_and_keeps_the_events_of_the_pause(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(disk, "RETRY_S", 0)
    monkeypatch.setattr(log, "FLUSH_S", 0)
    rows = made_up_log.reports(30, 1e9)
    with StationLog(tmp_path, start=1e9) as station:
        station.write(rows[:10])
        with monkeypatch.context() as meanwhile:
            meanwhile.setattr(files.RowFile, "_write", full)
            station.write(rows[10:15])
            station.write_events([RelayEvent(15.0, "UF1", "trip", 49.0)])
            station.write(rows[15:20])
        station.write(rows[20:])
    (found,) = freqmeas.history(tmp_path).stations
    assert [event.event for event in found.events] == ["start", "clock", "log_paused", "trip", "log_resumed", "stop"]
    assert found.counts["ok"] == 20


@pytest.mark.parametrize("where", ["above", "in the stage"])
def test_a_latch_resets_itself_after_so_long_of_healthy_frequency(tmp_path, where):
    stage = '[[stage]]\nname = "{}"\nkind = "under"\npickup = {}\ndelay_s = {}\nlatch = true\n'
    text = stage.format("high", 49.8, 99) + stage.format("low", 49, 0.1)
    (tmp_path / "a.toml").write_text(f"reset_after_s = 3\n{text}" if where == "above" else f"{text}reset_after_s = 3")
    course = [(1, 50), (2, 48.8), (3, 49.5), (8, 49.5), (8.1, 50), (10, 50), (10.1, 49.7), (10.4, 49.7), (10.5, 50)]
    reports = Meter(RATE).process(mains(RATE, frequency=course).read(16 * RATE))
    for pieces in (1, 37):
        relay = Relay(RelaySettings.load(tmp_path / "a.toml"), 50, 0)
        events = [e for piece in np.array_split(reports, pieces) for e in relay.process(piece)]
        (reset,) = (event for event in events if event.event == "reset")
        assert (reset.time_s, reset.reason) == (pytest.approx(13.45, abs=0.1), "automatic")


def post(page, **headers):
    request = urllib.request.Request(f"{page.url}api/reset", b"{}", {"Content-Type": "application/json", **headers})
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).status
    except urllib.error.HTTPError as error:
        return error.code


def test_only_the_pages_own_request_resets_and_only_if_allowed():
    with WebPage(0) as page:
        assert post(page) == 404
    asked = []
    with WebPage(0, on_reset=asked.append, hosts=["grid.example.org"]) as page:
        foreign = [{"Origin": "http://example.org"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
        foreign += [{"Content-Type": "text/plain"}, {"Host": "example.org", "Origin": "http://example.org"}]
        assert [post(page, **headers) for headers in foreign] == [403] * 5
        assert post(page, Host="grid.example.org", Origin="https://grid.example.org") == 202
        wait_for(lambda: asked)
        time.sleep(0.1)
    assert asked == [None]


def test_what_people_see_has_the_clocks_uncertainty():
    def shown(**options):
        return readout(freqmeas.measure(mains(RATE, 90).read(RATE), RATE, **options).reports[-1])

    assert (shown().uncertainty_hz, shown().decimals) == (pytest.approx(50 * 50e-6, rel=0.01), 3)
    assert shown(ppm=12).uncertainty_hz < 1e-4
    assert shown(ppm=12).decimals == 4
