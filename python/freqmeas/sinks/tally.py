"""The figures of a whole run, gathered in constant memory."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..report import Array, Status, as_own_steady, joined
from .base import Sink
from .course import Course, Mean

if TYPE_CHECKING:
    from ..events.event import GridEvent
    from ..relay.relay import RelayEvent

LISTED_SPANS, LISTED_EVENTS = 5, 10
BATCH = 50  # live reports come one or two at a time, and taking each in would cost more than measuring it


class Span(NamedTuple):
    status: Status
    first_s: float
    last_s: float


class Tally(Sink):
    """Its attributes are whole once it is closed. Means are of the ok reports."""

    def __init__(self) -> None:
        self.counts = np.zeros(len(Status), np.int64)
        self.steady, self._fast, self.uncertainty, self.magnitude = Course(), Course(), Mean(), Mean()
        self.out_of_range: Counter[float] = Counter()
        """The number of such reports near each frequency."""
        self.spans: list[Span] = []
        """The first few that were not ok."""
        self.span_count = 0
        self.counted_from_s = self.grid_time_s = self.grid_time_since_s = math.nan
        self.first_trips: dict[str, RelayEvent] = {}
        self.trips: Counter[str] = Counter()
        self.permission: RelayEvent | None = None
        """The latest word on reconnecting."""
        self.blocks: Counter[str] = Counter()
        self.grid_events: list[GridEvent] = []
        """The first few."""
        self.grid_event_count = 0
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
            elif event.event in ("reconnect", "withdrawn"):
                self.permission = event
            elif event.event == "blocked":
                self.blocks[event.reason] += 1

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        ended = [event for event in events if not event.goes_on]
        self.grid_event_count += len(ended)
        self.grid_events = sorted(self.grid_events + ended, key=lambda event: event.time_s)[:LISTED_EVENTS]

    @property
    def course(self) -> Course:
        """That of the steady readings, unless the run was too short for them."""
        return self.steady if self.steady.mean.count else self._fast

    def close(self) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        reports, self._waiting = joined(self._waiting), []
        status = reports["status"]
        self.counts += np.bincount(status, minlength=len(Status))
        self._add_spans(status, reports["time_s"])
        outside = reports["coarse_hz"][(status == Status.OUT_OF_RANGE) & (reports["coarse_hz"] > 0)]
        self.out_of_range.update(np.where(outside > 30, 5 * np.rint(outside / 5), np.rint(outside)).tolist())
        self.steady.add(reports)
        if not self.steady.mean.count:
            self._fast.add(as_own_steady(reports))
        self._add_ok(reports[status == Status.OK])

    def _add_ok(self, reports: Array) -> None:
        self.uncertainty.add(reports["uncertainty_hz"])
        self.magnitude.add(reports["magnitude"])
        counted = np.flatnonzero(np.isfinite(reports["grid_time_s"]))
        if len(counted):
            first, last = reports[counted[0]], reports[counted[-1]]
            self.counted_from_s = np.fmin(self.counted_from_s, first["time_s"])
            self.grid_time_s, self.grid_time_since_s = float(last["grid_time_s"]), float(last["grid_time_since_s"])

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
