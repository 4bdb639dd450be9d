"""The engine's front door: a waveform in, reports out."""

import contextlib
import copy
import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .. import estimators
from ..dsp.jit import Array
from ..errors import check_per_unit, check_rates, check_report_rate, choice, number
from ..estimators.base import Setup
from ..report import joined, method_columns
from . import dial
from .averaging import Averager
from .frontend import as_samples
from .holding import ON_INVALID, Holder
from .pipeline import Pipeline
from .routing import combination

DEFAULT_ESTIMATOR = "multitone"
PIECE_CYCLES = 1200  # long input is worked through in pieces, which bounds the memory in use


class Stage(Protocol):
    def process(self, readings: Array, /) -> Array: ...


class Meter:
    """Measures frequency and ROCOF on a stream of samples. The reports do not depend on how it is cut into chunks.

    Parameters
    ----------
    samp_rate
        Samples a second: from 5 a nominal cycle up.
    nominal
        The grid's nominal frequency in Hz. The range is 20 % to either side of it.
    report_rate
        Reports a second; by default the nominal frequency. Below that, a report is the mean frequency over
        the interval centred on it, with phase jumps taken out.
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
    latency
        Seconds by which a report may be late, up to 10; by default the estimator's own. With more, the phase is
        fitted over a longer span, which steadies the reading and rides through jumps. 0.25 suits real mains.
    **settings
        The estimator's own parameters.

    Attributes
    ----------
    latency
        Seconds of input after a report's instant that must arrive before it is made.
    reading_latency
        The same for the readings of `read`, which are always the fast ones.
    shortest_input
        Seconds of clean input that give the first ok report.
    dtype
        The NumPy structured type of the reports.
    extra_columns
        The names of the columns that this estimator adds.
    """

    _with_companion = True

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
        latency: float | None = None,
        **settings: object,
    ) -> None:
        self.samp_rate, self.nominal = check_rates(samp_rate, nominal)
        self.report_rate = check_report_rate(report_rate, self.nominal)
        self._method = estimators.find(estimator)
        self.estimator = self._method.name
        self.has_phasor = self._method.has_phasor
        self.phases = int(choice("phases", phases, (1, 3)))
        self._combine = combination(self._method, combine)
        self._per_unit = check_per_unit(per_unit)
        self._on_invalid = choice("on_invalid", on_invalid, ON_INVALID)
        self._max_hold = number("max_hold", max_hold, 0, 1e6, "s")
        self._asked_latency = None if latency is None else number("latency", latency, 0, dial.LONGEST_S, "s")
        self._settings = settings
        self.reset()

    def reset(self) -> None:
        """Forget all input: the next sample is at time zero."""
        combine = self._combine if self.phases == 3 else None
        setup = Setup(self.nominal, max(self.report_rate, self.nominal), combine, self._per_unit)
        self._pipeline = pipeline = Pipeline(self.samp_rate, self._method, setup, self._settings)
        self.dtype: np.dtype = pipeline.dtype
        self.extra_columns = method_columns(self.dtype)
        self._stages, added_s = self._slower_stages()
        if self._with_companion:
            pipeline.add_companion(dial.scaled(dial.COMPANION_S, self.nominal))
        self._holder = None
        if self._on_invalid != "raw":
            seconds = self._max_hold if self._on_invalid == "hold" else 0.0
            self._holder = Holder(int(seconds * self.report_rate))
        self.reading_latency: float = pipeline.latency
        self.latency = self.reading_latency + added_s
        first_ok = math.ceil(pipeline.settling * self.report_rate - 1e-9) / self.report_rate
        self.shortest_input: float = first_ok + self.latency + 1 / self.samp_rate

    def _slower_stages(self) -> tuple[list[Stage], float]:
        """Those for a longer latency and for a slow report rate, and the seconds that they add."""
        pipeline, asked = self._pipeline, self._asked_latency
        means = Averager(self.nominal, self.report_rate) if self.report_rate < self.nominal else None
        added_s, lag = means.lookahead if means else 0.0, None
        if asked is not None and (not means or asked < pipeline.latency - 1e-3):
            lag = dial.lag_for_latency(pipeline, asked)
        elif asked is not None and asked - added_s >= pipeline.latency:
            lag = dial.lag_for_latency(pipeline, asked - added_s)
        elif means:
            lag = dial.lag_for_means(pipeline, 1 / self.report_rate)
        if lag is None:
            return [means] if means else [], added_s
        fit = pipeline.carry(lag, dial.CARRIED, for_means=means is not None)
        steady = dial.Dial(fit)
        if not means:
            return [steady, dial.OwnSteady()], fit.lag_s
        means.coherence = max(steady.coherent_s * self.nominal, 1.0)
        return [steady, means, dial.OwnSteady()], added_s + fit.lag_s

    @property
    def phases_reversed(self) -> bool:
        """Whether the three inputs were lately in the order A-C-B. Only a weighted reading is then possible."""
        return self._pipeline.order.reversed

    @property
    def _dissent(self) -> str:
        """Which phases have had another frequency than the rest for a while, in words; empty for none."""
        names = ["ABC"[phase] for phase in self._pipeline.phases.vote.dissenters]
        if not names:
            return ""
        who = f"phase {names[0]}" if len(names) == 1 else f"phases {', '.join(names[:-1])} and {names[-1]}"
        return f"{who} disagreed with another phase on the frequency: look for an open pole or a blown fuse"

    @property
    def _sharp_edged_s(self) -> float:
        """For how long in all the input had edges that no anti-alias filter had rounded."""
        return self._pipeline.verdict.sharp_edged / self._pipeline.setup.reading_rate

    def process(self, samples: ArrayLike) -> Array:
        """Take the next samples; return the reports that they complete, as a structured array.

        NaN or infinite samples stand for samples that were lost: the reports around them have the status `gap`.
        """
        return self.report(self.read(samples))

    def read(self, samples: ArrayLike) -> Array:
        """The first half of `process`: raw readings, at the report rate but at least one a cycle, as a relay wants."""
        data = as_samples(samples, self.phases)
        size = round(min(PIECE_CYCLES * self.samp_rate / self.nominal, 2**20))
        is_silent = self._method.is_all_compiled and self.phases == 1
        with contextlib.nullcontext() if is_silent else np.errstate(all="ignore"):
            pieces = [self._pipeline.process(data[i : i + size]) for i in range(0, len(data), size)]
        if not pieces:
            return np.empty(0, self._pipeline.dtype)
        return pieces[0] if len(pieces) == 1 else joined(pieces)

    def report(self, readings: Array) -> Array:
        """The second half of `process`: steadies, takes slow rates' means, and holds. It may change `readings`."""
        if self._stages:
            with np.errstate(all="ignore"):
                for stage in self._stages:
                    readings = stage.process(readings)
        return self._holder.process(readings) if self._holder else readings

    def compile(self) -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        twin = copy.copy(self)
        twin.reset()
        count = round((twin._pipeline.latency + 2 / self.nominal) * self.samp_rate)
        twin.process(np.zeros((count, self.phases), np.float32))
        twin._pipeline.compile()


class LeanMeter(Meter):
    """Leaves the steady columns beside a fast reading empty, for callers that would not look at them."""

    _with_companion = False
