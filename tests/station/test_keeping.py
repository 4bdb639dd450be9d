"""A station keeps every disturbance, and puts its rows on the disk."""

import os
import threading

import numpy as np

import freqmeas
import made_up_log
from freqmeas import Meter, Relay, RelayEvent, RelaySettings, StationLog
from freqmeas.report import TIMING, with_columns
from freqmeas.sinks.status_line import StatusLine
from freqmeas.station import files
from helpers import mains, wait_for

RATE = 2000


def test_a_second_fall_has_its_waveform_although_the_stage_is_latched(tmp_path):
    falls = [(start + t, hz) for start in (0, 15) for t, hz in ((6, 50), (7.5, 48.9), (8.5, 48.9), (10, 50))]
    signal, meter = mains(RATE, frequency=falls), Meter(RATE)
    relay, kinds = Relay("ufls-50", 50, meter.latency), []
    with StationLog(tmp_path, samp_rate=RATE, start=1e9) as log:
        for second in range(30):
            samples = signal.read(RATE)
            reports = meter.process(samples)
            events = relay.process(reports)
            kinds += [event.event for event in events]
            log.write_events(events)
            log.write(reports)
            log.write_samples(samples, second * RATE)
    assert kinds.count("trip") == 1
    assert len(list(tmp_path.glob("trips/*.wav"))) == 2


def test_rows_are_synced_while_the_log_is_open(tmp_path, monkeypatch):
    synced = threading.Event()
    monkeypatch.setattr(files, "SYNC_S", 0.01)
    with StationLog(tmp_path, start=1e9) as log:
        log.write(Meter(RATE).process(mains(RATE).read(RATE)))
        day = (tmp_path / "2001-09-09.csv").stat().st_ino
        monkeypatch.setattr(os, "fsync", lambda descriptor: os.fstat(descriptor).st_ino == day and synced.set())
        assert synced.wait(30)


def test_the_status_line_shows_a_latch(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    stages = RelaySettings.load("ufls-50").stages
    line = StatusLine(stages, on_terminal=True)
    line.write_stages(stages, {stage.name: "clear" for stage in stages} | {"UF1": "tripped"})
    reports = with_columns(Meter(RATE).process(mains(RATE).read(RATE)), TIMING)
    reports["ppm_source"] = 0
    line.write(reports)
    assert capsys.readouterr().err.endswith("latched UF1")


def test_a_trips_waveform_has_its_utc_when_measured(tmp_path):
    samples, meter = mains(RATE, frequency=[(8, 50), (10, 48.7)]).read(14 * RATE), Meter(RATE)
    reports = meter.process(samples)
    events = Relay("ufls-50", 50, meter.latency).process(reports)
    with StationLog(tmp_path, samp_rate=RATE, start=1e9 + 0.25) as log:
        log.write_events(events)
        log.write_samples(samples, 0)
    again = freqmeas.measure(min(tmp_path.glob("trips/*.wav"))).reports
    falling = again[(again["frequency_hz"] < 49.8) & (again["frequency_hz"] > 49)]
    np.testing.assert_allclose(falling["utc"] - 1e9 - 0.25, 8 + (50 - falling["frequency_hz"]) / 0.65, atol=0.005)
    assert len(falling) > 50


def six_days(folder, **housekeeping):
    """Return the names of the days, once the last run has tidied the folder."""
    for day in range(6):
        start = 1e9 + 86_400 * day
        with StationLog(folder, samp_rate=RATE, start=start, **housekeeping if day == 5 else {}) as log:
            log.write_events([RelayEvent(1.0, "UF1", "trip", 49.0)])
            log.write(made_up_log.reports(10, start))
            log.write_samples(np.zeros(4 * RATE), 0)
            if housekeeping.get("compress") and day == 5:
                wait_for(lambda: not (folder / "2001-09-12.csv").exists())
    return sorted(path.name[8:] for path in folder.glob("2*"))


def test_by_default_nothing_is_deleted_or_packed(tmp_path):
    assert six_days(tmp_path) == ["09.csv", "10.csv", "11.csv", "12.csv", "13.csv", "14.csv"]


def test_old_days_are_packed_and_older_ones_deleted_with_their_events(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert six_days(tmp_path, keep_days=3, compress=True) == ["11.csv.gz", "12.csv.gz", "13.csv", "14.csv"]
    (found,) = freqmeas.history(tmp_path).stations
    assert found.counts["ok"] == 40
    assert (tmp_path / "events.csv").read_text().count(",trip,") == len(list(tmp_path.glob("trips/*"))) == 4
    assert (tmp_path / "notes.txt").exists()
