"""Frequency from the turning of a phasor, and ROCOF from that (Roscoe et al., Fig. 3)."""

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.filters import Fir, boxcar
from ...dsp.jit import Array


class PhasorFrequency:
    """The frequency in Hz at each of `rate` phasors a second; with `smoothing`, its mean over a nominal cycle."""

    def __init__(self, rate: float, nominal: float, smoothing: bool) -> None:
        self._nominal, self._scale = nominal, rate / (4 * np.pi)
        self._neighbours = Sliding(1, 1, dtype=complex)
        self._smooth = Fir(boxcar(rate / nominal if smoothing else 1))
        self.weighting = np.convolve(boxcar(2), self._smooth.taps)
        self.lookahead = 1 + self._smooth.lookahead

    def process(self, phasors: Array) -> Array:
        data, count = self._neighbours.push(phasors)
        angles = np.angle(data)
        turn = angles[2 : count + 2] - angles[:count]
        turn -= 2 * np.pi * np.rint(turn / (2 * np.pi))
        return self._nominal + self._smooth.process(turn * self._scale)


class Rocof:
    """Gives each frequency beside its derivative, taken between the items `lookahead` before and after it."""

    def __init__(self, rate: float, lookahead: int = 1) -> None:
        self._rate, self.lookahead = rate, lookahead
        self._neighbours = Sliding(lookahead, lookahead, fill=np.nan)

    def process(self, frequency: Array) -> tuple[Array, Array]:
        (data, count), half = self._neighbours.push(frequency), self.lookahead
        return data[half : half + count], (data[2 * half : 2 * half + count] - data[:count]) * (self._rate / (2 * half))
