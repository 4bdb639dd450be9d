"""A station keeps every disturbance, and puts its rows on the disk."""

import os
import threading

from freqmeas import Meter, Relay, RelaySettings, StationLog
from freqmeas.report import TIMING, with_columns
from freqmeas.sinks.status_line import StatusLine
from freqmeas.station import files
from helpers import mains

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
