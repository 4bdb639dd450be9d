"""Any sample rate to any other, with no delay in the time axis and no drift."""

import math
from fractions import Fraction

import numpy as np

from .filters import kaiser_sinc
from .jit import Array, dot, kernel

ATTENUATION_DB = 75.0
PHASES = 512  # per period of the slower rate; between two of them the output is interpolated


def exact(value: float) -> Fraction:
    """The decimal fraction that the user meant: 16.7 is 167/10."""
    return Fraction(value).limit_denominator(100_000)


@kernel
def _resample(
    data: Array, table: Array, position: int, step: int, denominator: int, out: Array, nearest: Array, centre: int
) -> None:
    """Output k lies at (position + k·step) / denominator input samples after data[centre]."""
    phases = len(table) - 1
    start, remainder = position // denominator, position % denominator
    whole_step, part_step = step // denominator, step % denominator
    for k in range(out.size):
        window = data[start:]
        if phases == denominator:
            out[k] = dot(table[remainder], window)
        else:
            phase = remainder / denominator * phases
            row = int(phase)
            early = dot(table[row], window)
            out[k] = early + (phase - row) * (dot(table[row + 1], window) - early)
        nearest[k] = window[centre]
        start += whole_step
        remainder += part_step
        if remainder >= denominator:
            remainder -= denominator
            start += 1


class Resampler:
    """A polyphase low-pass. Output k is the signal at the time k / rate_out; the input is zero before its start.

    Positions are kept as whole numbers, so no rounding error builds up. NaN spreads over one filter length.
    """

    def __init__(self, rate_in: Fraction, rate_out: Fraction, *, passband: float, stopband: float) -> None:
        ratio = rate_in / rate_out
        self._step, self._denominator = ratio.numerator, ratio.denominator
        samp_rate = float(rate_in)
        # Kaiser's formulas for the length and the shape of the window.
        half_length = (ATTENUATION_DB - 7.95) / (14.36 * (stopband - passband)) / 2 * samp_rate
        beta = 0.1102 * (ATTENUATION_DB - 8.7)
        shape = ((passband + stopband) / 2 / samp_rate, half_length, beta)
        self.lookahead = math.ceil(half_length)
        """Input samples needed after an output's instant."""
        phases = min(self._denominator, math.ceil(PHASES / max(ratio, Fraction(1))))
        offsets = np.arange(1 - self.lookahead, self.lookahead + 1) - np.arange(phases + 1)[:, None] / phases
        table = kaiser_sinc(offsets, *shape)
        self._table = (table / table.sum(axis=1, keepdims=True)).astype(np.float32)
        t, hz = np.linspace(0, half_length, 129), np.linspace(0, stopband, 400)
        taps = kaiser_sinc(t, *shape) * np.where(t == 0, 0.5, 1)
        self._response = (hz, np.cos(2 * np.pi * np.outer(hz / samp_rate, t)) @ taps / taps.sum())
        self._held = np.zeros(self.lookahead - 1, np.float32)
        self._position = 0

    def gain(self, frequency: Array) -> Array:
        """The amplitude response at frequencies in Hz; zero in the stopband."""
        return np.interp(frequency, *self._response, right=0.0)

    def process(self, samples: Array) -> tuple[Array, Array]:
        """Return the new outputs, and for each the unfiltered input sample at or just before its instant."""
        seam = 2 * self._table.shape[1]
        if len(samples) < 50 * seam or samples.dtype != np.float32 or not samples.flags.carray:
            return self._run(np.concatenate((self._held, samples), dtype=np.float32))
        # Copying a long input would take as long as filtering it.
        first = self._run(np.concatenate((self._held, samples[:seam])))
        rest = self._run(samples[seam - len(self._held) :])
        return np.concatenate((first[0], rest[0])), np.concatenate((first[1], rest[1]))

    def _run(self, data: Array) -> tuple[Array, Array]:
        starts = len(data) - self._table.shape[1] + 1
        count = max(0, -((self._position - starts * self._denominator) // self._step))
        out, nearest = np.empty(count), np.empty(count, np.float32)
        _resample(data, self._table, self._position, self._step, self._denominator, out, nearest, self.lookahead - 1)
        self._position += count * self._step
        used = min(self._position // self._denominator, len(data))
        self._position -= used * self._denominator
        self._held = data[used:].copy()
        return out, nearest
