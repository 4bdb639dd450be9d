"""The phasor through a fixed oscillator and a fixed filter (Roscoe et al., Fig. 1)."""

import numpy as np

from ...dsp.filters import Fir, GainTable
from ...dsp.jit import Array

TURN = np.exp(2j * np.pi / 3)
POSITIVE, NEGATIVE, ZERO = TURN ** np.outer((1, 2, 0), range(3)) / 3
"""Each sequence's share of the phasors of phases A, B and C."""


def shares(channels: int) -> Array:
    """What each channel adds to the phasor: all of one, or the positive sequence of three."""
    return POSITIVE if channels == 3 else np.ones(1, complex)


def mix(rows: Array, factors: Array) -> Array:
    """The sum of the columns times their factors. Unlike a matrix product, it rounds the same in any chunk."""
    return sum((rows[:, i] * factor for i, factor in enumerate(factors[1:], 1)), rows[:, 0] * factors[0])


class FixedPhasor:
    """An RMS phasor for each sample, against a cosine at the nominal frequency that starts at the first."""

    def __init__(self, samples_per_cycle: int, taps: Array, channels: int = 1) -> None:
        self._shares = shares(channels)
        self._oscillator = np.sqrt(2) * np.exp(-2j * np.pi * np.arange(samples_per_cycle) / samples_per_cycle)
        self._position = 0
        self._real, self._imaginary = Fir(taps), Fir(taps)
        self._gain = GainTable(taps, 0, 0.4 / samples_per_cycle)
        self.lookahead = self._real.lookahead

    def process(self, samples: Array) -> Array:
        steps = (self._position + np.arange(len(samples))) % len(self._oscillator)
        self._position = (self._position + len(samples)) % len(self._oscillator)
        product = mix(samples, self._shares) * self._oscillator[steps]
        return self._real.process(product.real) + 1j * self._imaginary.process(product.imag)

    def gain(self, ratio: Array) -> Array:
        """How much of the magnitude the filter leaves at this frequency, in multiples of the nominal."""
        return self._gain(np.abs(ratio - 1) / len(self._oscillator))
