"""Each phase's RMS and angle over one cycle: the newest that is at hand when a reading is made.

They depend on no method and on no status, so they go on through a fault and down to zero volts.
"""

import numpy as np

from ..dsp.buffers import Recent
from ..dsp.jit import Array, inner, kernel, wrap
from ..report import OK, OUT_OF_RANGE, SETTLING
from . import filling

LEAD_CYCLES = 3.5  # the most by which that cycle ends after the reading's instant
FOLLOWED = (0.6, 1.4)  # times the nominal frequency: the cycle is one of the frequency that was read last


@inner
def _one_cycle(samples: Array, end: int, period: float) -> tuple[float, complex]:
    """By the trapezoid rule: the RMS without the mean; and the fundamental's phasor at the end."""
    whole, part = int(period), period - int(period)
    turn, step = 1.0 + 0j, complex(np.cos(2 * np.pi / period), np.sin(2 * np.pi / period))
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
    lead: float,
    per_cycle: int,
    nominal: float,
    ratio: Array,
    at: filling.Places,
    fast: Array,
    rows: Array,
) -> None:
    for i in range(len(rows)):
        row, status, end = rows[i], fast[i]["status"], int((fast[i]["cycles"] + lead) * per_cycle - 1e-3)
        hz = row[at.beside]
        if status == OK:
            hz = row[filling.AT_HZ]
        elif status == OUT_OF_RANGE:
            hz = row[filling.AT_COARSE]
        if hz > 0:
            ratio[0] = min(max(hz / nominal, FOLLOWED[0]), FOLLOWED[1])
        elif ratio[0] == 0 and status != SETTLING:  # until then there is no period, and a wrong one ripples the RMS
            ratio[0] = 1.0
        for phase in range(len(samples) if ratio[0] > 0 else 0):
            rms, phasor = _one_cycle(samples[phase], end - start, per_cycle / ratio[0])
            # The angle is given for the middle of a nominal cycle, where an error of the frequency does not move it.
            angle = np.arctan2(phasor.imag, phasor.real) - np.pi * (ratio[0] - 1)
            row[at.phases + 2 * phase] = rms
            row[at.phases + 2 * phase + 1] = wrap(angle - 2 * np.pi * (end % per_cycle) / per_cycle)


class Cycles:
    def __init__(self, per_cycle: int, nominal: float) -> None:
        self._per_cycle, self._nominal, self._ratio = per_cycle, nominal, np.zeros(1)

    def fill(self, rows: Array, at: filling.Places, fast: Array, recent: Recent, lookahead: float) -> None:
        """For readings that have their other columns, and `lookahead` cycles of the front end's output at hand."""
        lead = min(lookahead, LEAD_CYCLES)
        _fill(recent.samples, recent.start, lead, self._per_cycle, self._nominal, self._ratio, at, fast, rows)
