"""The Phasor block."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, check_rates, number, switch
from ..estimators.phasors.adaptive import SAMPLES, AdaptivePhasor
from ..estimators.phasors.fixed import FixedPhasor
from ..estimators.pmu import BAND, TRIANGLE
from ..metering.frontend import front_end
from ..report import Array
from .base import Block


class phasor(Block):
    """A waveform's RMS phasor, against a cosine at the nominal frequency that starts at the first sample.

    Item k describes the instant k / phasor_rate. It is the two-cycle filter of the PMU estimators, and has no status.

    Parameters
    ----------
    samp_rate
        Samples a second.
    nominal
        Hz.
    phasor_rate
        Phasors a second: 1, 2, 4, 8, 16, 32 or 64 times the nominal frequency; by default 64 times.
    tracking
        Let the filter follow the frequency, as in pmu-adaptive. False is the fixed filter of pmu-reference.
    """

    def __init__(
        self, samp_rate: float, nominal: float = 50.0, phasor_rate: float | None = None, *, tracking: bool = True
    ) -> None:
        samp_rate, nominal = check_rates(samp_rate, nominal)
        stride = 1.0 if phasor_rate is None else SAMPLES * nominal / number("phasor_rate", phasor_rate, nominal)
        self._stride, self._skip = round(stride), 0
        if abs(stride - self._stride) > 1e-6 or self._stride not in (1, 2, 4, 8, 16, 32, 64):
            raise InputError(f"phasor_rate must be 1, 2, 4, 8, 16, 32 or 64 times {nominal:g} Hz, not {phasor_rate!r}")
        self._front = front_end(samp_rate, nominal, SAMPLES, BAND)
        self._filter = AdaptivePhasor() if switch("tracking", tracking) else FixedPhasor(SAMPLES, TRIANGLE)
        super().__init__([np.float32], [np.complex64])
        self.call_seldom()
        self.step([np.empty(0, np.float32)], 0)  # compiles

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        phasors = self._filter.process(self._front.process(inputs[0])[0][:, None])
        picked = phasors[self._skip :: self._stride]
        self._skip = (self._skip - len(phasors)) % self._stride
        return [picked]
