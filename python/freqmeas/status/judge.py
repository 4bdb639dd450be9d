"""What the evidence of one window says of a method's frequency."""

import math

import numpy as np

from ..dsp.jit import Array, kernel
from ..report import DISTURBED, OK
from . import evidence, watch

AGREEMENT_HZ = 0.03  # with the watch's own frequency; the rest of the promised 50 mHz is left for the watch's error
USELESS = 0.005  # an uncertainty above this share of the nominal frequency is no reading
LEAST_BEND_GAIN = 0.22  # a tone near the fundamental bends the frequency too, and is all error

SCATTER, BIAS, DISAGREEMENT, FIELDS = range(4)
"""The doubts on a frequency, in Hz: from noise; from a bend; and by how much more than those allow it differs from the
witness's, which is negative if they agree."""


@kernel
def _doubt(frequency: Array, seen: Array, nominal: float, noise_gain: float, bend_gain: float, out: Array) -> None:
    for i in range(frequency.size):
        noise, bias = seen[i, evidence.NOISE] * nominal, seen[i, evidence.BEND] * bend_gain * nominal
        both = max(noise_gain, watch.NOISE_GAIN) * noise
        tolerance = max(AGREEMENT_HZ * max(1.0, nominal / 60), 4.5 * both) + 1.5 * bias
        out[i, SCATTER], out[i, BIAS] = noise_gain * noise, bias
        out[i, DISAGREEMENT] = abs(frequency[i] - seen[i, evidence.FREQUENCY] * nominal) - tolerance


class Judge:
    """For a method that has this weighting (see `Method.weighting`)."""

    def __init__(self, nominal: float, weighting: Array, samples_per_cycle: int) -> None:
        self._nominal = nominal
        self.noise_gain = evidence.noise_gain(weighting, samples_per_cycle)
        cycles = (np.arange(len(weighting)) - len(weighting) // 2) / samples_per_cycle
        # A loop's weighting has negative parts, which cancel in its variance but not in its errors.
        variance = float(max(np.sum(weighting * cycles**2), np.average(cycles**2, weights=np.abs(weighting)) / 2))
        self.spread_cycles = math.sqrt(variance)
        # A weighted mean of a bending frequency is off by half the weighting's variance times the second derivative.
        self.bend_gain = max(LEAST_BEND_GAIN, variance / 2)

    def doubts(self, frequency: Array, seen: Array) -> Array:
        """A row of FIELDS for each of these frequencies and its evidence."""
        out = np.empty((len(frequency), FIELDS))
        frequency, seen = np.ascontiguousarray(frequency), np.ascontiguousarray(seen)
        _doubt(frequency, seen, self._nominal, self.noise_gain, self.bend_gain, out)
        return out

    def witness_doubt(self, seen: Array) -> Array:
        """The uncertainty of the evidence's own frequency, in multiples of the nominal."""
        scatter = max(self.noise_gain, watch.NOISE_GAIN) * seen[..., evidence.NOISE]
        return np.sqrt(scatter**2 + (self.bend_gain * seen[..., evidence.BEND]) ** 2)

    def status(self, frequency: Array, seen: Array) -> Array:
        """By each window alone, as the phases are judged before they are weighted."""
        doubts, status = self.doubts(frequency, seen), seen[:, evidence.STATUS]
        certain = np.hypot(doubts[:, SCATTER], doubts[:, BIAS]) < USELESS * self._nominal
        return np.where((status == OK) & ~(certain & (doubts[:, DISAGREEMENT] <= 0)), DISTURBED, status)
