"""What is known of the waveform around a reading, and the contract of whatever gathers that."""

import math
from typing import Protocol

import numpy as np

from ..dsp.jit import Array

STATUS, FREQUENCY, NOISE, BEND, LEVEL, QUALITY, FIELDS = range(7)
"""The columns of the evidence for a reading: its status so far; an independent frequency; the phase noise, in radians
RMS over one cycle; how much more the frequency bends than noise explains; the RMS; the periodicity index. Frequencies
are in multiples of the nominal."""

RANGE_MARGIN = 0.005  # so that a frequency right at the end of the range is inside it


class Witness(Protocol):
    """Gathers the evidence on one phase: the shared `Watch`, or a method's own."""

    lookahead: float
    """Cycles of input needed after a reading's instant."""
    settling: float
    """The first instant that can be ok, in cycles."""

    def feed(self, samples: Array, unfiltered: Array) -> None:
        """Take the front end's two outputs, before the method does. Samples that are not finite are a gap."""

    def evidence(self, cycles: Array) -> Array:
        """A row of FIELDS for each of these instants, in nominal cycles from the start. They never go back."""


def noise_gain(weighting: Array, samples_per_cycle: int) -> float:
    """The scatter of a frequency with this weighting, over the nominal, for 1 rad of phase noise over one cycle."""
    return math.sqrt(np.sum(np.diff(weighting, prepend=0, append=0) ** 2) * samples_per_cycle**3) / (2 * math.pi)
