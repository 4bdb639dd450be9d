"""Iterated least squares with harmonics: M. B. Đurić and Ž. R. Đurišić, "An Algorithm for Off-Nominal Frequency
Measurements in Electric Power Systems". Equation numbers are the paper's.

With t = 0 in the middle of the window, every column of the model is even or odd in t, so the fit falls into two of
half the size, on half the samples each:

    even:  1,  (t²/2)·cos ωt,  then cos kωt and t·sin kωt for each order k
    odd:       (t²/2)·sin ωt,  then sin kωt and t·cos kωt

Time is in half windows, which keeps the columns near one in size.
"""

from collections.abc import Sequence

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.jit import Array, dot, inner, kernel
from ..dsp.linear import factorise, solve
from ..errors import InputError, number, whole
from ..report import HIGHEST_HARMONIC
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup

DC, CURVE, FIRST = range(3)  # the order of the columns; the odd fit's DC column is empty


@inner
def _linearise(omega: float, orders: Array, columns: Array, factors: Array) -> None:
    """The matrix of eq. 7 about ω, in radians a sample, and the factors of its normal equations."""
    half = columns.shape[2] - 1
    for n in range(half + 1):
        t, turn = n / half, np.exp(1j * omega * n)
        scale = 1.0 if n else np.sqrt(0.5)  # every other sample stands for two
        columns[0, DC, n], columns[1, DC, n] = scale, 0.0
        columns[0, CURVE, n], columns[1, CURVE, n] = t * t / 2 * turn.real, t * t / 2 * turn.imag
        wave, order = complex(scale), 0
        for i in range(orders.size):
            while order < orders[i]:
                wave, order = wave * turn, order + 1
            columns[0, FIRST + 2 * i, n], columns[0, FIRST + 2 * i + 1, n] = wave.real, t * wave.imag
            columns[1, FIRST + 2 * i, n], columns[1, FIRST + 2 * i + 1, n] = wave.imag, t * wave.real
    for part in range(2):
        for i in range(columns.shape[1]):
            for j in range(i + 1):
                factors[part, i, j] = dot(columns[part, i], columns[part, j])
        factorise(factors[part], columns.shape[1])


@kernel
def _follow(
    data: Array,
    hop: int,
    orders: Array,
    limits: tuple[int, float, float],
    omega: Array,
    columns: Array,
    factors: Array,
    out: Array,
) -> None:
    """Rows of `out`: ω, its slope, the fundamental's angle, DC, and each order's peak; in radians and samples."""
    iterations, tolerance, nominal = limits
    size, half = columns.shape[1], columns.shape[2] - 1
    folded, x = np.empty((2, half + 1)), np.empty((2, size))
    for i in range(len(out)):
        centre = i * hop + half
        for n in range(half + 1):
            scale = 0.5 if n else np.sqrt(0.125)
            folded[0, n] = scale * (data[centre + n] + data[centre - n])
            folded[1, n] = scale * (data[centre + n] - data[centre - n])
        for _ in range(iterations):
            if omega[0] != omega[1]:
                omega[1] = omega[0]
                _linearise(omega[0], orders, columns, factors)
            for part in range(2):
                for j in range(size):
                    x[part, j] = dot(columns[part, j], folded[part])
                solve(factors[part], size, x[part])  # eq. 10
            # The fundamental's envelope is c0 + c1·t + c2·t²/2, and turns at Δω = Im(c1/c0) (eq. 9).
            c0 = complex(x[0, FIRST], -x[1, FIRST])
            inverse = c0.conjugate() * (1 / (c0.real**2 + c0.imag**2))
            c1, c2 = complex(x[1, FIRST + 1], -x[0, FIRST + 1]) * inverse, complex(x[0, CURVE], -x[1, CURVE]) * inverse
            found = omega[0] + c1.imag / half
            out[i, 0], out[i, 1] = found, (c2 - c1 * c1).imag / half**2
            out[i, 2], out[i, 3] = np.arctan2(c0.imag, c0.real), x[0, DC]
            for k in range(orders.size):
                out[i, 4 + k] = np.sqrt(x[0, FIRST + 2 * k] ** 2 + x[1, FIRST + 2 * k] ** 2)
            if not abs(found - omega[0]) > tolerance:
                break
            omega[0] = min(max(found, 0.75 * nominal), 1.25 * nominal)  # eq. 11
            if omega[0] == omega[1]:
                omega[0] = nominal  # stuck at an end: start afresh
                break


