"""The Phasor Frequency block, and what it shares with Weighted Average."""

import math
from collections.abc import Sequence

import numpy as np

from ..dsp.buffers import Tape
from ..errors import check_nominal, number, switch
from ..estimators.phasors.adaptive import SAMPLES
from ..estimators.phasors.frequency import PhasorFrequency, Rocof
from ..report import Array
from .base import Block

FILTER_CYCLES = 1.5  # for which the Phasor block's window reaches back before the first sample


class PhasorRates:
    """Checks the rates of a block that takes phasors, and brings its results to the report rate."""

    def __init__(self, phasor_rate: float | None, nominal: float, report_rate: float | None, columns: int) -> None:
        self.nominal = check_nominal(nominal)
        self.rate = SAMPLES * self.nominal
        if phasor_rate is not None:
            self.rate = number("phasor_rate", phasor_rate, 2 * self.nominal, 1000 * self.nominal, "a second")
        wanted = self.nominal if report_rate is None else number("report_rate", report_rate, 0.01, 10_000, "a second")
        self._step, self._next, self._rows = self.rate / wanted, 0, Tape(columns)

    def reports(self, rows: Array, lookahead: int) -> Array:
        """Take rows at the phasor rate that begin with frequency and ROCOF. Those are NaN while the filters fill."""
        tape = self._rows
        filled = math.ceil(FILTER_CYCLES * self.rate / self.nominal) + lookahead
        rows[: max(filled - tape.start - len(tape.rows), 0), :2] = np.nan
        tape.append(rows)
        numbers = np.arange(self._next, math.floor((tape.start + len(tape.rows) - 2) / self._step) + 1)
        self._next += len(numbers)
        reports = tape.at(numbers * self._step)
        tape.forget_before(int(self._next * self._step))
        return reports


class phasor_frequency(Block):
    """Frequency in Hz and ROCOF in Hz/s from the turning of a phasor. Item k describes the instant k / report_rate.

    Parameters
    ----------
    phasor_rate
        Phasors a second; by default 64 times the nominal frequency.
    nominal
        Hz.
    report_rate
        Output items a second; by default the nominal frequency.
    smoothing
        Average the frequency over a nominal cycle.
    """

    def __init__(
        self,
        phasor_rate: float | None = None,
        nominal: float = 50.0,
        report_rate: float | None = None,
        *,
        smoothing: bool = True,
    ) -> None:
        self._rates = rates = PhasorRates(phasor_rate, nominal, report_rate, 2)
        self._frequency = PhasorFrequency(rates.rate, rates.nominal, switch("smoothing", smoothing))
        self._rocof = Rocof(rates.rate)
        super().__init__([np.complex64], [np.float32] * 2)
        self.step([np.empty(0, np.complex64)], 0)  # compiles

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        rows = np.column_stack(self._rocof.process(self._frequency.process(inputs[0])))
        return list(self._rates.reports(rows, self._frequency.lookahead).T)
