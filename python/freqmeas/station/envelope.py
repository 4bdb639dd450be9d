"""The least and the greatest reading in each bucket of time, so that a chart of any span loses no peak."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..report import OK, PEAKS, Array
from ..sinks import peaks

FIELDS = 2 * len(peaks.FAST) + 3


class Envelope(NamedTuple):
    """Bucket k is the time from k · width_s on. Buckets without a report are left out."""

    width_s: float
    buckets: Array
    rows: Array
    """For `peaks.extent`: the traces of FAST where they were ok; the voltage's; the highest status number."""

    @staticmethod
    def of(reports: Array, width_s: float) -> Envelope:
        """A row's own PEAKS count whatever its status, and so do its `lowest_v` and `highest_v` if it has them."""
        ok, names = reports["status"] == OK, reports.dtype.names or ()
        hz, rocof, volts = (np.where(ok, reports[name], np.nan) for name in (*peaks.FAST, "magnitude"))
        least_v, most_v = (reports[name] if name in names else volts for name in ("lowest_v", "highest_v"))
        lowest, highest = (np.where(reports[name] > 0, reports[name], hz) for name in PEAKS)
        traces = [highest, -lowest, rocof, -rocof, most_v, -least_v]
        buckets = np.floor(reports["utc"] / width_s + 1e-3).astype(np.int64)
        return _merged(width_s, buckets, np.column_stack([*traces, reports["status"]]))

    @staticmethod
    def joined(parts: Sequence[Envelope], width_s: float) -> Envelope:
        """`width_s` is a whole multiple of each part's."""
        buckets = [np.empty(0, np.int64), *(part.buckets // round(width_s / part.width_s) for part in parts)]
        rows = [np.empty((0, FIELDS), np.float32), *(part.rows for part in parts)]
        return _merged(width_s, np.concatenate(buckets), np.concatenate(rows))

    def between(self, start: float, end: float) -> Envelope:
        """The buckets that reach into this span."""
        inside = slice(*self.buckets.searchsorted([int(start // self.width_s), -int(-end // self.width_s)]))
        return Envelope(self.width_s, self.buckets[inside], self.rows[inside])

    def traced(self, step_s: float) -> tuple[Array, Array]:
        """Each bucket's start and row, with an empty row wherever reports that are `step_s` apart are missing."""
        times = self.buckets * self.width_s
        holes = np.flatnonzero(np.diff(times) > 1.5 * step_s + self.width_s * (1 + 1e-3)) + 1
        return np.insert(times, holes, times[holes - 1] + self.width_s), np.insert(self.rows, holes, np.nan, axis=0)


def voltages(rows: Array) -> tuple[Array, Array]:
    """The least and the greatest in each of an envelope's rows."""
    return -rows[:, -2], rows[:, -3]


def _merged(width_s: float, buckets: Array, rows: Array) -> Envelope:
    if not len(buckets):
        return Envelope(width_s, buckets, rows)
    if (np.diff(buckets) < 0).any():  # the clock has stepped back
        order = np.argsort(buckets, kind="stable")
        buckets, rows = buckets[order], rows[order]
    rows, buckets = peaks.merge(rows, buckets)
    return Envelope(width_s, buckets, rows)
