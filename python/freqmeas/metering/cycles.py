"""Each phase's RMS and angle over one cycle: the newest that is at hand when a reading is made.

They depend on no method and on no status, so they go on through a fault and down to zero volts.
"""

import numpy as np

from ..dsp.jit import Array, inner, kernel, wrap
from ..report import OK, OUT_OF_RANGE
from . import filling

LEAD_CYCLES = 3.5  # the most by which that cycle ends after the reading's instant
FOLLOWED = (0.6, 1.4)  # times the nominal frequency: the cycle is one of the frequency that was read last
WARM_CYCLES = 2  # by then the front end has filled


@inner
def _one_cycle(samples: Array, end: int, period: float) -> tuple[float, complex]:
    """By the trapezoid rule: the RMS without the mean; and the fundamental's phasor at the end."""
    whole, part = int(period), period - int(period)
    turn, step = 1.0 + 0j, np.exp(2j * np.pi / period)
    total, power, phasor = 0.0, 0.0, 0j
    for back in range(whole + 2):
        weight = 0.5 if back == 0 else 1.0
        if back >= whole:
            weight = 0.5 + part - part**2 / 2 if back == whole else part**2 / 2
        value = samples[end - back]
        total, power, phasor = total + weight * value, power + weight * value**2, phasor + weight * value * turn
        turn *= step
    return np.sqrt(abs(power / period - (total / period) ** 2)), phasor


@kernel
def _fill(
    samples: Array,
    start: int,
    ends: Array,
    per_cycle: int,
    nominal: float,
    ratio: Array,
    at: filling.Places,
    rows: Array,
) -> None:
    statuses = rows.view(np.int64)
    for i in range(len(rows)):
        row, status = rows[i], statuses[i, filling.AT_STATUS]
        hz = (
            row[filling.AT_HZ] if status == OK else row[filling.AT_COARSE] if status == OUT_OF_RANGE else row[at.beside]
        )
        if hz > 0:
            ratio[0] = min(max(hz / nominal, FOLLOWED[0]), FOLLOWED[1])
        for phase in range(len(samples) if ends[i] >= WARM_CYCLES * per_cycle else 0):
            rms, phasor = _one_cycle(samples[phase], ends[i] - start, per_cycle / ratio[0])
            # The angle is given for the middle of a nominal cycle, where an error of the frequency does not move it.
            angle = np.angle(phasor) - np.pi * (ratio[0] - 1) - 2 * np.pi * (ends[i] % per_cycle) / per_cycle
            row[at.phases + 2 * phase], row[at.phases + 2 * phase + 1] = rms, wrap(angle)


class Cycles:
    def __init__(self, per_cycle: int, channels: int, nominal: float) -> None:
        self._per_cycle, self._nominal, self._ratio = per_cycle, nominal, np.ones(1)
        self._samples, self._start = np.empty((channels, 0)), 0

    def feed(self, channels: list[Array]) -> None:
        self._samples = np.concatenate((self._samples, channels), axis=1)

    def fill(self, rows: Array, at: filling.Places, cycles: Array, lookahead: float) -> None:
        """For readings at these instants, which have their other columns, and `lookahead` cycles at hand."""
        ends = ((cycles + min(lookahead, LEAD_CYCLES)) * self._per_cycle - 1e-3).astype(np.int64)
        _fill(self._samples, self._start, ends, self._per_cycle, self._nominal, self._ratio, at, rows)
        drop = max(int(ends[-1]) - WARM_CYCLES * self._per_cycle - self._start, 0)
        self._samples, self._start = self._samples[:, drop:].copy(), self._start + drop