class HarmonicFit:
    """The fit itself, at any sample rate. The window is 2·half + 1 samples; frequencies are radians a sample."""

    def __init__(self, nominal: float, orders: Sequence[int], half: int, iterations: int, tolerance: float) -> None:
        self._orders = np.array([1, *orders])
        size = FIRST + 2 * len(self._orders)
        self._limits = (iterations, tolerance, nominal)
        self._state = (np.array([nominal, 0.0]), np.empty((2, size, half + 1)), np.empty((2, size, size)))

    def fit(self, data: Array, hop: int, count: int) -> Array:
        out = np.empty((count, 4 + len(self._orders)))
        _follow(data, hop, self._orders, self._limits, *self._state, out)
        return out


def _orders(harmonics: object) -> list[int]:
    if isinstance(harmonics, Sequence | np.ndarray) and not isinstance(harmonics, str):
        return sorted({whole("each order in harmonics", k, 1, HIGHEST_HARMONIC) for k in harmonics} - {1})
    return list(range(2, whole("harmonics, unless a list of orders,", harmonics, 1, HIGHEST_HARMONIC) + 1))


class LeastSquares(Method):
    """Fits DC, the fundamental and its harmonics, linearised about the last frequency, and iterates.

    It adds the columns `dc` and `harmonic_K`, the RMS of each order K in the model.

    Parameters
    ----------
    harmonics
        The orders in the model; or one number, for all orders up to it. 1 is the fundamental alone.
    cycles
        The window, in nominal cycles. It must be 2.6 or more if the model has even orders, else 1.3.
    iterations
        The most steps for a window. The paper takes one.
    tolerance
        Hz by which the estimate may leave the point of linearisation before that is moved. Zero is the paper's form.
    """

    name = "least-squares"
    has_phasor = True

    def __init__(
        self,
        setup: Setup,
        *,
        harmonics: int | Sequence[int] = (2, 3, 4, 5, 6, 7, 9, 11),
        cycles: float = 3.0,
        iterations: int = 8,
        tolerance: float = 0.01,
    ) -> None:
        self._orders = orders = _orders(harmonics)
        top = max(orders, default=1)
        # What the model lacks would leak into the fit, so the front end stops soon after the last order.
        self.band = (max(top - 2.0, 2.0), top + 6.0)
        self.samples_per_cycle = samples = 32 if top <= 11 else 64 if top <= 23 else 96
        half = round(number("cycles", cycles, 1.3, 50) * samples / 2)
        if cycles < 2.6 and any(k % 2 == 0 for k in orders):
            raise InputError(f"{cycles:g} cycles cannot tell even harmonics from odd: use 2.6, or only odd harmonics")
        self._rate = samples * setup.nominal
        tolerance = 2 * np.pi * number("tolerance", tolerance, 0, unit="Hz") / self._rate
        self._fit = HarmonicFit(2 * np.pi / samples, orders, half, whole("iterations", iterations, 1, 100), tolerance)
        self.hop, self.lookahead = samples // setup.ticks_per_cycle, half
        self._windows = Sliding(half, half, self.hop)
        self.extras = ("dc", *(f"harmonic_{k}" for k in orders))
        parabola = 1 - np.linspace(-1, 1, 2 * half + 1) ** 2
        self.weighting = parabola / parabola.sum()

    def process(self, samples: Array) -> Array:
        data, count = self._windows.push(samples[:, 0])
        fitted = self._fit.fit(data, self.hop, count)
        out = np.full((count, EXTRAS + len(self.extras)), np.nan)
        out[:, FREQUENCY] = fitted[:, 0] * self._rate / (2 * np.pi)
        out[:, ROCOF] = fitted[:, 1] * self._rate**2 / (2 * np.pi)
        out[:, PHASE] = fitted[:, 2] - self._windows.carrier_phase(count, self.samples_per_cycle)
        out[:, MAGNITUDE], out[:, EXTRAS] = fitted[:, 4] / np.sqrt(2), fitted[:, 3]
        gain = self.input_gain(np.outer(out[:, FREQUENCY], self._orders))
        out[:, EXTRAS + 1 :] = fitted[:, 5:] / np.sqrt(2) / np.where(gain > 0.05, gain, np.nan)
        return out
