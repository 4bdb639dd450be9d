"""Gauss-Newton on a chirp: A. G. Phadke and J. S. Thorp, "Synchronized Phasor Measurements and Their Applications",
section 4.4. Equation numbers are the book's."""

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import Fir, GainTable, cascade, hann, resonator
from ..dsp.jit import Array, inner, kernel
from ..dsp.linear import factorise, solve
from ..errors import number, switch, whole
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup

SAMPLES = 32
CONVERGED = 1e-4  # radians, at the window's end; the error after such a step is about its square


@kernel
def correction(x: Array, weights: Array, start: float, step: float, carrier: float, z: Array, dz: Array) -> None:
    """Δz of eq. 4.16, for the samples x at the times start, start + step, … and z = (X, φ0, Δω, ω′).

    Eq. 4.13 is printed without the carrier ω0·t.
    """
    omega = carrier + z[2]
    wave = np.exp(1j * (z[1] + omega * start + z[3] * start**2 / 2))
    turn = np.exp(1j * (omega * step + z[3] * (start * step + step**2 / 2)))
    sweep = np.exp(1j * z[3] * step**2)
    normal = np.zeros((4, 4))
    dz[:] = 0
    for k in range(x.size):
        t, down = start + k * step, -z[0] * wave.imag
        jacobian = (wave.real, down, down * t, down * t * t / 2)  # eq. 4.17
        for i in range(4):
            weighted = weights[k] * jacobian[i]
            dz[i] += weighted * (x[k] - z[0] * wave.real)
            for j in range(i + 1):
                normal[i, j] += weighted * jacobian[j]
        wave *= turn
        turn *= sweep
    factorise(normal, 4)
    solve(normal, 4, dz)


@inner
def _projection(x: Array, weights: Array, omega: float) -> complex:
    wave, turn = np.exp(1j * omega * (x.size // 2)), np.exp(-1j * omega)
    total = 0j
    for k in range(x.size):
        total += weights[k] * x[k] * wave
        wave *= turn
    return 2 * total


@kernel
def _follow(data: Array, weights: Array, hop: int, iterations: int, offset: float, out: Array) -> float:
    """Fit each window, in radians and samples, starting from the last one's frequency."""
    carrier, half = 2 * np.pi / SAMPLES, weights.size // 2
    z, dz = np.empty(4), np.empty(4)
    for i in range(len(out)):
        x = data[i * hop : i * hop + weights.size]
        if np.isnan(offset):  # lost: the strongest of a few frequencies is near enough to converge from
            strongest = -1.0
            for trial in range(-4, 5):
                size = abs(_projection(x, weights, carrier * (1 + trial / 20)))
                if not size <= strongest:
                    offset, strongest = carrier * trial / 20, size
        start = _projection(x, weights, carrier + offset)
        z[0], z[1], z[2], z[3] = abs(start), np.arctan2(start.imag, start.real), offset, 0.0
        converged = False
        for _ in range(iterations):
            correction(x, weights, float(-half), 1.0, carrier, z, dz)
            for k in range(4):
                z[k] += dz[k]
            converged = abs(dz[1]) + abs(dz[2]) * half + abs(dz[3]) * half**2 / 2 < CONVERGED
            if converged:
                break
        offset = z[2] if converged and z[0] > 0 and abs(z[2]) < 0.3 * carrier else np.nan
        for k in range(4):
            out[i, k] = z[k] if start != 0 else np.nan
    return offset


class Newton(Method):
    """Fits amplitude, phase, frequency and ROCOF of one sinusoid to the waveform.

    Parameters
    ----------
    cycles
        The window, in nominal cycles.
    iterations
        The most steps for a window.
    prefilter
        Take out DC and harmonics, which the model lacks, with a band-pass of two cycles. False is the book's form.
    taper
        Weight the window by a Hann function. False is the book's form.
    """

    name = "newton"
    has_phasor = True
    samples_per_cycle = SAMPLES
    band = (4.0, 16.0)

    def __init__(
        self, setup: Setup, *, cycles: float = 3.0, iterations: int = 10, prefilter: bool = True, taper: bool = True
    ) -> None:
        half = round(number("cycles", cycles, 1, 50) * SAMPLES / 2)
        self._iterations = whole("iterations", iterations, 1, 100)
        self._weights = hann(2 * half) if switch("taper", taper) else np.full(2 * half + 1, 1 / (2 * half + 1))
        self._prefilter = Fir(resonator(SAMPLES) if switch("prefilter", prefilter) else np.ones(1))
        self._gain = GainTable(self._prefilter.taps, 0.6 / SAMPLES, 1.4 / SAMPLES)
        self._nominal, self._offset = setup.nominal, np.nan
        half = len(self._weights) // 2
        self.hop = SAMPLES // setup.ticks_per_cycle
        self.lookahead = self._prefilter.lookahead + half
        self._windows = Sliding(half, half, self.hop)
        fit = np.cumsum(self._weights * np.arange(-half, half + 1))
        self.weighting = cascade(fit / fit.sum(), hann(2 * SAMPLES if prefilter else 1))

    def process(self, samples: Array) -> Array:
        data, count = self._windows.push(self._prefilter.process(samples[:, 0]))
        z, out = np.empty((count, 4)), np.full((count, EXTRAS), np.nan)
        self._offset = _follow(data, self._weights, self.hop, self._iterations, self._offset, z)
        rate = SAMPLES * self._nominal
        out[:, FREQUENCY] = self._nominal + z[:, 2] * rate / (2 * np.pi)
        out[:, ROCOF] = z[:, 3] * rate**2 / (2 * np.pi)
        out[:, MAGNITUDE] = np.abs(z[:, 0]) / np.sqrt(2) / self._gain(out[:, FREQUENCY] / rate)
        out[:, PHASE] = z[:, 1] - self._windows.carrier_phase(count, SAMPLES)
        return out
