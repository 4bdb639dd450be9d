"""The events that the page lists: the log's, and those that were told but are not in it."""

import contextlib
import math
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..sinks.csv_writer import iso_times
from ..sinks.objects import Object, with_nulls
from ..station import names
from ..station.events import LoggedEvent, read_events
from .day_index import Version, version_of
from .downloads import log_file

LAST_BYTES = 2**21  # of an events file: about 20,000 events


class EventList:
    """One thread calls `refresh`, and others ask."""

    def __init__(self, folder: Path | None, zone: str) -> None:
        self._folder, self._zone = folder, zone
        self._versions: dict[Path, Version] = {}
        self._logged: list[LoggedEvent] = []
        self._told: list[LoggedEvent] = []
        self._events: tuple[list[LoggedEvent], np.ndarray] = ([], np.empty(0))

    def _read_log(self) -> bool:
        """Return whether it has changed."""
        try:
            paths = names.event_files(self._folder) if self._folder else []
            versions = {path: version_of(path) for path in paths if not path.is_symlink()}
        except OSError:
            return False
        if versions == self._versions:
            return False
        self._versions, self._logged = versions, []
        for path in versions:
            with contextlib.suppress(InputError, OSError):
                self._logged += read_events(path, LAST_BYTES)[0]
        return True

    def refresh(self, told: list[LoggedEvent]) -> None:
        if self._read_log() or len(told) != len(self._told) or (told and told[-1] is not self._told[-1]):
            logged = {(round(e.time_s, 3), e.stage, e.event): e.utc for e in self._logged}
            unlogged = [
                e for e in told if abs(logged.get((round(e.time_s, 3), e.stage, e.event), math.inf) - e.utc) > 5
            ]
            events = sorted(self._logged + unlogged, key=lambda event: event.utc)
            self._told, self._events = told, (events, np.array([event.utc for event in events]))

    def between(self, start: float, end: float, most: int) -> list[Object]:
        """The latest first. Where there are too many, trips and events with a waveform are kept before others."""
        events, times = self._events
        found = events[slice(*times.searchsorted([start, end]))][::-1]
        if len(found) > most and end < math.inf:
            found = [event for event in found if event.event == "trip" or event.waveform] or found
        stamps = iso_times(np.array([event.utc for event in found[:most]]), self._zone)
        return [
            with_nulls({**event._asdict(), "utc": stamp, "waveform": self._link(event.waveform)})
            for event, stamp in zip(found, stamps, strict=False)
        ]

    def _link(self, waveform: str) -> str | None:
        """A waveform is saved some seconds after its event."""
        return f"log/{waveform}" if waveform and log_file(self._folder, waveform) else None
