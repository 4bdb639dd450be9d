"""Linear-phase filters."""

import numpy as np

from .buffers import Sliding
from .jit import Array, dot, kernel


def hann(length: float) -> Array:
    """A Hann window that spans `length` samples between its zeros, with an odd number of taps and unit sum."""
    half = max(int(np.ceil(length / 2)) - 1, 0)
    taps = np.cos(np.pi * np.arange(-half, half + 1) / length) ** 2
    return taps / taps.sum()


def boxcar(length: float) -> Array:
    """A centred mean over `length` samples, which may be fractional, with an odd number of taps."""
    half = int(np.ceil((length - 1) / 2))
    taps = np.clip((length + 1) / 2 - np.abs(np.arange(-half, half + 1)), 0, 1)
    return taps / taps.sum()


def cascade(*filters: Array) -> Array:
    """The taps of several filters in a row."""
    taps = np.ones(1)
    for other in filters:
        taps = np.convolve(taps, other)
    return taps


def slope(window: Array) -> Array:
    """Taps that give the slope, per sample, of a straight line fitted with these weights."""
    t = np.arange(len(window)) - len(window) // 2
    return window * t / np.sum(window * t * t)


def kaiser_sinc(t: Array, cutoff: float, half_length: float, beta: float) -> Array:
    """A low-pass impulse response at the times `t`, up to a factor. Time and frequency are in reciprocal units."""
    inside = np.clip(1 - (t / half_length) ** 2, 0, None)
    # Taking off the window's pedestal makes the response continuous, so that it can be sampled at any phase.
    return np.sinc(2 * cutoff * t) * (np.i0(beta * np.sqrt(inside)) - 1)


def power_gain(taps: Array, frequency: Array) -> Array:
    """|H|² at frequencies in cycles per sample."""
    return np.abs(np.exp(-2j * np.pi * np.outer(frequency, np.arange(len(taps)))) @ taps) ** 2


def resonator(samples_per_cycle: int) -> Array:
    """A band-pass of two cycles with zeros at DC and at every harmonic.

    Its gain is level at the nominal frequency. A slope there would turn a changing magnitude into a frequency.
    """
    window = hann(2 * samples_per_cycle)
    return 2 * window * np.cos(2 * np.pi * (np.arange(len(window)) - len(window) // 2) / samples_per_cycle)


class GainTable:
    """The amplitude response of a symmetric filter, looked up between `low` and `high` cycles per sample."""

    def __init__(self, taps: Array, low: float, high: float) -> None:
        self._frequency = np.linspace(low, high, 401)
        self._gain = np.sqrt(power_gain(taps, self._frequency))

    def __call__(self, frequency: Array) -> Array:
        return np.interp(frequency, self._frequency, self._gain)


@kernel
def _correlate(data: Array, taps: Array, hop: int, out: Array) -> None:
    for k in range(out.size):
        out[k] = dot(taps, data[k * hop :])


def correlated(data: Array, taps: Array, hop: int, count: int) -> Array:
    """The sum of the taps times the data, from every `hop`-th item on."""
    out = np.empty(count)
    _correlate(data, taps, hop, out)
    return out


class Fir:
    """Output k is the sum of the taps times the input around k·hop: the filter's delay is taken out."""

    def __init__(self, taps: Array, hop: int = 1, *, fill: float = 0.0) -> None:
        assert len(taps) % 2 == 1
        self.taps = np.array(taps, np.float64)
        self.lookahead = len(taps) // 2
        self._windows = Sliding(self.lookahead, self.lookahead, hop, fill=fill)

    def process(self, items: Array) -> Array:
        data, count = self._windows.push(items)
        return correlated(data, self.taps, self._windows.hop, count)


def polynomial_terms(length: int, beta: float, count: int) -> tuple[Array, float]:
    """Taps that fit orthonormal polynomials of the degrees 0 to `count` - 1 under a Kaiser taper, a row each.

    Row 0 is the tapered mean. Row 1 is the slope times the taper's standard deviation, which is also returned.
    """
    u = (2 * np.arange(length) + 1) / length - 1
    taper = np.i0(beta * np.sqrt(1 - u**2)) - 1
    root = np.sqrt(taper / taper.sum())
    terms, triangle = np.linalg.qr(root[:, None] * u[:, None] ** np.arange(count))
    return (root[:, None] * terms * np.sign(np.diag(triangle))).T, float(np.sqrt(root**2 @ u**2)) * length / 2
