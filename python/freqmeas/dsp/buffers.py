"""Buffers that make a computation independent of how its input was cut into chunks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from .jit import Array, kernel, wrap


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


class Recent:
    """The latest samples of some channels, for several readers. Column k of `samples` is sample number `start` + k.

    At least `kept` samples from before the latest `append` are there. Those before the first are zero.
    """

    def __init__(self, channels: int, kept: int) -> None:
        self.samples, self.start = np.zeros((channels, 2 * kept)), -kept
        self._kept = self._end = kept

    def append(self, channels: Sequence[Array]) -> None:
        count, kept = len(channels[0]), self._kept
        if self._end + count > self.samples.shape[1]:
            last = self.samples[:, self._end - kept : self._end]
            if kept + count > self.samples.shape[1]:
                self.samples = np.empty((len(channels), 2 * kept + count))
            self.samples[:, :kept] = last
            self.start, self._end = self.start + self._end - kept, kept
        for k, channel in enumerate(channels):
            self.samples[k, self._end : self._end + count] = channel
        self._end += count


@kernel
def _interpolate(rows: Array, start: int, positions: Array, scale: float, angle: int, code: int, out: Array) -> None:
    for i in range(len(out)):
        whole = int(positions[i] * scale)
        fraction, index = positions[i] * scale - whole, whole - start
        assert index >= 0 and index + (fraction > 0) < len(rows)
        for k in range(out.shape[1]):
            out[i, k] = early = rows[index, k]
            if fraction > 0:
                step = rows[index + 1, k] - early
                out[i, k] += step * (step > 0) if k == code else fraction * (wrap(step) if k == angle else step)


class Tape:
    """The recent rows of a stream, addressed by their number since the start."""

    def __init__(self, width: int) -> None:
        self.rows = np.empty((0, width))
        self.start = 0

    def append(self, rows: Array) -> None:
        """They must not be changed afterwards."""
        self.rows = np.concatenate((self.rows, rows)) if len(self.rows) else np.ascontiguousarray(rows, float)

    def at(self, positions: Array, scale: float = 1.0, *, angle: int = -1, code: int = -1) -> Array:
        """The rows at `positions` times `scale`, by straight lines.

        The column `angle` goes the short way round, and the column `code` is the greater of its two neighbours.
        """
        out = np.empty((len(positions), self.rows.shape[1]))
        _interpolate(self.rows, self.start, positions, scale, angle, code, out)
        return out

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
