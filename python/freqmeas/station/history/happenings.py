"""The grid events of a station's past: those that it logged, and those that its rows show besides."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...events.detector import GridEventDetector
from ...events.event import KINDS, GridEvent
from ...report import NO_SIGNAL, OK, Array
from ..events import LoggedGridEvent
from .even import evened
from .logs import Log, Series

NEAR_S = 15.0  # rows are coarser than what the station saw, so they place an event less well


class Happenings:
    def __init__(self, log: Log, thresholds: Mapping[str, float]) -> None:
        self._log, self._thresholds = log, thresholds
        self._detector: GridEventDetector | None = None
        self._found: list[GridEvent] = []
        self._has_voltage = False

    def add(self, rows: Array, nominal: float) -> None:
        if math.isnan(nominal):
            return
        self._detector = self._detector or GridEventDetector(nominal, **self._thresholds)
        self._has_voltage = self._has_voltage or not np.isnan(rows["magnitude"]).all()
        if not isinstance(self._log, Series):  # a magnitude that is not ok was only held
            rows = rows.copy()
            rows["magnitude"][rows["status"] != OK] = np.nan
            rows["magnitude"][rows["status"] == NO_SIGNAL] = 0.0
        for even in evened(rows):
            for part in np.split(even, np.flatnonzero(np.abs(np.diff(np.log(even["step_s"]))) > 0.2) + 1):
                self._found += self._detector._take(part, float(part["step_s"][0]))

    @property
    def unseen(self) -> list[str]:
        """The kinds that these rows cannot show."""
        kinds = set(self._detector._unseen) if self._detector else set()
        return [
            kind for kind in KINDS if kind in kinds or (kind in ("dip", "swell", "outage") and not self._has_voltage)
        ]

    def events(self, logged: Sequence[LoggedGridEvent]) -> list[GridEvent]:
        """In order of time. Without dates, `time_s` is the table's own."""
        found = [
            event for event in self._found + (self._detector.finish() if self._detector else []) if not event.goes_on
        ]
        if self._log.zone is None:
            found = [event._replace(time_s=event.utc) for event in found]
        known = [each.event for each in logged]
        spans = np.array([(e.utc - NEAR_S, e.utc + np.nan_to_num(e.duration_s) + NEAR_S) for e in known]).reshape(-1, 2)
        new = [event for event in found if not ((spans[:, 0] < event.utc) & (event.utc < spans[:, 1])).any()]
        return sorted(known + new, key=lambda event: event.utc)
