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

SURE_HZ_S = 0.045  # a ROCOF that is less certain is an extreme only if it stands out from its uncertainty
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


class Course:
    """The mean and the extremes of a run of readings."""

    def __init__(self) -> None:
        self.mean, self.frequencies, self.rocofs = Mean(), Extremes(), Extremes()

    def add(self, times: Array, frequencies: Array, rocofs: Array, rocof_uncertainties: Array) -> None:
        self.mean.add(frequencies)
        self.frequencies.add(frequencies, times)
        telling = (np.abs(rocofs) > 3 * rocof_uncertainties) | (rocof_uncertainties < SURE_HZ_S)
        self.rocofs.add(np.where(telling, rocofs, 0.0), times)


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

    @property
    def course(self) -> Course:
        """That of the steady readings, unless the run was too short for them."""
        return self.steady if self.steady.mean.count else self._fast

    def close(self) -> None:
        self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        reports, self._waiting = np.concatenate(self._waiting), []
        status = reports["status"]
        self.counts += np.bincount(status, minlength=len(Status))
        self._add_spans(status, reports["time_s"])
        outside = reports["coarse_hz"][(status == Status.OUT_OF_RANGE) & (reports["coarse_hz"] > 0)]
        self.out_of_range.update(np.where(outside > 30, 5 * np.rint(outside / 5), np.rint(outside)).tolist())
        whole = reports["time_s"] > 2.5 * reports["steady_lag_s"]  # before that, a steady reading sees only one side
        self._add_steady(reports[whole & np.isfinite(reports["steady_hz"])])
        self._add_ok(reports[status == Status.OK])

    def _add_steady(self, reports: Array) -> None:
        self.steady.add(
            reports["time_s"] - reports["steady_lag_s"],
            reports["steady_hz"],
            reports["steady_rocof_hz_s"],
            reports["steady_rocof_uncertainty_hz_s"],
        )

    def _add_ok(self, reports: Array) -> None:
        self._fast.add(
            reports["time_s"], reports["frequency_hz"], reports["rocof_hz_s"], reports["rocof_uncertainty_hz_s"]
        )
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
