"""Reports as rows that merge by maximum, so that a chart of any length loses no peak."""

import numpy as np

from ..report import Array, Status

FAST, STEADY = ("frequency_hz", "rocof_hz_s"), ("steady_hz", "steady_rocof_hz_s")
TRACES = (*FAST, *STEADY)
SHADED = tuple(status for status in Status if status != Status.OK)
WIDTH = 2 * len(TRACES) + len(SHADED)


def peak_rows(reports: Array) -> Array:
    """A row for each report: each trace and its negative, then whether it has each status of SHADED."""
    traces = [sign * reports[name] for name in TRACES for sign in (1, -1)]
    return np.column_stack(traces + [reports["status"] == status for status in SHADED])


def merge(rows: Array, buckets: Array) -> tuple[Array, Array]:
    """One row for each run of equal bucket numbers, and those numbers."""
    starts = np.flatnonzero(np.diff(buckets, prepend=buckets[:1] - 1))
    return np.fmax.reduceat(rows, starts), buckets[starts]


def extent(rows: Array, trace: str) -> tuple[Array, Array]:
    """The least and the greatest value of a trace in each row."""
    column = 2 * TRACES.index(trace)
    return -rows[:, column + 1], rows[:, column]


def spans(rows: Array, status: Status) -> tuple[Array, Array]:
    """The first row of each run in which this status was seen, and the row after its last."""
    seen = rows[:, 2 * len(TRACES) + SHADED.index(status)]
    edges = np.flatnonzero(np.diff(seen, prepend=0, append=0))
    return edges[::2], edges[1::2]


def view(trace: Array, band: Array, least_span: float) -> tuple[float, float] | None:
    """An axis's limits: all of the trace, and as much of the band around it as leaves the trace a third of the room."""
    trace, band = trace[np.isfinite(trace)], band[np.isfinite(band)]
    if not len(trace):
        return None
    low, high = trace.min(), trace.max()
    room = max(high - low, least_span)
    if len(band):
        low, high = max(min(low, band.min()), low - room), min(max(high, band.max()), high + room)
    middle, span = (low + high) / 2, 1.12 * max(high - low, least_span)
    return middle - span / 2, middle + span / 2
