"""What the evidence of one window says of a method's frequency."""

import math
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, inner, kernel
from ..report import DISTURBED, OK
from . import evidence, watch

AGREEMENT_HZ = 0.03  # with the watch's own frequency; the rest of the promised 50 mHz is left for the watch's error
USELESS = 0.005  # an uncertainty above this share of the nominal frequency is no reading
LEAST_BEND_GAIN = 0.22  # a tone near the fundamental bends the frequency too, and is all error


class Gains(NamedTuple):
    """From the evidence's NOISE and BEND to the error of a method's frequency."""

    noise: float
    bend: float


class Doubts(NamedTuple):
    """On a frequency, in Hz."""

    scatter: float  # from noise
    bias: float  # from a bend
    disagreement: float  # by how much more than those allow it differs from the witness's; negative if they agree


@inner
def doubts(hz: float, seen: Array, nominal: float, gains: Gains) -> Doubts:
    """`seen` is its row of the evidence."""
    noise, bias = seen[evidence.NOISE] * nominal, seen[evidence.BEND] * gains.bend * nominal
    both = max(gains.noise, watch.NOISE_GAIN) * noise
    tolerance = max(AGREEMENT_HZ * max(1.0, nominal / 60), 4.5 * both) + 1.5 * bias
    return Doubts(gains.noise * noise, bias, abs(hz - seen[evidence.FREQUENCY] * nominal) - tolerance)


@inner
def witness_doubt(noise: float, bend: float, gains: Gains) -> float:
    """The uncertainty of the evidence's own frequency, in multiples of the nominal."""
    return np.sqrt((max(gains.noise, watch.NOISE_GAIN) * noise) ** 2 + (gains.bend * bend) ** 2)


@kernel
def _witness_doubts(seen: Array, gains: Gains, out: Array) -> None:
    for i in range(len(seen)):
        for k in range(seen.shape[1]):
            out[i, k] = witness_doubt(seen[i, k, evidence.NOISE], seen[i, k, evidence.BEND], gains)


@kernel
def _mark(hz: Array, seen: Array, nominal: float, gains: Gains) -> None:
    for i in range(len(seen)):
        doubt = doubts(hz[i], seen[i], nominal, gains)
        is_certain = np.sqrt(doubt.scatter**2 + doubt.bias**2) < USELESS * nominal
        if seen[i, evidence.STATUS] == OK and not (is_certain and doubt.disagreement <= 0):
            seen[i, evidence.STATUS] = DISTURBED


class Judge:
    """For a method that has this weighting (see `Method.weighting`)."""

    def __init__(self, nominal: float, weighting: Array, samples_per_cycle: int) -> None:
        self._nominal = nominal
        cycles = (np.arange(len(weighting)) - len(weighting) // 2) / samples_per_cycle
        # A loop's weighting has negative parts, which cancel in its variance but not in its errors.
        variance = float(max(np.sum(weighting * cycles**2), np.average(cycles**2, weights=np.abs(weighting)) / 2))
        self.spread_cycles = math.sqrt(variance)
        # A weighted mean of a bending frequency is off by half the weighting's variance times the second derivative.
        self.gains = Gains(evidence.noise_gain(weighting, samples_per_cycle), max(LEAST_BEND_GAIN, variance / 2))

    def witness_doubts(self, seen: Array) -> Array:
        """For evidence of shape (readings, phases, evidence.FIELDS)."""
        out = np.empty(seen.shape[:2])
        _witness_doubts(seen, self.gains, out)
        return out

    def mark(self, hz: Array, seen: Array) -> None:
        """Correct the evidence's status by each window alone, as the phases are judged before they are weighted."""
        _mark(hz.copy(), seen, self._nominal, self.gains)
