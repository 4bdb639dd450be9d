"""The weighted average of three phases' frequencies (Roscoe et al., Fig. 4)."""

import numpy as np

from ...dsp.buffers import Queue, Sliding
from ...dsp.jit import Array
from ..phasors.fixed import NEGATIVE, POSITIVE, ZERO, mix
from ..phasors.frequency import PhasorFrequency
from .weights import Weights


def weighted_mean(values: Array, weights: Array) -> Array:
    """Σw·v / Σw along the second axis. A value with no weight may be NaN; with no weight at all, so is the result."""
    return np.where(weights > 0, weights * values, 0).sum(axis=1) / weights.sum(axis=1)


def weighted_phasor(phasors: Array, weights: Array) -> Array:
    """The weighted magnitude, at phase A's angle as all phases see it: in whichever sequence is the strongest."""
    weighted = np.where(weights > 0, weights * phasors, 0)
    sequences = np.stack([mix(weighted, factors) for factors in (POSITIVE, NEGATIVE, ZERO)])
    # A phase on its own is in all three alike, and then the usual order has the benefit of the doubt.
    strongest = np.argmax(np.abs(sequences) * [[1.01], [1.0], [1.0]], axis=0)
    angle = np.angle(sequences[strongest, np.arange(len(phasors))])
    return weighted_mean(np.abs(phasors), weights) * np.exp(1j * angle)


class WeightedAverage:
    """The frequency of three phasor streams. Where every weight is zero it keeps its last value."""

    def __init__(self, rate: float, nominal: float, smoothing: bool, trigger: str, per_unit: float | None) -> None:
        self._phases = [PhasorFrequency(rate, nominal, smoothing) for _ in range(3)]
        self.weighting, self.lookahead = self._phases[0].weighting, self._phases[0].lookahead
        self._weights = Weights(rate / nominal, trigger, per_unit)
        # A frequency is weighted by what is known when it is made: the amplitudes `lookahead` items after it.
        self._newest = Sliding(0, self.lookahead, width=3)
        self._phasors = Queue()
        self._last = np.nan
        self.each: list[tuple[Array, Array]] = []
        """Each phase's own frequency and phasor, beside those of the latest `process`."""

    def process(self, phasors: Array, amplitudes: Array) -> tuple[Array, Array, Array]:
        """Take rows of three phasors and three amplitudes; return the frequency, the phasor and the weights."""
        frequencies = np.column_stack([phase.process(phasors[:, k]) for k, phase in enumerate(self._phases)])
        weights = self._newest.push(self._weights.process(amplitudes))[0][self.lookahead :]
        weights = np.where(np.isfinite(frequencies), weights, 0)
        known = weights.any(axis=1)
        latest = np.maximum.accumulate(np.where(known, np.arange(1, len(known) + 1), 0))
        frequency = np.append(self._last, weighted_mean(frequencies, weights))[latest]
        self._last = frequency[-1] if len(frequency) else self._last
        phasors = self._phasors.swap(phasors, len(known))
        self.each = list(zip(frequencies.T, phasors.T, strict=True))
        return frequency, weighted_phasor(phasors, np.where(known[:, None], weights, 1)), weights
