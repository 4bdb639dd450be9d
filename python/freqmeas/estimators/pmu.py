"""What the two P-class PMU methods share: A. J. Roscoe, G. M. Burt and G. Rietveld, "Improving frequency and ROCOF
accuracy during faults, for P class Phasor Measurement Units", 2013."""

from collections.abc import Sequence

import numpy as np

from ..dsp.buffers import Queue
from ..dsp.filters import boxcar, cascade
from ..dsp.jit import Array
from ..errors import switch
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, VETO, Method, Setup
from .combining.weighted_average import WeightedAverage
from .phasors.adaptive import SAMPLES, AdaptivePhasor
from .phasors.fixed import FixedPhasor
from .phasors.frequency import PhasorFrequency, Rocof

BAND = (20.0, 44.0)
TRIANGLE = 1 - np.abs(np.arange(1 - SAMPLES, SAMPLES)) / SAMPLES
TRIANGLE /= SAMPLES


class Pmu(Method):
    """Frequency from one phasor filter (Fig. 3), or from the weighted average of three (Fig. 4)."""

    has_phasor = True
    combines = ("weighted", "positive-sequence")
    samples_per_cycle = SAMPLES
    band = BAND
    hop = 1

    def __init__(
        self,
        setup: Setup,
        filters: Sequence[FixedPhasor | AdaptivePhasor],
        smoothing: bool,
        trigger: str,
        rocof_cycles: float,
    ) -> None:
        rate, smoothing = setup.nominal * SAMPLES, switch("smoothing", smoothing)
        self._nominal, self._filters = setup.nominal, filters
        self._frequency: WeightedAverage | PhasorFrequency = (
            WeightedAverage(rate, setup.nominal, smoothing, trigger, setup.per_unit)
            if setup.combine == "weighted"
            else PhasorFrequency(rate, setup.nominal, smoothing)
        )
        span = max(round(rocof_cycles * SAMPLES / 2), 1)
        self._lanes = [(Rocof(rate, span), Queue()) for _ in range(4)]  # for the reading, then for each phase
        self._vetoes = Queue()
        self.lookahead = filters[0].lookahead + self._frequency.lookahead + span
        self.weighting = cascade(boxcar(SAMPLES), boxcar(SAMPLES), self._frequency.weighting)

    def _amplitudes(self, phasors: Array) -> Array:
        """What the weights react to, beside these latest phasors of three phases."""
        return np.abs(phasors)

    def _estimates(self, lane: int, frequency: Array, phasor: Array) -> Array:
        derivative, phasors = self._lanes[lane]
        frequency, rocof = derivative.process(frequency)
        phasor = phasors.swap(phasor, len(frequency))
        out = np.full((len(frequency), EXTRAS), np.nan)
        out[:, FREQUENCY], out[:, ROCOF], out[:, PHASE] = frequency, rocof, np.angle(phasor)
        out[:, MAGNITUDE] = np.abs(phasor) / self._filters[0].gain(frequency / self._nominal)
        return out

    def process(self, samples: Array) -> Array:
        if isinstance(self._frequency, PhasorFrequency):
            phasor = self._filters[0].process(samples)
            return self._estimates(0, self._frequency.process(phasor), phasor)
        phasors = np.column_stack([f.process(samples[:, k : k + 1]) for k, f in enumerate(self._filters)])
        frequency, phasor, weights = self._frequency.process(phasors, self._amplitudes(phasors))
        self.phase_estimates = [self._estimates(lane, *own) for lane, own in enumerate(self._frequency.each, 1)]
        out = self._estimates(0, frequency, phasor)
        out[:, VETO] = self._vetoes.swap(~weights.any(axis=1), len(out))
        return out
