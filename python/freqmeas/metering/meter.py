"""The engine's front door: a waveform in, reports out."""

import copy
import math

import numpy as np
from numpy.typing import ArrayLike

from .. import estimators
from ..dsp.jit import Array
from ..errors import check_per_unit, check_rates, choice, number
from ..estimators.base import Setup
from ..report import MEASURED, measured_columns
from .averaging import Averager
from .frontend import as_samples
from .holding import ON_INVALID, Holder
from .pipeline import Pipeline
from .routing import combination

DEFAULT_ESTIMATOR = "multitone"
PIECE_CYCLES = 500  # long input is worked through in pieces, which bounds the memory in use


class Meter:
    """Measures frequency and ROCOF on a stream of samples. The reports do not depend on how it is cut into chunks.

    Parameters
    ----------
    samp_rate
        Samples a second: from 5 a nominal cycle up.
    nominal
        The grid's nominal frequency in Hz. The range is 20 % to either side of it.
    report_rate
        Reports a second; by default the nominal frequency. Below that, a report is the mean of the ok readings in
        the interval centred on it.
    estimator
        The method's name.
    phases
        1 or 3. Three phases come as samples of shape (n, 3), in the order A, B, C.
    combine
        How three phases make one reading: "weighted" by their health, through their "positive-sequence", or the
        method's "native" way.
    per_unit
        The healthy RMS magnitude of a phase, for the weights; by default it is learnt from the signal.
    on_invalid
        The values of a report that is not ok: "hold" the last good ones, leave them "blank" (NaN), or give the "raw"
        ones that the method computed.
    max_hold
        Seconds for which values are held; after that they are NaN.
    **settings
        The estimator's own parameters.

    Attributes
    ----------
    latency
        Seconds of input after a report's instant that must arrive before it is made.
    reading_latency
        The same for the readings of `read`.
    shortest_input
        Seconds of clean input that give the first ok report.
    dtype
        The NumPy structured type of the reports.
    extra_columns
        The names of the columns that this estimator adds.
    """

    def __init__(
        self,
        samp_rate: float,
        nominal: float = 50.0,
        report_rate: float | None = None,
        *,
        estimator: str = DEFAULT_ESTIMATOR,
        phases: int = 1,
        combine: str = "weighted",
        per_unit: float | None = None,
        on_invalid: str = "hold",
        max_hold: float = 1.0,
        **settings: object,
    ) -> None:
        self.samp_rate, self.nominal = check_rates(samp_rate, nominal)
        self.report_rate = self.nominal
        if report_rate is not None:
            self.report_rate = number("report_rate", report_rate, 0.01, max(10_000, self.nominal), "reports a second")
        self._method = estimators.find(estimator)
        self.estimator = estimator
        self.has_phasor = self._method.has_phasor
        self.phases = int(choice("phases", phases, (1, 3)))
        self._combine = combination(self._method, combine)
        self._per_unit = check_per_unit(per_unit)
        self._on_invalid = choice("on_invalid", on_invalid, ON_INVALID)
        self._max_hold = number("max_hold", max_hold, 0, 1e6, "s")
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        """Forget all input: the next sample is at time zero."""
        rate = max(self.report_rate, self.nominal)
        combine = self._combine if self.phases == 3 else None
        setup = Setup(self.nominal, rate, combine, self._per_unit)
        self._pipeline = Pipeline(self.samp_rate, self._method, setup, self._settings)
        self.dtype: np.dtype = self._pipeline.dtype
        self.extra_columns = measured_columns(self.dtype)[len(MEASURED) :]
        self.reading_latency: float = self._pipeline.latency
        self.latency = self.reading_latency
        self._stages: list[Averager | Holder] = []
        if self.report_rate < rate:
            averager = Averager(self.nominal, self.report_rate)
            self.latency += averager.lookahead
            self._stages.append(averager)
        first_ok = math.ceil(self._pipeline.settling * self.report_rate - 1e-9) / self.report_rate
        self.shortest_input: float = first_ok + self.latency + 1 / self.samp_rate
        if self._on_invalid != "raw":
            seconds = self._max_hold if self._on_invalid == "hold" else 0.0
            self._stages.append(Holder(int(seconds * self.report_rate)))

    @property
    def phases_reversed(self) -> bool:
        """Whether the three inputs were lately in the order A-C-B. Only a weighted reading is then possible."""
        return self._pipeline.order.reversed

    def process(self, samples: ArrayLike) -> Array:
        """Take the next samples; return the reports that they complete, as a structured array.

        NaN or infinite samples stand for samples that were lost: the reports around them have the status `gap`.
        """
        return self.report(self.read(samples))

    def read(self, samples: ArrayLike) -> Array:
        """The first half of `process`: raw readings, at the report rate but at least one a cycle, as a relay wants."""
        data = as_samples(samples, self.phases)
        size = round(min(PIECE_CYCLES * self.samp_rate / self.nominal, 2**18))
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            pieces = [self._pipeline.process(data[i : i + size]) for i in range(0, len(data), size)]
        if not pieces:
            return np.empty(0, self._pipeline.dtype)
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces)

    def report(self, readings: Array) -> Array:
        """The second half of `process`: takes means for a slow report rate, and holds. It may change `readings`."""
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            for stage in self._stages:
                readings = stage.process(readings)
        return readings

    def compile(self) -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        twin = copy.copy(self)
        twin.reset()
        count = round((twin._pipeline.latency + 2 / self.nominal) * self.samp_rate)
        twin.process(np.zeros((count, self.phases), np.float32))
