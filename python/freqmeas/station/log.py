"""Writes a station's log: a CSV file for each day, one for the events, and the waveform around each trip."""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import number
from ..files.writing import PathLike
from ..relay.relay import RelayEvent
from ..report import COLUMNS, PPM_SOURCES, TIMING, Array, with_columns
from ..sinks.base import Sink
from ..sinks.csv_writer import CsvRows, EventWriter, event_row, iso_times
from ..timing.time_base import describe
from .files import RowFile, Syncer, claim
from .trips import TripRecorder

DAY_S, FLUSH_S = 86_400, 0.4
DAILY = "????-??-??.csv"
EVENT_HEADER = f"{EventWriter.HEADER},utc,waveform\n"
log = logging.getLogger("freqmeas")


class StationLog(Sink):
    """Appends to a log folder, as `monitor --log` does, and keeps other writers out of it until `close`.

    Parameters
    ----------
    folder
        It is made if need be.
    samp_rate
        Of the samples for `write_samples`. Without it, no waveforms are kept.
    start
        The first sample's time in seconds since 1970, for reports that have no `utc`; by default it is now.
    zone
        As for a `CsvWriter`.
    """

    def __init__(
        self, folder: PathLike, *, samp_rate: float | None = None, start: float | None = None, zone: str = "Z"
    ) -> None:
        self._folder, self._zone, self._rows = Path(folder), zone, CsvRows((*COLUMNS, *TIMING), zone)
        self._trips: TripRecorder | None = None
        if samp_rate is not None:
            self._trips = TripRecorder(self._folder / "trips", number("samp_rate", samp_rate, 1, 1e10, "S/s"))
        self._utc_offset = time.time() if start is None else number("start", start)
        self._day: tuple[int, RowFile] | None = None
        self._waiting: list[Array] = []
        self._tripped: set[str] = set()
        self._flushed, self._time_s, self._source = 0.0, 0.0, "none"
        with contextlib.ExitStack() as opened:
            opened.enter_context(claim(self._folder))
            for last in sorted(self._folder.glob(DAILY))[-1:]:
                RowFile(last, self._rows.header).close()
            self._events = opened.enter_context(contextlib.closing(RowFile(self._folder / "events.csv", EVENT_HEADER)))
            opened.enter_context(contextlib.closing(Syncer(self._open_files)))
            opened.callback(self._close_day)
            self.record("start")
            opened.callback(self.record, "stop")
            if self._trips:
                opened.callback(self._trips.close)
            opened.callback(self._flush)
            self._opened = opened.pop_all()

    def __enter__(self) -> StationLog:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.close()

    def _open_files(self) -> list[RowFile]:
        day = self._day
        return [self._events, day[1]] if day else [self._events]

    def _close_day(self) -> None:
        if self._day:
            self._day[1].close()

    def record(self, event: str, message: str = "") -> None:
        """Add an event of the station itself, which has no stage. A message is logged too."""
        if message:
            log.info("%s", message)
        self.write_events([RelayEvent(self._time_s, "", event, math.nan, message)])

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            (utc,), waveform = iso_times(np.array([event.time_s + self._utc_offset]), self._zone), ""
            is_disturbance = self._is_disturbance(event)
            if self._trips and is_disturbance and (path := self._trips.trip(event.time_s, utc, event.stage)):
                waveform = path.relative_to(self._folder).as_posix()
            self._events.append(f"{event_row(event)},{utc},{waveform}\n")

    def _is_disturbance(self, event: RelayEvent) -> bool:
        """A stage that is latched cannot trip again, so its pickup stands for that."""
        if event.event == "trip":
            self._tripped.add(event.stage)
        elif event.event == "reset":
            self._tripped.discard(event.stage)
        return event.event in ("trip", "pickup") and event.stage in self._tripped

    def write(self, reports: Array) -> None:
        if not len(reports):
            return
        reports = self._timed(reports)
        self._waiting.append(reports)
        latest = reports[-1]
        self._utc_offset, self._time_s = latest["utc"] - latest["time_s"], max(self._time_s, latest["time_s"])
        if latest["ppm_source"] >= 0 and (source := PPM_SOURCES[int(latest["ppm_source"])]) != self._source:
            self._source = source
            self.record("clock", f"the sample clock: {describe(latest['ppm'], latest['ppm_uncertainty'], source)}")
        if self._trips:
            self._trips.reported(latest["time_s"])
        self._flush_if_due()

    def _timed(self, reports: Array) -> Array:
        """With all columns of time, and a `utc` in each row."""
        absent = tuple(name for name in TIMING if name not in (reports.dtype.names or ()))
        if not absent and not np.isnan(reports["utc"]).any():
            return reports
        reports = with_columns(reports, absent)
        for name in absent:
            reports[name] = np.nan
        reports["utc"] = np.where(np.isnan(reports["utc"]), reports["time_s"] + self._utc_offset, reports["utc"])
        return reports

    def write_samples(self, samples: Array, first: int) -> None:
        if self._trips:
            self._flush_if_due()
            self._trips.take(samples.reshape(len(samples), -1) if samples.ndim == 1 else samples, first)
            self._time_s = max(self._time_s, self._trips.time_s)

    def _flush_if_due(self) -> None:
        if time.monotonic() >= self._flushed + FLUSH_S:
            self._flush()

    def _flush(self) -> None:
        waiting, self._waiting, self._flushed = self._waiting, [], time.monotonic()
        if not waiting:
            return
        reports = np.concatenate(waiting)
        days = (reports["utc"] + 5e-7) // DAY_S
        edges = np.flatnonzero(np.diff(days)) + 1
        for day, part in zip(days[np.append(0, edges)], np.split(reports, edges), strict=True):
            if self._day is None or self._day[0] != day:
                self._close_day()
                name = time.strftime("%Y-%m-%d.csv", time.gmtime(day * DAY_S))
                self._day = (day, RowFile(self._folder / name, self._rows.header))
            self._day[1].append(self._rows.text(part))
