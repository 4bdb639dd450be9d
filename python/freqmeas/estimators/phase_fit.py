"""A parabola through the phasor's angle: A. G. Phadke and J. S. Thorp, "Synchronized Phasor Measurements and Their
Applications", sections 4.2 and 4.3. Equation numbers are the book's."""

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import boxcar, cascade
from ..dsp.jit import Array, dot, kernel, wrap
from ..errors import number, switch
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup
from .phasors.fixed import FixedPhasor

SAMPLES = 32


def fit_matrix(times: Array) -> Array:
    """G of eq. 4.11, scaled by eq. 4.7: its rows give the angle, the offset in Hz and the ROCOF at time zero."""
    return np.linalg.pinv(np.vander(times, 3, increasing=True)) / [[1], [2 * np.pi], [np.pi]]


@kernel
def fit_angles(angles: Array, matrix: Array, hop: int, out: Array) -> None:
    """Eq. 4.10 on each window of wrapped angles."""
    steps = np.empty(max(angles.size - 1, 0))
    for k in range(steps.size):
        steps[k] = wrap(angles[k + 1] - angles[k])
    unwrapped = np.empty(matrix.shape[1])
    for i in range(len(out)):
        unwrapped[0] = angles[i * hop]
        for k in range(1, unwrapped.size):
            unwrapped[k] = unwrapped[k - 1] + steps[i * hop + k - 1]  # Fig. 4.3
        for row in range(3):
            out[i, row] = dot(matrix[row], unwrapped)


class PhaseFit(Method):
    """One-cycle DFT phasors, and a parabola fitted to their unwrapped angle.

    Parameters
    ----------
    cycles
        The span of the fit, in nominal cycles. The book suggests 3 to 6.
    ripple_filter
        Average the phasors over half a cycle, which removes the ripple that one phase or unbalance leaves at twice
        the frequency. False is section 4.2 alone, for balanced phases.
    """

    name = "phase-fit"
    has_phasor = True
    combines = ("positive-sequence",)
    samples_per_cycle = SAMPLES
    band = (4.0, 16.0)

    def __init__(self, setup: Setup, *, cycles: float = 3.0, ripple_filter: bool = True) -> None:
        half = round(number("cycles", cycles, 1, 50) * SAMPLES / 2)
        taps = cascade(boxcar(SAMPLES), boxcar(SAMPLES / 2 if switch("ripple_filter", ripple_filter) else 1))
        self._nominal = setup.nominal
        self._phasor = FixedPhasor(SAMPLES, taps, setup.channels)
        self.hop = SAMPLES // setup.ticks_per_cycle
        self.lookahead = self._phasor.lookahead + half
        self._windows = Sliding(half, half, self.hop, dtype=complex)
        self._matrix = fit_matrix(np.arange(-half, half + 1) / (SAMPLES * setup.nominal))
        self.weighting = cascade(taps, self._matrix[1].cumsum() / self._matrix[1].cumsum().sum())

    def process(self, samples: Array) -> Array:
        phasors, count = self._windows.push(self._phasor.process(samples))
        fitted, out = np.empty((count, 3)), np.full((count, EXTRAS), np.nan)
        fit_angles(np.angle(phasors), self._matrix, self.hop, fitted)
        out[:, PHASE], out[:, FREQUENCY], out[:, ROCOF] = fitted[:, 0], self._nominal + fitted[:, 1], fitted[:, 2]
        centres = phasors[self._windows.length // 2 :: self.hop][:count]
        out[:, MAGNITUDE] = np.abs(centres) / self._phasor.gain(out[:, FREQUENCY] / self._nominal)
        return out
