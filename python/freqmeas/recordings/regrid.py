"""Samples at known but uneven times, onto an even grid."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from ..dsp.jit import Array, kernel
from .base import CHUNK_VALUES, check_missing

REACH = 4  # samples to either side, for Lagrange's polynomial
UNEVEN = 3.0  # steps that differ by more would make a polynomial swing: it passes over short ones, and ends at long


@kernel
def _interpolate(times: Array, x: Array, broken: Array, first: int, rate: float, skew: float, out: Array) -> None:
    """broken[i] says that there is no waveform between the samples i - 1 and i."""
    i, nodes = 1, np.empty(2 * REACH, np.int64)
    for k in range(out.size):
        at = (first + k) / rate - skew
        while i < times.size - 1 and times[i] < at:
            i += 1
        out[k] = np.nan if broken[i] else 0.0
        if broken[i]:
            continue
        step, low, high = times[i] - times[i - 1], REACH - 1, REACH
        nodes[low], nodes[high] = i - 1, i
        j = i - 2
        while low > 0 and j >= 0 and not broken[j + 1] and times[nodes[low]] - times[j] < step * UNEVEN:
            if times[nodes[low]] - times[j] > step / UNEVEN:
                low -= 1
                nodes[low] = j
            j -= 1
        j = i + 1
        while high < 2 * REACH - 1 and j < times.size and not broken[j]:
            if times[j] - times[nodes[high]] >= step * UNEVEN:
                break
            if times[j] - times[nodes[high]] > step / UNEVEN:
                high += 1
                nodes[high] = j
            j += 1
        for m in range(low, high + 1):
            above = below = 1.0
            for n in range(low, high + 1):
                if n != m:
                    above, below = above * (at - times[nodes[n]]), below * (times[nodes[m]] - times[nodes[n]])
            out[k] += x[nodes[m]] * above / below


def regrid(path: Path, chunks: Iterable[tuple[Array, Array, Array]], rate: float, skews: Array) -> Iterator[Array]:
    """Each chunk is rising times in seconds from the first sample, rows of samples, and which steps are broken.

    A column was sampled its skew later than its row's time.
    """
    kept: list[Array] = []
    made, lost = 0, 0.0
    margin = max(-float(skews.min()), 0.0)

    def until(end: float) -> Iterator[Array]:
        nonlocal made
        (times, rows, broken), size = kept, CHUNK_VALUES // len(skews)
        while made <= end * rate + 1e-6 and len(times) > 1:
            out = np.empty((len(skews), min(int(end * rate + 1e-6) + 1 - made, size)))
            for column, skew, line in zip(rows.T, skews, out, strict=True):
                _interpolate(times, np.array(column, float), broken, made, float(rate), float(skew), line)
            made += out.shape[1]
            yield out.T

    for chunk in chunks:
        kept = [np.concatenate(pair) for pair in zip(kept, chunk, strict=True)] if kept else list(chunk)
        lost += float(np.diff(kept[0], prepend=kept[0][:1])[len(kept[0]) - len(chunk[0]) :] @ chunk[2])
        check_missing(path, lost * rate, rate)
        if len(kept[0]) > REACH:
            yield from until(kept[0][-REACH] - margin)
            needed = max(int(kept[0].searchsorted(made / rate - max(skews.max(), 0))) - REACH - 1, 0)
            kept = [each[needed:] for each in kept]
    if kept and len(kept[0]):
        yield from until(kept[0][-1])


def evenly_timed(chunks: Iterable[Array], rate: float) -> Iterator[tuple[Array, Array, Array]]:
    """Rows that are evenly spaced already, in the form that `regrid` takes."""
    done = 0
    for rows in chunks:
        yield (done + np.arange(len(rows))) / rate, rows, np.zeros(len(rows), bool)
        done += len(rows)
