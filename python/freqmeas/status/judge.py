"""The last word on a reading: its uncertainty, and whether it agrees with the evidence."""

import math

import numpy as np

from ..dsp.jit import Array, kernel
from ..report import DISTURBED, GAP, NO_SIGNAL, OK
from . import evidence, watch

AGREEMENT_HZ = 0.03  # with the watch's own frequency; the rest of the promised 50 mHz is left for the watch's error
USELESS = 0.005  # an uncertainty above this share of the nominal frequency is no reading
LEAST_BEND_GAIN = 0.22  # a tone near the fundamental bends the frequency too, and is all error
COLLAPSED = 0.03  # of the recent voltage: what is left is what a dead line picks up
FADING_CYCLES = 1000  # for the memory of that voltage to fall to 1/e


@kernel
def _judge(frequency: Array, seen: Array, gains: tuple[float, float, float], status: Array, uncertainty: Array) -> None:
    nominal, noise_gain, bend_gain = gains
    for i in range(frequency.size):
        noise, bias = seen[i, evidence.NOISE] * nominal, seen[i, evidence.BEND] * bend_gain * nominal
        uncertainty[i] = np.sqrt((noise_gain * noise) ** 2 + bias**2)
        scatter = max(noise_gain, watch.NOISE_GAIN) * noise
        tolerance = max(AGREEMENT_HZ * max(1.0, nominal / 60), 4.5 * scatter) + 1.5 * bias
        agrees = abs(frequency[i] - seen[i, evidence.FREQUENCY] * nominal) <= tolerance
        status[i] = seen[i, evidence.STATUS]
        if status[i] == OK and not (agrees and uncertainty[i] < USELESS * nominal):
            status[i] = DISTURBED


@kernel
def _mark_collapse(seen: Array, fading: float, recent: float, status: Array) -> float:
    for i in range(status.size):
        recent *= fading
        if status[i] != GAP and seen[i, evidence.LEVEL] < COLLAPSED * recent:
            status[i] = NO_SIGNAL
        elif status[i] == OK:
            recent = max(recent, seen[i, evidence.LEVEL])
    return recent


class Judge:
    """Judges the readings of a method that has this weighting (see `Method.weighting`)."""

    def __init__(self, nominal: float, weighting: Array, samples_per_cycle: int) -> None:
        self._nominal, self._recent = nominal, 0.0
        self.noise_gain = evidence.noise_gain(weighting, samples_per_cycle)
        cycles = (np.arange(len(weighting)) - len(weighting) // 2) / samples_per_cycle
        # A weighted mean of a bending frequency is off by half the weighting's variance times the second derivative.
        self.bend_gain = max(LEAST_BEND_GAIN, float(np.sum(weighting * cycles**2)) / 2)

    def verdict(self, frequency: Array, seen: Array) -> tuple[Array, Array]:
        """Return the status and the uncertainty in Hz of these frequencies."""
        status, uncertainty = np.empty(len(frequency), np.int64), np.empty(len(frequency))
        gains = (self._nominal, self.noise_gain, self.bend_gain)
        _judge(np.ascontiguousarray(frequency), np.ascontiguousarray(seen), gains, status, uncertainty)
        return status, uncertainty

    def mark_collapse(self, status: Array, seen: Array, cycles_apart: float) -> None:
        """Change the status of successive readings where the voltage has gone."""
        fading = math.exp(-cycles_apart / FADING_CYCLES)
        self._recent = _mark_collapse(np.ascontiguousarray(seen), fading, self._recent, status)
