"""`monitor --log`: a CSV file for each day, one for the events, and the waveform around each trip."""

from __future__ import annotations

import contextlib
import datetime
import io
import math
import time
from pathlib import Path
from typing import Any

import numpy as np

import freqmeas
from freqmeas import RelayEvent

from .chain import Chain
from .console import note
from .log_files import RowFile
from .trip_recorder import TripRecorder

DAY_S, FLUSH_S = 86_400, 0.4
DAILY = "????-??-??.csv"


def _taken(text: io.StringIO) -> str:
    rows = text.getvalue()
    text.seek(0)
    text.truncate()
    return rows


class Station(contextlib.ExitStack):
    """A sink of the chain, in a folder that has been claimed."""

    def __init__(self, folder: Path, chain: Chain, samp_rate: float) -> None:
        super().__init__()
        self._folder, self._time_base, self._rate, self._zone = folder, chain.time_base, samp_rate, chain.zone
        self._text = io.StringIO()
        self._reports = freqmeas.CsvWriter(self._text, freqmeas.TimeBase.COLUMNS, zone=chain.zone)
        self._header = _taken(self._text)
        self._events = freqmeas.EventWriter(self._text)
        self._event_header = _taken(self._text).replace("\n", ",utc,waveform\n")
        self._trips = TripRecorder(folder / "trips", samp_rate)
        self._day: tuple[int, RowFile] | None = None
        self._waiting: list[Any] = []
        self._flushed, self._count, self._source = 0.0, 0, "none"

    def __enter__(self) -> Station:
        for last in sorted(self._folder.glob(DAILY))[-1:]:
            RowFile(last, self._header).close()
        self._event_file = self.enter_context(
            contextlib.closing(RowFile(self._folder / "events.csv", self._event_header))
        )
        self.callback(self._close_day)
        self.record("start")
        self.callback(self.record, "stop")
        self.callback(self._trips.close)
        self.callback(self._flush)
        return self

    def _close_day(self) -> None:
        if self._day:
            self._day[1].close()

    def _utc(self, time_s: float) -> float:
        utc = self._time_base.utc_at(time_s)
        return time.time() if math.isnan(utc) else utc

    def record(self, event: str, message: str = "") -> None:
        """An event of the station itself. It has no stage."""
        if message:
            note(message)
        self.write_events([RelayEvent(self._count / self._rate, "", event, math.nan, message)])

    def write_events(self, events: list[RelayEvent]) -> None:
        for event in events:
            moment = datetime.datetime.fromtimestamp(self._utc(event.time_s), datetime.timezone.utc)
            utc = moment.strftime("%Y-%m-%dT%H:%M:%S.%f") + self._zone
            wav = self._trips.trip(event.time_s, utc, event.stage) if event.event == "trip" else None
            self._events.write_events([event])
            self._event_file.append(f"{_taken(self._text)[:-1]},{utc},{wav.relative_to(self._folder) if wav else ''}\n")

    def write(self, reports: Any) -> None:
        self._waiting.append(reports)
        if self._time_base.source != self._source:
            self._source = self._time_base.source
            self.record("clock", f"the sample clock: {self._time_base.describe()}")

    def take(self, samples: Any, columns: list[int]) -> None:
        """Take the samples after their reports."""
        self._count += len(samples)
        if time.monotonic() >= self._flushed + FLUSH_S:
            self._flush()
        self._trips.take(samples, columns)

    def _flush(self) -> None:
        waiting, self._waiting, self._flushed = self._waiting, [], time.monotonic()
        if not waiting:
            return
        reports = np.concatenate(waiting)
        days = np.nan_to_num(reports["utc"] + 5e-7, nan=time.time()) // DAY_S
        edges = np.flatnonzero(np.diff(days)) + 1
        for day, part in zip(days[np.append(0, edges)], np.split(reports, edges), strict=True):
            if self._day is None or self._day[0] != day:
                self._close_day()
                name = time.strftime("%Y-%m-%d.csv", time.gmtime(day * DAY_S))
                self._day = (day, RowFile(self._folder / name, self._header))
            self._reports.write(part)
            self._day[1].append(_taken(self._text))
