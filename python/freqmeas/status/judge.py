"""The last word on a reading: its uncertainty, and whether it agrees with the evidence."""

import numpy as np

from ..dsp.jit import Array
from ..report import DISTURBED, OK
from . import watch

AGREEMENT_HZ = 0.03  # with the watch's own frequency; the rest of the promised 50 mHz is left for the watch's error
USELESS = 0.005  # an uncertainty above this share of the nominal frequency is no reading
LEAST_BEND_GAIN = 0.22  # a tone near the fundamental bends the frequency too, and is all error


class Judge:
    """Judges the readings of a method that has this weighting (see `Method.weighting`)."""

    def __init__(self, nominal: float, weighting: Array, samples_per_cycle: int) -> None:
        self._nominal = nominal
        self.noise_gain = watch.noise_gain(weighting, samples_per_cycle)
        cycles = (np.arange(len(weighting)) - len(weighting) // 2) / samples_per_cycle
        # A weighted mean of a bending frequency is off by half the weighting's variance times the second derivative.
        self.bend_gain = max(LEAST_BEND_GAIN, float(np.sum(weighting * cycles**2)) / 2)

    def verdict(self, frequency: Array, evidence: Array) -> tuple[Array, Array]:
        """Return the status and the uncertainty in Hz of these frequencies."""
        noise = evidence[:, watch.NOISE] * self._nominal
        bias = evidence[:, watch.BEND] * (self.bend_gain * self._nominal)
        uncertainty = np.hypot(self.noise_gain * noise, bias)
        scatter = max(self.noise_gain, watch.NOISE_GAIN) * noise
        tolerance = np.maximum(AGREEMENT_HZ * max(1.0, self._nominal / 60), 4.5 * scatter) + 1.5 * bias
        agrees = np.abs(frequency - evidence[:, watch.FREQUENCY] * self._nominal) <= tolerance
        status = evidence[:, watch.STATUS].astype(np.int64)
        status[(status == OK) & ~(agrees & (uncertainty < USELESS * self._nominal))] = DISTURBED
        return status, uncertainty
