"""The positive sequence of three waveforms, and the order of the phases."""

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.jit import Array
from ..phasors.fixed import POSITIVE, mix

CLEAR_ROTATION = 0.7  # two live phases out of three give 0.5, and two channels in quadrature 0.58


class PositiveSequenceFilter:
    """Phase A's share of the positive sequence, as a waveform, for the methods that take one channel."""

    def __init__(self, samples_per_cycle: int) -> None:
        self.lookahead = samples_per_cycle // 4
        self._windows = Sliding(self.lookahead, self.lookahead, dtype=complex)

    def process(self, samples: Array) -> Array:
        vector, count = self._windows.push(mix(samples, POSITIVE))
        # A quarter cycle back less a quarter cycle on: a turn of exactly 90° at any frequency.
        turned = (vector.imag[2 * self.lookahead :] - vector.imag[:count]) / 2
        return (vector.real[self.lookahead : self.lookahead + count] + turned)[:, None]

    @staticmethod
    def gain(ratio: Array) -> Array:
        """At a frequency in multiples of the nominal."""
        return (1 + np.sin(np.pi / 2 * ratio)) / 2


def rotation(samples: Array, samples_per_cycle: float) -> float:
    """Near 1 for three phases in the order A-B-C, near -1 for A-C-B, and near 0 for anything else."""
    centred = np.nan_to_num(samples.astype(float), posinf=0, neginf=0)
    centred -= centred.mean(axis=0)
    vector, lag = mix(centred, POSITIVE), max(round(samples_per_cycle / 4), 1)
    power = np.mean(centred**2) / 2
    return float(np.mean(vector[lag:] * vector[:-lag].conj()).imag / power) if power > 0 else 0.0


class PhaseOrder:
    """Looks at the order of the phases once every few cycles.

    Attributes
    ----------
    reversed
        Whether it was A-C-B when it was last clear.
    """

    def __init__(self, samples_per_cycle: int) -> None:
        self._stride, self._length = samples_per_cycle // 8, 8 * samples_per_cycle
        self._windows = Sliding(0, self._length - 1, self._length, width=3)
        self.reversed = False

    def process(self, samples: Array) -> None:
        data, count = self._windows.push(samples)
        if count:
            turn = rotation(data[(count - 1) * self._length : count * self._length : self._stride], 8)
            if abs(turn) > CLEAR_ROTATION:
                self.reversed = turn < 0
