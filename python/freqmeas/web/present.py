"""What the server knows of the running station."""

import math
import threading
import time
from collections import deque

import numpy as np

from ..report import OK, Array, Status
from ..station.events import LoggedEvent, LoggedGridEvent
from ..station.series.quantities import GRIDS
from .news import TRACE, Latest, News, StageState

RECENT_ROWS, RECENT_EVENTS = 200_000, 2000
LEAST_PATIENCE_S = 1.5


class Present:
    """One thread gives it the news, and others read it.

    Attributes
    ----------
    step_s
        Between two reports.
    nominal
        The usual grid's that is nearest to the readings; None without any, or if none is near.
    """

    def __init__(self) -> None:
        self.latest: Latest | None = None
        self.stages: list[StageState] = []
        self.troubles: list[str] = []
        self.counts = np.zeros(len(Status), np.int64)
        self.step_s, self._heard = 1.0, time.monotonic()
        self.nominal: float | None = None
        self._ring, self._count, self._lock = np.full(RECENT_ROWS, np.nan, TRACE), 0, threading.Lock()
        self._events: deque[LoggedEvent | LoggedGridEvent] = deque(maxlen=RECENT_EVENTS)
        self._steps: deque[float] = deque(maxlen=5)

    def take(self, news: News) -> None:
        with self._lock:
            self.stages, self.troubles = news.stages, news.troubles
            self._events.extend(news.events)
            if news.latest:
                self._add(news.rows)
                self.latest, self._heard = news.latest, time.monotonic()

    def _add(self, rows: Array) -> None:
        self.counts += np.bincount(rows["status"].astype(int), minlength=len(Status))
        rows = rows[-RECENT_ROWS:]
        times = [self._ring["utc"][(self._count - 1) % RECENT_ROWS], *rows["utc"][-2:]]
        if times[-1] > times[-2]:
            self._steps.append(times[-1] - times[-2])
            self.step_s = float(sorted(self._steps)[len(self._steps) // 2])  # which a step of the clock does not move
        if rows["status"][-1] == OK:
            near = [grid for grid in GRIDS if abs(rows["frequency_hz"][-1] / grid - 1) < 0.05]
            self.nominal = near[0] if near else self.nominal
        self._ring[(self._count + np.arange(len(rows))) % RECENT_ROWS] = rows
        self._count += len(rows)

    @property
    def age_s(self) -> float:
        """Since the latest report came."""
        return time.monotonic() - self._heard

    @property
    def patience_s(self) -> float:
        """The age at which a report is stale."""
        return LEAST_PATIENCE_S + 1.2 * self.step_s

    @property
    def first_utc(self) -> float:
        """Of the rows that are still here."""
        return (
            float(self._ring["utc"][self._count % RECENT_ROWS if self._count > RECENT_ROWS else 0])
            if self._count
            else math.inf
        )

    def rows(self, start: float, end: float) -> Array:
        with self._lock:
            oldest = self._count % RECENT_ROWS
            parts = (self._ring[oldest : min(self._count, RECENT_ROWS)], self._ring[:oldest])
            return np.concatenate([part[(part["utc"] >= start) & (part["utc"] < end)] for part in parts])

    @property
    def events(self) -> list[LoggedEvent | LoggedGridEvent]:
        with self._lock:
            return list(self._events)
