"""The interpolated DFT under a Hann window, with the image of the negative frequency taken out.

The enhanced form is P. Romano and M. Paolone's. With the window centred on the instant, a tone of phasor c at ν bins
gives the bins X[k] = c·W(k − ν) + c*·W(k + ν).
"""

import math

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import hann
from ..dsp.jit import Array, dot, inner, kernel
from ..errors import switch, whole
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup

SAMPLES = 32


@inner
def _window(bins: float) -> float:
    """W, the Hann window's spectrum, which is 1 at zero."""
    if abs(bins) < 1e-7 or abs(abs(bins) - 1) < 1e-7:
        return 1 - abs(bins) / 2
    return math.sin(math.pi * bins) / (math.pi * bins * (1 - bins**2))


@inner
def _interpolate(spectrum: Array, lowest: int, iterations: int) -> tuple[float, complex]:
    """ν and c, from the bins that begin at `lowest`."""
    peak = 1
    for k in range(2, len(spectrum) - 1):
        peak = k if abs(spectrum[k]) > abs(spectrum[peak]) else peak
    k, bins, phasor = lowest + peak, float(lowest + peak), 0j
    for _ in range(iterations + 1):
        below = spectrum[peak - 1] - phasor.conjugate() * _window(k - 1 + bins)
        largest = spectrum[peak] - phasor.conjugate() * _window(k + bins)
        above = spectrum[peak + 1] - phasor.conjugate() * _window(k + 1 + bins)
        total = abs(below) + 2 * abs(largest) + abs(above)
        if not total > 0:
            return np.nan, 0j
        bins = k + 2 * (abs(above) - abs(below)) / total
        phasor = largest * (1 / _window(k - bins))
    return bins, phasor


@kernel
def _estimate(data: Array, taps: Array, hop: int, lowest: int, iterations: int, out: Array) -> None:
    spectrum = np.empty(len(taps), np.complex128)
    for i in range(len(out)):
        for k in range(len(taps)):
            spectrum[k] = complex(dot(taps[k, 0], data[i * hop :]), dot(taps[k, 1], data[i * hop :]))
        out[i, 0], phasor = _interpolate(spectrum, lowest, iterations)
        out[i, 1], out[i, 2] = abs(phasor), np.arctan2(phasor.imag, phasor.real)


class Ipdft(Method):
    """Interpolates between the three largest bins of a DFT under a Hann window.

    Parameters
    ----------
    cycles
        The window, in whole nominal cycles.
    iterations
        How often the image of the negative frequency is taken out, and the bins are interpolated again.
    textbook
        The plain form, which leaves the image in.
    """

    name = "ipdft"
    has_phasor = True
    samples_per_cycle = SAMPLES
    band = (4.0, 16.0)

    def __init__(self, setup: Setup, *, cycles: int = 3, iterations: int = 3, textbook: bool = False) -> None:
        self._cycles, self._iterations = whole("cycles", cycles, 3, 50), whole("iterations", iterations, 1, 20)
        if switch("textbook", textbook):
            self._iterations = 0
        window = hann(self._cycles * SAMPLES)
        half, self._lowest = len(window) // 2, max(round(0.78 * self._cycles) - 1, 2)  # DC leaks into bin 1
        turns = 2 * np.pi * np.arange(-half, half + 1) / (self._cycles * SAMPLES)
        bins = range(self._lowest, round(1.22 * self._cycles) + 2)
        self._taps = np.array([(window * np.cos(k * turns), -window * np.sin(k * turns)) for k in bins])
        self._nominal, self.hop = setup.nominal, SAMPLES // max(setup.ticks_per_cycle, 2)
        self._windows = Sliding(half, half, self.hop)
        self._apart = SAMPLES // 2 // self.hop  # ROCOF is the change from half a cycle before to half a cycle after
        self._estimates = Sliding(self._apart, self._apart, width=3, fill=np.nan)
        self.lookahead = half + SAMPLES // 2
        weighting = np.cumsum(window * np.sin(turns))
        self.weighting = weighting / weighting.sum()

    def process(self, samples: Array) -> Array:
        data, count = self._windows.push(samples[:, 0])
        found = np.empty((count, 3))
        _estimate(data, self._taps, self.hop, self._lowest, self._iterations, found)
        found, count = self._estimates.push(found)
        hz, out = found[:, 0] / self._cycles * self._nominal, np.full((count, EXTRAS), np.nan)
        now = slice(self._apart, self._apart + count)
        out[:, FREQUENCY], out[:, ROCOF] = hz[now], (hz[2 * self._apart :][:count] - hz[:count]) * self._nominal
        out[:, MAGNITUDE] = np.sqrt(2) * found[now, 1]
        out[:, PHASE] = found[now, 2] - self._estimates.carrier_phase(count, SAMPLES // self.hop)
        return out
