"""The frequency-tracking P-class algorithm of Roscoe, Burt and Rietveld (Fig. 2)."""

import numpy as np

from ..dsp.jit import Array
from ..errors import choice, number
from .base import Setup
from .combining.weights import TRIGGERS
from .phasors.adaptive import AdaptivePhasor
from .pmu import Pmu


class PmuAdaptive(Pmu):
    """An oscillator and two cascaded one-cycle boxcars that follow the frequency.

    Parameters
    ----------
    smoothing
        The optional one-cycle boxcar on the frequency.
    trigger
        For three weighted phases, the amplitude that the weights react to: the one-cycle "mid-tap", or the
        "two-cycle" output.
    rocof_cycles
        The span over which the frequency is differenced, in nominal cycles. Zero, from sample to sample, is the
        paper's form.
    """

    name = "pmu-adaptive"

    def __init__(
        self, setup: Setup, *, smoothing: bool = True, trigger: str = "mid-tap", rocof_cycles: float = 0.25
    ) -> None:
        mid_tap = choice("trigger", trigger, TRIGGERS) == "mid-tap"
        if setup.combine == "weighted":
            filters = [AdaptivePhasor(mid_tap=mid_tap) for _ in range(3)]
        else:
            filters = [AdaptivePhasor(setup.channels)]
        self._mid_taps = filters if mid_tap else []
        super().__init__(setup, filters, smoothing, trigger, number("rocof_cycles", rocof_cycles, 0, 10))

    def _amplitudes(self, phasors: Array) -> Array:
        return np.column_stack([each.amplitude for each in self._mid_taps]) if self._mid_taps else np.abs(phasors)
