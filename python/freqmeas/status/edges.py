"""Edges that were sampled with no anti-alias filter, as from a comparator or an overdriven converter.

Such a waveform repeats exactly until an edge slips by a sample, so for a while it reads as a fraction of the sample
rate. Nothing in its band shows that. What does is that most samples lie on two rails, with few between them.
"""

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array, inner, kernel
from . import evidence

MOST_SAMPLES = 400  # a cycle: with more, a slip is too small to matter
SPAN_CYCLES = 1.3  # a whole period anywhere in the range
RAIL = 0.04  # of the swing; the ringing of a filtered edge is larger
# The share of the samples on the rails. A sine has a quarter there, or more by chance if it has few samples.
MOST, MOST_OF_FEW, FEW_SAMPLES = 0.5, 0.8, 16
# Beats with the fundamental, in multiples of the nominal frequency: from the first on, the verdict sees a tone.
VISIBLE_BEAT, USUAL_BEAT = 0.14, 0.06
PULL = 0.01  # by so much, a square wave's edges can move the frequency that is seen
LOCKING = 0.4  # with such a share of a square wave's harmonics, the frequency that is seen says nothing of the beat


@inner
def _sharpness(x: Array, per_cycle: float) -> float:
    """The harmonics near the sample rate, as a share of a square wave's."""
    low = high = x[0]
    steepest = on_rails = 0.0
    for n in range(1, x.size):
        low, high, steepest = min(low, x[n]), max(high, x[n]), max(steepest, abs(x[n] - x[n - 1]))
    margin = RAIL * (high - low)
    for n in range(x.size):
        on_rails += x[n] < low + margin or x[n] > high - margin
    if not on_rails > (MOST if per_cycle >= FEW_SAMPLES else MOST_OF_FEW) * x.size:
        return 0.0
    edge = (high - low) / steepest  # samples
    return 1 / (np.pi * max(edge - 1, 1e-3))


@kernel
def _scan(channels: Array, starts: Array, length: int, per_cycle: float, out: Array) -> None:
    for i in range(starts.size):
        out[i] = 0.0
        for k in range(len(channels)):
            out[i] = max(out[i], _sharpness(channels[k, starts[i] : starts[i] + length], per_cycle))


@kernel
def _aliases(sharpnesses: Array, seen: Array, per_cycle: float, nominal: float, fast: Array) -> None:
    """Harmonics n ± 1 land beside the fundamental if n times the frequency is near m times the sample rate."""
    for i in range(len(fast)):
        reading, sharpness = fast[i], sharpnesses[i]
        ratio = seen[i, evidence.FREQUENCY] if seen[i, evidence.FREQUENCY] > 0 else 1.0
        for m in range(1, int(MOST_SAMPLES / per_cycle) + 1 if sharpness > 0 else 0):
            n = np.rint(m * per_cycle / ratio)
            beat, share = abs(n * ratio - m * per_cycle), min(sharpness / m, 1.0)
            # The alias also pulls the frequency that is seen towards a beat of zero; a sharp one, all the way.
            beat_hz = nominal * (min(beat / (1 - 2 * share), USUAL_BEAT) if share < LOCKING else USUAL_BEAT)
            if beat < VISIBLE_BEAT + n * share * PULL and share / n * beat_hz > reading["alias"] * reading["alias_hz"]:
                reading["alias"], reading["alias_hz"] = share / n, beat_hz


class Edges:
    """Finds what aliasing puts so near the fundamental that it passes for a change of frequency.

    It looks `looks_back` cycles before each reading's instant.
    """

    def __init__(self, samples_per_cycle: float, phases: int, nominal: float, looks_back: float) -> None:
        self._nominal, self._looks_back = nominal, looks_back
        self._per_cycle, self._length = samples_per_cycle, round(SPAN_CYCLES * samples_per_cycle)
        self._held, self._first = np.empty((phases, 0), np.float32), 0
        self._cycle, self._sharpness = 0, Tape(1)

    def feed(self, samples: Array) -> None:
        """Take the input, of shape (n, phases)."""
        if self._per_cycle > MOST_SAMPLES:
            return
        data = np.ascontiguousarray(np.concatenate((self._held, samples.T), axis=1))
        cycles = np.arange(self._cycle, int((self._first + data.shape[1]) / self._per_cycle) + 2)
        starts = (cycles * self._per_cycle).astype(np.int64) - self._first
        count = int(starts.searchsorted(data.shape[1] - self._length, "right"))
        found = np.empty((count, 1))
        _scan(data, starts[:count], self._length, self._per_cycle, found[:, 0])
        self._sharpness.append(found)
        self._held, self._first, self._cycle = (
            data[:, starts[count] :],
            self._first + starts[count],
            self._cycle + count,
        )

    def process(self, fast: Array, seen: Array) -> None:
        """Fill in the readings' aliases, where there are any."""
        if self._per_cycle <= MOST_SAMPLES and fast["cycles"][-1] >= self._looks_back:
            whole = np.maximum(fast["cycles"] - self._looks_back, 0).astype(np.int64)
            sharpnesses = self._sharpness.rows[whole - self._sharpness.start, 0]
            _aliases(sharpnesses, seen, self._per_cycle, self._nominal, fast)
            self._sharpness.forget_before(int(whole[-1]))
