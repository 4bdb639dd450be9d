"""Writes a station's log: a CSV file for each day, one for the events, and the waveform around each trip."""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import check_scale, number, switch, whole
from ..files.writing import PathLike
from ..relay.relay import RelayEvent
from ..report import COLUMNS, PPM_SOURCES, TIMING, Array
from ..sinks.base import ClosingSink
from ..sinks.csv_writer import CsvRows, EventWriter, event_row, iso_times
from ..sinks.dating import Dating
from ..timing.time_base import describe
from .files import RowFile, Syncer, claim, mend
from .housekeeping import Housekeeper
from .names import DAY_S, date_of, day_files
from .trips import TripRecorder

FLUSH_S = 0.4
EVENT_HEADER = f"{EventWriter.HEADER},utc,waveform\n"
log = logging.getLogger("freqmeas")


def check_keep_days(keep_days: int | None) -> int | None:
    return None if keep_days is None else whole("keep_days", keep_days, 1, 100_000)


class StationLog(ClosingSink):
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
    keep_days
        Delete the rows, events and waveforms of days that are more than so many before today. By default all stay.
    compress
        Pack the days before yesterday with gzip.
    scale
        By which the reports' magnitudes have been multiplied. It is the `value` of the event `start`, for a replay.
    """

    def __init__(
        self,
        folder: PathLike,
        *,
        samp_rate: float | None = None,
        start: float | None = None,
        zone: str = "Z",
        keep_days: int | None = None,
        compress: bool = False,
        scale: float = 1.0,
    ) -> None:
        check_scale(scale)
        keep_days, compress = check_keep_days(keep_days), switch("compress", compress)
        self._folder, self._zone, self._rows = Path(folder), zone, CsvRows((*COLUMNS, *TIMING), zone)
        self._trips: TripRecorder | None = None
        if samp_rate is not None:
            self._trips = TripRecorder(self._folder / "trips", number("samp_rate", samp_rate, 1, 1e10, "S/s"), zone)
        self._dating = Dating(start)
        self._day: tuple[int, RowFile] | None = None
        self._waiting: list[Array] = []
        self._tripped: set[str] = set()
        self._flushed, self._time_s, self._source = 0.0, 0.0, "none"
        with contextlib.ExitStack() as opened:
            opened.enter_context(claim(self._folder))
            for last in day_files(self._folder)[-1:]:
                mend(last, self._rows.header)
            self._events = opened.enter_context(contextlib.closing(RowFile(self._folder / "events.csv", EVENT_HEADER)))
            opened.enter_context(contextlib.closing(Syncer(self._open_files)))
            self._housekeeper = Housekeeper(self._folder, self._events, keep_days, compress)
            opened.callback(self._housekeeper.close)
            opened.callback(self._close_day)
            self.write_events([RelayEvent(0.0, "", "start", math.nan if scale == 1 else scale)])
            opened.callback(self.record, "stop")
            if self._trips:
                opened.callback(self._trips.close)
            opened.callback(self._flush)
            self._opened = opened.pop_all()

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
            utc, waveform = self._dating.utc(event.time_s), ""
            is_disturbance = self._is_disturbance(event)
            if self._trips and is_disturbance and (path := self._trips.trip(event.time_s, utc, event.stage)):
                waveform = path.relative_to(self._folder).as_posix()
            (stamp,) = iso_times(np.array([utc]), self._zone)
            self._events.append(f"{event_row(event)},{stamp},{waveform}\n")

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
        reports = self._dating.process(reports)
        self._waiting.append(reports)
        latest = reports[-1]
        self._time_s = max(self._time_s, latest["time_s"])
        if latest["ppm_source"] >= 0 and (source := PPM_SOURCES[int(latest["ppm_source"])]) != self._source:
            self._source = source
            self.record("clock", f"the sample clock: {describe(latest['ppm'], latest['ppm_uncertainty'], source)}")
        if self._trips:
            self._trips.reported(latest["time_s"])
        self._flush_if_due()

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
                self._day = (day, RowFile(self._folder / f"{date_of(day * DAY_S)}.csv", self._rows.header))
                self._housekeeper.begin_day(day * DAY_S)
            self._day[1].append(self._rows.text(part))
