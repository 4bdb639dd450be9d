"""The figures of a whole run, gathered in constant memory."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..report import Array, Status
from .base import Sink

if TYPE_CHECKING:
    from ..relay.relay import RelayEvent

LISTED_SPANS = 5
BATCH = 50  # live reports come one or two at a time, and taking each in would cost more than measuring it


class Span(NamedTuple):
    status: Status
    first_s: float
    last_s: float


class Extremes:
    """The least and the greatest of some values, and when they were; NaN before the first."""

    def __init__(self) -> None:
        self.least = self.least_at_s = self.greatest = self.greatest_at_s = math.nan

    def add(self, values: Array, times: Array) -> None:
        if not len(values):
            return
        low, high = values.argmin(), values.argmax()
        if not self.least <= values[low]:
            self.least, self.least_at_s = float(values[low]), float(times[low])
        if not self.greatest >= values[high]:
            self.greatest, self.greatest_at_s = float(values[high]), float(times[high])


class Mean:
    def __init__(self) -> None:
        self._sum, self.count = 0.0, 0

    def add(self, values: Array) -> None:
        known = values[np.isfinite(values)]
        self._sum += float(known.sum())
        self.count += len(known)

    @property
    def value(self) -> float:
        return self._sum / self.count if self.count else math.nan


class Tally(Sink):
    """Its attributes are whole once it is closed. Means and extremes are of the ok reports."""

    def __init__(self) -> None:
        self.counts = np.zeros(len(Status), np.int64)
        self.frequency, self.uncertainty, self.magnitude, self.out_of_range = Mean(), Mean(), Mean(), Mean()
        self.frequencies, self.rocofs = Extremes(), Extremes()
        self.spans: list[Span] = []
        """The first few that were not ok."""
        self.span_count = 0
        self.first_ok_s = self.grid_time_s = self.grid_time_since_s = math.nan
        self.first_trips: dict[str, RelayEvent] = {}
        self.trips: Counter[str] = Counter()
        self.blocks: Counter[str] = Counter()
        self._waiting: list[Array] = []
        self._status = Status.OK

    def write(self, reports: Array) -> None:
        self._waiting.append(reports)
        if len(self._waiting) >= BATCH or len(reports) >= BATCH:
            self._catch_up()

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            if event.event == "trip":
                self.first_trips.setdefault(event.stage, event)
                self.trips[event.stage] += 1
            elif event.event == "blocked":
                self.blocks[event.reason] += 1

    def close(self) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        reports, self._waiting = np.concatenate(self._waiting), []
        status = reports["status"]
        self.counts += np.bincount(status, minlength=len(Status))
        self._add_spans(status, reports["time_s"])
        self.out_of_range.add(reports["coarse_hz"][status == Status.OUT_OF_RANGE])
        good = reports[status == Status.OK]
        if not len(good):
            return
        if math.isnan(self.first_ok_s):
            self.first_ok_s = float(good["time_s"][0])
        self.grid_time_s, self.grid_time_since_s = float(good["grid_time_s"][-1]), float(good["grid_time_since_s"][-1])
        self.frequency.add(good["frequency_hz"])
        self.uncertainty.add(good["uncertainty_hz"])
        self.magnitude.add(good["magnitude"])
        self.frequencies.add(good["frequency_hz"], good["time_s"])
        self.rocofs.add(good["rocof_hz_s"], good["time_s"])

    def _add_spans(self, statuses: Array, times: Array) -> None:
        starts = np.flatnonzero(np.diff(statuses, prepend=-1))
        for start, end in zip(starts, [*starts[1:], len(statuses)], strict=True):
            before, self._status = self._status, Status(statuses[start])
            if self._status in (Status.OK, Status.SETTLING):
                continue
            span = Span(self._status, float(times[start]), float(times[end - 1]))
            if self._status != before:
                self.span_count += 1
                if self.span_count <= LISTED_SPANS:
                    self.spans.append(span)
            elif self.span_count <= LISTED_SPANS:
                self.spans[-1] = self.spans[-1]._replace(last_s=span.last_s)
