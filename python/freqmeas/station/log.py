"""Writes a station's log: a CSV file for each day, files for the events, and the waveform around each."""

from __future__ import annotations

import contextlib
import logging
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ..errors import check_scale, number, switch, whole
from ..events.event import GridEvent, Onset
from ..files.writing import PathLike
from ..relay.relay import RelayEvent
from ..report import PPM_SOURCES, Array, joined
from ..sinks.base import ClosingSink
from ..sinks.csv_writer import event_row, iso_times
from ..sinks.dating import Dating
from ..sinks.grid_event_writer import grid_event_row
from ..timing.time_base import describe
from .disk import Disk
from .files import Syncer, claim
from .housekeeping import Housekeeper
from .names import DAY_S, GRID_EVENTS
from .trips import TripRecorder

FLUSH_S = 0.4
log = logging.getLogger("freqmeas")


def check_keep_days(keep_days: int | None) -> int | None:
    return None if keep_days is None else whole("keep_days", keep_days, 1, 100_000)


class StationLog(ClosingSink):
    """Appends to a log folder, as `monitor --log` does, and keeps other writers out of it until `close`.

    While the disk is full, the log pauses with a warning: rows are lost, and events wait.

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
        self._folder, self._zone = Path(folder), zone
        self._trips: TripRecorder | None = None
        if samp_rate is not None:
            self._trips = TripRecorder(self._folder / "trips", number("samp_rate", samp_rate, 1, 1e10, "S/s"), zone)
        self._dating = Dating(start)
        self._day: int | None = None
        self._waveforms: dict[str, str] = {}  # of the latest onset of each kind
        self._going_on: dict[str, str] = {}  # the row of each kind
        self._tell: Callable[[str, str], None] = self._note
        self._waiting: list[Array] = []
        self._tripped: set[str] = set()
        self._flushed, self._time_s, self._source = 0.0, 0.0, "none"
        with contextlib.ExitStack() as opened:
            opened.enter_context(claim(self._folder))
            self._disk = Disk(self._folder, zone, lambda event, message: self._tell(event, message))
            self._disk.prepare()
            opened.callback(self._disk.close)
            opened.enter_context(contextlib.closing(Syncer(self._disk.open_files)))
            self._housekeeper = Housekeeper(self._folder, self._disk.event_files, keep_days, compress)
            opened.callback(self._housekeeper.close)
            self.write_events([RelayEvent(0.0, "", "start", math.nan if scale == 1 else scale)])
            opened.callback(self.record, "stop")
            opened.callback(self._save_waveforms)
            opened.callback(self._flush)
            self._opened = opened.pop_all()

    def close(self) -> None:
        self._opened.close()

    def _tell_through(self, tell: Callable[[str, str], None]) -> None:
        """From now on this is told of pauses, and passes them back as events. A pause that has begun is told again."""
        self._tell = tell
        if self._disk.trouble:
            tell("log_paused", self._disk.trouble)

    def _save_waveforms(self) -> None:
        if self._trips:
            with self._disk.guarded():
                self._trips.close()

    def _note(self, event: str, message: str) -> None:
        self.write_events([RelayEvent(self._time_s, "", event, math.nan, message)])

    def record(self, event: str, message: str = "") -> None:
        """Add an event of the station itself, which has no stage. A message is logged too."""
        if message:
            log.info("%s", message)
        self._note(event, message)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            waveform = self._keep_waveform(event.time_s, event.stage) if self._is_disturbance(event) else ""
            (stamp,) = iso_times(np.array([self._dating.utc(event.time_s)]), self._zone)
            self._disk.add_event("events.csv", f"{event_row(event)},{stamp},{waveform}\n")

    def _keep_waveform(self, time_s: float, name: str) -> str:
        """Return the file that will hold it, if any."""
        path = self._trips and self._trips.trip(time_s, self._dating.utc(time_s), name)
        return path.relative_to(self._folder).as_posix() if path else ""

    def write_onsets(self, onsets: Sequence[Onset]) -> None:
        for time_s, kind in onsets:
            self._waveforms[kind] = self._keep_waveform(time_s, kind)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        for event in events:
            row = f"{grid_event_row(self._dating.dated(event), self._zone)},{self._waveforms.get(event.kind, '')}\n"
            self._disk.add_event(GRID_EVENTS, row)
            if earlier := self._going_on.pop(event.kind, None):
                self._disk.drop_event(GRID_EVENTS, earlier)
            if event.goes_on:
                self._going_on[event.kind] = row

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
            with self._disk.guarded():
                self._trips.save_due()

    def _flush_if_due(self) -> None:
        if time.monotonic() >= self._flushed + FLUSH_S:
            self._flush()

    def _flush(self) -> None:
        waiting, self._waiting, self._flushed = self._waiting, [], time.monotonic()
        if not waiting:
            return
        reports = joined(waiting)
        days = (reports["utc"] + 5e-7) // DAY_S
        edges = np.flatnonzero(np.diff(days)) + 1
        for day, part in zip(days[np.append(0, edges)], np.split(reports, edges), strict=True):
            if self._day != day:
                self._day = day
                self._housekeeper.begin_day(day * DAY_S)
            self._disk.add_rows(day, part)
