"""Rows at an even pace."""

from collections.abc import Iterator

import numpy as np

from ...report import Array

MOST_ROWS = 2**16


def evened(rows: Array) -> Iterator[Array]:
    """A row that stands for several steps, as in a record of changes, is repeated for each."""
    counts = np.clip(np.rint(rows["span_s"] / rows["step_s"]), 1, MOST_ROWS)
    if counts.max() == 1:
        yield rows
        return
    counts = counts.astype(np.int64)
    edges = np.flatnonzero(np.diff(np.cumsum(counts) // MOST_ROWS)) + 1
    for part, repeats in zip(np.split(rows, edges), np.split(counts, edges), strict=True):
        copies = np.repeat(part, repeats)
        copies["span_s"] /= np.repeat(repeats, repeats)
        later_s = (np.arange(len(copies)) - np.repeat(np.cumsum(repeats) - repeats, repeats)) * copies["span_s"]
        copies["utc"] += later_s
        copies["time_s"] += later_s
        yield copies
