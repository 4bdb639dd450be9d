"""Buffers that make a computation independent of how its input was cut into chunks."""

import numpy as np
from numpy.typing import DTypeLike

from .jit import Array


class Sliding:
    """Cuts a stream into windows. Window k covers the items from k·hop - before to k·hop + after.

    Items before the first one are `fill`.
    """

    def __init__(
        self, before: int, after: int, hop: int = 1, *, width: int = 0, fill: float = 0.0, dtype: DTypeLike = np.float64
    ) -> None:
        self.length = before + after + 1
        self.hop = hop
        self.index = 0
        """The number of the first window of the latest push."""
        self._count = 0
        self._held = np.full((before, width) if width else before, fill, dtype)
        assert hop <= self.length

    def push(self, items: Array) -> tuple[Array, int]:
        """Return (data, count): `count` new windows are whole, and the i-th is data[i·hop : i·hop + length]."""
        data = np.concatenate((self._held, items), dtype=self._held.dtype)
        self.index += self._count
        self._count = max(0, (len(data) - self.length) // self.hop + 1)
        self._held = data[self._count * self.hop :]
        return data, self._count

    def carrier_phase(self, count: int, period: int) -> Array:
        """At each of the latest windows' instants, the phase of a wave of `period` items that began with the stream."""
        return 2 * np.pi * ((self.index + np.arange(count)) * self.hop % period) / period


class Tape:
    """The recent rows of a stream, addressed by their number since the start."""

    def __init__(self, width: int) -> None:
        self.rows = np.empty((0, width))
        self.start = 0

    def append(self, rows: Array) -> None:
        self.rows = np.concatenate((self.rows, rows))

    def at(self, positions: Array, angles: int | None = None) -> Array:
        """Rows at fractional positions, by straight lines; the column `angles` goes the short way round."""
        index = positions.astype(np.int64)
        fraction = (positions - index)[:, None]
        rows = self.rows.take(index - self.start, axis=0)
        if np.count_nonzero(fraction):
            step = self.rows[index - self.start + (fraction[:, 0] > 0)] - rows
            if angles is not None:
                step[:, angles] = (step[:, angles] + np.pi) % (2 * np.pi) - np.pi
            rows += fraction * step
        return rows

    def forget_before(self, index: int) -> None:
        drop = min(max(index - self.start, 0), len(self.rows))
        self.rows = self.rows[drop:]
        self.start += drop


class Queue:
    """Holds the items of an early stream until a later one, which they line up with, has caught up."""

    def __init__(self) -> None:
        self._held: Array | None = None

    def swap(self, items: Array, count: int) -> Array:
        """Put these items in, and take the oldest `count` out."""
        held = items if self._held is None else np.concatenate((self._held, items))
        assert len(held) >= count
        self._held = held[count:]
        return held[:count]
