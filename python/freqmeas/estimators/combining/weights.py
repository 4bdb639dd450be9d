"""The weight of each phase: A. J. Roscoe, G. M. Burt and G. Rietveld, "Improving frequency and ROCOF accuracy during
faults, for P class Phasor Measurement Units", 2013, section II.A."""

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.jit import Array, inner, kernel

# Per nominal cycle: the change of amplitude where the weight starts to fall and where it is zero; the fastest fall.
TRIGGERS = {"mid-tap": (0.1, 0.3, 10.0), "two-cycle": (0.03, 0.1, 5.0)}
RISE = 1 / 3
HOLD_CYCLES = 2
LEARNING_CYCLES = 500  # slow, so that a fault does not become the norm


def unit_state(per_unit: float | None) -> Array:
    """1 pu, and the number of values behind it; infinite for a given one, which then never moves."""
    return np.array([0.0, 0.0] if per_unit is None else [per_unit, np.inf])


@inner
def learn_unit(unit: Array, healthy: float, per_cycle: float) -> None:
    """Move 1 pu towards the amplitude of the strongest steady phase."""
    if unit[1] < np.inf:
        unit[1] = 1 if healthy > 2 * unit[0] else min(unit[1] + 1, LEARNING_CYCLES * per_cycle)
        unit[0] += (healthy - unit[0]) / unit[1]


@inner
def amplitude_weight(a: float) -> float:
    """a² below 1 pu, as in the paper; 1/a² above is our choice. Zero for NaN."""
    return a * a if a <= 1 else 1 / (a * a) if a > 1 else 0.0


@kernel
def _weigh(amplitudes: Array, per_cycle: float, trigger: tuple, unit: Array, state: Array, out: Array) -> None:
    starts, ends, fall = trigger
    last, weights, holding = state[0], state[1], state[2]
    for i in range(len(out)):
        healthy = 0.0
        for k in range(3):
            if abs(amplitudes[i, k] - last[k]) * per_cycle < starts * amplitudes[i, k]:
                healthy = max(healthy, amplitudes[i, k])
        if healthy > 0:
            learn_unit(unit, healthy, per_cycle)
        for k in range(3):
            change = abs(amplitudes[i, k] - last[k]) * per_cycle / unit[0]
            calm = min((ends - change) / (ends - starts), 1.0) if change < ends else 0.0
            wanted = calm * amplitude_weight(amplitudes[i, k] / unit[0])
            last[k] = amplitudes[i, k]
            rise = 0.0 if holding[k] > 0 else RISE
            weights[k] = min(max(wanted, weights[k] - fall / per_cycle), weights[k] + rise / per_cycle)
            holding[k] = HOLD_CYCLES * per_cycle if weights[k] == 0 and wanted == 0 else holding[k] - 1
            out[i, k] = weights[k]


class Weights:
    """Three weights for each row of three RMS amplitudes, which come `per_cycle` times a nominal cycle."""

    def __init__(self, per_cycle: float, trigger: str, per_unit: float | None) -> None:
        self._per_cycle, self._trigger = float(per_cycle), TRIGGERS[trigger]
        self._unit, self._state = unit_state(per_unit), np.zeros((3, 3))
        self._length = max(round(0.1 * per_cycle), 1)
        self._recent = Sliding(self._length - 1, 0, width=3)

    def process(self, amplitudes: Array) -> Array:
        limited = np.empty((len(amplitudes), 3))
        _weigh(np.ascontiguousarray(amplitudes), self._per_cycle, self._trigger, self._unit, self._state, limited)
        # A boxcar of 0.1 cycle rounds the corners of the ramps, which would show in ROCOF.
        data, count = self._recent.push(limited)
        return sum((data[k : k + count] for k in range(1, self._length)), data[:count]) / self._length
