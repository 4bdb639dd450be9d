"""The events that the page lists: the log's, and those that were told but are not in it."""

import contextlib
import math
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..sinks.csv_writer import iso_times
from ..sinks.grid_event_writer import grid_event_object
from ..sinks.objects import Object, with_nulls
from ..station import names
from ..station.events import LoggedEvent, LoggedGridEvent, latest_of_each, read_events, read_grid_events
from .day_index import Version, version_of
from .downloads import log_file

LAST_BYTES = 2**21  # of an events file: about 20,000 events
Listed = LoggedEvent | LoggedGridEvent


def _utc(event: Listed) -> float:
    return event.utc if isinstance(event, LoggedEvent) else event.event.utc


def _stands_out(event: Listed) -> bool:
    return isinstance(event, LoggedGridEvent) or event.event == "trip" or bool(event.waveform) or not event.stage


def _merged(logged: list[Listed], told: list[Listed]) -> list[Listed]:
    """What the log has too is taken from there, since only it knows the waveform."""
    known = {(round(e.time_s, 3), e.stage, e.event): e.utc for e in logged if isinstance(e, LoggedEvent)}
    of_grid = latest_of_each(e for e in told + logged if isinstance(e, LoggedGridEvent))
    unlogged = [
        e
        for e in told
        if isinstance(e, LoggedEvent) and abs(known.get((round(e.time_s, 3), e.stage, e.event), math.inf) - e.utc) > 5
    ]
    events: list[Listed] = [*(e for e in logged if isinstance(e, LoggedEvent)), *unlogged, *of_grid]
    return sorted(events, key=_utc)


class EventList:
    """One thread calls `refresh`, and others ask."""

    def __init__(self, folder: Path | None, zone: str) -> None:
        self._folder, self._zone = folder, zone
        self._versions: dict[Path, Version] = {}
        self._logged: list[Listed] = []
        self._told: list[Listed] = []
        self._events: tuple[list[Listed], np.ndarray] = ([], np.empty(0))

    def _read_log(self) -> bool:
        """Return whether it has changed."""
        try:
            of_grid = names.event_files(self._folder, of_grid=True) if self._folder else []
            paths = names.event_files(self._folder) + of_grid if self._folder else []
            versions = {path: version_of(path) for path in paths if not path.is_symlink()}
        except OSError:
            return False
        if versions == self._versions:
            return False
        self._versions, self._logged = versions, []
        for path in versions:
            with contextlib.suppress(InputError, OSError):
                self._logged += (read_grid_events if path in of_grid else read_events)(path, LAST_BYTES)[0]
        return True

    def refresh(self, told: list[Listed]) -> None:
        if self._read_log() or len(told) != len(self._told) or (told and told[-1] is not self._told[-1]):
            events = _merged(self._logged, told)
            self._told, self._events = told, (events, np.array([_utc(event) for event in events]))

    def between(self, start: float, end: float, most: int) -> list[Object]:
        """The latest first. Where there are too many, a relay's lesser events make way."""
        events, times = self._events
        found = events[slice(*times.searchsorted([start, end]))][::-1]
        if len(found) > most and end < math.inf:
            found = list(filter(_stands_out, found)) or found
        return [self._object(event) | {"waveform": self._link(event.waveform)} for event in found[:most]]

    def _object(self, event: Listed) -> Object:
        if isinstance(event, LoggedGridEvent):
            return grid_event_object(event.event, self._zone)
        return with_nulls({**event._asdict(), "utc": iso_times(np.array([event.utc]), self._zone)[0]})

    def _link(self, waveform: str) -> str | None:
        """A waveform is saved some seconds after its event."""
        return f"log/{waveform}" if waveform and log_file(self._folder, waveform) else None
