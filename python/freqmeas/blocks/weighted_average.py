"""The Weighted Average block."""

from collections.abc import Sequence

import numpy as np

from ..dsp.buffers import Queue
from ..errors import check_per_unit, switch
from ..estimators.combining.weighted_average import WeightedAverage
from ..estimators.phasors.frequency import Rocof
from ..report import Array
from .base import Block
from .phasor_frequency import PhasorRates
from .reporting import DEFAULT_OUTPUTS, check_outputs

OUTPUTS = (*DEFAULT_OUTPUTS, "weight_a", "weight_b", "weight_c", "fault")
HEALTHY, FAULTED = 0.9, 0.5  # weights


class weighted_average(Block):
    """The frequency of three phasors, each weighted by how healthy its amplitude is (Roscoe, Burt and Rietveld).

    Parameters
    ----------
    phasor_rate
        Phasors a second on each input; by default 64 times the nominal frequency.
    nominal
        Hz.
    report_rate
        Output items a second; by default the nominal frequency.
    smoothing
        Average each phase's frequency over a nominal cycle.
    per_unit
        The healthy RMS magnitude of a phase; by default it is learnt from the signal.
    outputs
        The ports to make, in this order. "freq" and "rocof" are in Hz and Hz/s. "quality" is the greatest weight: at
        zero, the frequency is only the last one known. "weight_a", "weight_b" and "weight_c" run from 0 to 1. "fault"
        is 1 while a weight is under one half, once the voltage has been healthy.
    """

    def __init__(
        self,
        phasor_rate: float | None = None,
        nominal: float = 50.0,
        report_rate: float | None = None,
        *,
        smoothing: bool = True,
        per_unit: float | None = None,
        outputs: Sequence[str] = DEFAULT_OUTPUTS,
    ) -> None:
        self._columns = [OUTPUTS.index(name) for name in check_outputs(outputs, OUTPUTS)]
        self._rates = rates = PhasorRates(phasor_rate, nominal, report_rate, len(OUTPUTS))
        per_unit = check_per_unit(per_unit)
        self._average = WeightedAverage(
            rates.rate, rates.nominal, switch("smoothing", smoothing), "two-cycle", per_unit
        )
        self._rocof, self._weights = Rocof(rates.rate), Queue()
        self._armed = False
        super().__init__([np.complex64] * 3, [np.float32] * len(self._columns))
        self.step([np.empty(0, np.complex64)] * 3, 0)  # compiles

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        phasors = np.column_stack(inputs).astype(complex)
        with np.errstate(invalid="ignore"):
            frequency, _, weights = self._average.process(phasors, np.abs(phasors))
        frequency, rocof = self._rocof.process(frequency)
        weights = self._weights.swap(weights, len(frequency))
        greatest = weights.max(axis=1)
        armed = np.logical_or.accumulate(np.append(self._armed, greatest > HEALTHY))
        self._armed = armed[-1]
        fault = armed[1:] & (weights.min(axis=1) < FAULTED)
        reports = self._rates.reports(np.column_stack((frequency, rocof, greatest, weights, fault)), 0)
        reports[:, -1] = reports[:, -1] > 0
        return [reports[:, column] for column in self._columns]
