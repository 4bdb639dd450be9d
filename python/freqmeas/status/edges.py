"""Edges that were sampled with no anti-alias filter, as from a comparator or an overdriven converter.

Such a waveform repeats exactly until an edge slips by a sample, so for a while it reads as a fraction of the sample
rate. Nothing in its band shows that. What does is that most samples lie on two rails, with few between them.
"""

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array, inner, kernel

MOST_SAMPLES = 400  # a cycle: with more, a slip is too small to matter
SPAN_CYCLES = 1.3  # a whole period anywhere in the range
RAIL = 0.04  # of the swing; the ringing of a filtered edge is larger
# The share of the samples on the rails. A sine has a quarter there, or more by chance if it has few samples.
MOST, MOST_OF_FEW, FEW_SAMPLES = 0.5, 0.8, 16


@inner
def _alias(x: Array, per_cycle: float) -> float:
    low = high = x[0]
    steepest = on_rails = 0.0
    for n in range(1, x.size):
        low, high, steepest = min(low, x[n]), max(high, x[n]), max(steepest, abs(x[n] - x[n - 1]))
    margin = RAIL * (high - low)
    for n in range(x.size):
        on_rails += x[n] < low + margin or x[n] > high - margin
    if not on_rails > (MOST if per_cycle >= FEW_SAMPLES else MOST_OF_FEW) * x.size:
        return 0.0
    # A square wave's harmonic k is 1/k of it. Edges of m samples take 1/(π·m) of that, near the sample rate.
    edge = (high - low) / steepest
    return min(1.0, 1 / (np.pi * max(edge - 1, 1e-3))) / per_cycle


@kernel
def _scan(channels: Array, starts: Array, length: int, per_cycle: float, out: Array) -> None:
    for i in range(starts.size):
        out[i] = 0.0
        for k in range(len(channels)):
            out[i] = max(out[i], _alias(channels[k, starts[i] : starts[i] + length], per_cycle))


class Edges:
    """Gives, for each cycle, the size of what aliasing puts beside the fundamental, as a share of it."""

    def __init__(self, samples_per_cycle: float, phases: int) -> None:
        self._per_cycle, self._length = samples_per_cycle, round(SPAN_CYCLES * samples_per_cycle)
        self._held, self._first = np.empty((phases, 0), np.float32), 0
        self._cycle, self._aliases = 0, Tape(1)

    def feed(self, samples: Array) -> None:
        """Take the input, of shape (n, phases)."""
        if self._per_cycle > MOST_SAMPLES:
            return
        data = np.ascontiguousarray(np.concatenate((self._held, samples.T), axis=1))
        cycles = np.arange(self._cycle, int((self._first + data.shape[1]) / self._per_cycle) + 2)
        starts = (cycles * self._per_cycle).astype(np.int64) - self._first
        count = int(starts.searchsorted(data.shape[1] - self._length, "right"))
        aliases = np.empty((count, 1))
        _scan(data, starts[:count], self._length, self._per_cycle, aliases[:, 0])
        self._aliases.append(aliases)
        self._held, self._first, self._cycle = (
            data[:, starts[count] :],
            self._first + starts[count],
            self._cycle + count,
        )

    def aliases(self, cycles: Array) -> Array:
        """At these instants, in nominal cycles from the start. They never go back."""
        if self._per_cycle > MOST_SAMPLES:
            return np.zeros(len(cycles))
        whole = cycles.astype(np.int64)
        found = self._aliases.rows[whole - self._aliases.start, 0]
        self._aliases.forget_before(int(whole[-1]))
        return found
