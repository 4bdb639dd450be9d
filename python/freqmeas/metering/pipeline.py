"""Front end, method and status in a row: samples in, raw readings out."""

import dataclasses
import math
from typing import Any

import numpy as np

from .. import estimators
from ..dsp.buffers import Tape
from ..dsp.jit import Array
from ..errors import InputError, choice
from ..estimators.base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF, VETO, Method, Setup, WatchfulMethod
from ..estimators.combining.positive_sequence import PhaseOrder, PositiveSequenceFilter
from ..report import GAP, NO_SIGNAL, OK, report_dtype
from ..status import watch
from ..status.judge import Judge
from ..status.own_watch import OwnWatch
from .frontend import front_end
from .phases import PhaseWeights, merge_estimates, merge_evidence

COMBINATIONS = ("weighted", "positive-sequence", "native")


def ticks_per_cycle(readings_per_cycle: float) -> int:
    """The fewest estimates a cycle that hit every reading's instant, or else enough to interpolate between."""
    for ticks in (1, 2, 4, 8, 16, 32):
        if (ticks / readings_per_cycle).is_integer():
            return ticks
    return 8 if readings_per_cycle <= 8 else 16


def combination(method: type[Method], combine: str) -> str:
    """The way of combining that `combine` means for this method."""
    choice("combine", combine, COMBINATIONS)
    if "native" not in method.combines:
        return "positive-sequence" if combine == "native" else combine
    if combine == "positive-sequence":
        raise InputError(f"{method.name} has no phasor, so no positive sequence: combine by weighted or native")
    return combine


class Pipeline:
    """Makes `rate` readings a second, at least one a cycle, with the values as the method computed them.

    Three phases go to a method that combines them itself, or through a positive-sequence filter to one that does not;
    or each has a method of its own, and their estimates are weighted. Each has its own watch in any case.
    """

    def __init__(
        self, samp_rate: float, rate: float, method: type[Method], setup: Setup, settings: dict[str, Any]
    ) -> None:
        self._samp_rate, self._nominal, self._rate = samp_rate, setup.nominal, rate
        self._combine, nominal, phases = setup.combine, setup.nominal, range(setup.channels)
        around = None if setup.combine in method.combines else setup.combine
        inner = dataclasses.replace(setup, combine=None) if around else setup
        self._methods = [estimators.build(method, inner, settings) for _ in range(3 if around == "weighted" else 1)]
        m = self._methods[0]
        self._sequence = PositiveSequenceFilter(m.samples_per_cycle) if around == "positive-sequence" else None
        self._fronts = [front_end(samp_rate, nominal, m.samples_per_cycle, m.band) for _ in phases]
        gain = self._fronts[0].gain
        reach = (m.lookahead + (self._sequence.lookahead if self._sequence else 0)) / m.samples_per_cycle
        self._watchful = isinstance(m, WatchfulMethod)
        watchers: list[Any] = self._methods
        if self._watchful and self._sequence:
            watchers = [estimators.build(method, inner, settings) for _ in phases]
        for each in (*self._methods, *watchers):
            each.input_gain = gain
        self._watches: list[Any]
        if self._watchful:
            self._watches = [OwnWatch(each) for each in watchers]
        else:
            self._watches = [
                watch.Watch(m.samples_per_cycle, reach, m.frequency_range, lambda f: gain(f * nominal)) for _ in phases
            ]
        self._judge = Judge(nominal, m.weighting, m.samples_per_cycle)
        self._weights = PhaseWeights(rate / nominal, setup.per_unit)
        self.order = PhaseOrder(m.samples_per_cycle)
        self._estimates = [Tape(EXTRAS + len(m.extras)) for _ in self._methods]
        self._columns = {"frequency_hz": FREQUENCY, "rocof_hz_s": ROCOF, "magnitude": MAGNITUDE, "phase_rad": PHASE}
        self._columns |= {name: EXTRAS + i for i, name in enumerate(m.extras)}
        self.dtype = report_dtype(m.extras)

        self._cycles_per_reading = nominal / rate
        self._ticks_per_reading = self._cycles_per_reading * m.samples_per_cycle / m.hop
        between_ticks = 0 if self._ticks_per_reading.is_integer() else m.hop / m.samples_per_cycle
        between_hops = 0 if (2 * self._cycles_per_reading).is_integer() else 0.25
        cycles = max(reach + between_ticks, 0 if self._watchful else self._watches[0].lookahead + between_hops)
        self.latency = cycles / nominal + self._fronts[0].lookahead / samp_rate
        self.settling = self._watches[0].settling / nominal
        self._samples = 0
        self._readings = 0

    def process(self, samples: Array) -> Array:
        """Take float32 samples of shape (n, phases)."""
        self._samples += len(samples)
        self._feed(samples)
        due = math.floor(((self._samples - 1 + 1e-3) / self._samp_rate - self.latency) * self._rate) + 1
        numbers = np.arange(self._readings, due)
        readings = np.empty(len(numbers), self.dtype)
        if len(numbers):
            self._readings = due
            readings["time_s"] = numbers / self._rate
            ticks = numbers * self._ticks_per_reading
            estimates = [tape.at(ticks, PHASE) for tape in self._estimates]
            for tape in self._estimates:
                tape.forget_before(int(ticks[-1]))
            instants = ticks if self._watchful else numbers * self._cycles_per_reading
            evidence = [each.evidence(instants) for each in self._watches]
            self._fill(readings, *(self._merge(estimates, evidence) if self._combine else (*estimates, *evidence)))
        return readings

    def _feed(self, samples: Array) -> None:
        columns = []
        for column, front, each in zip(samples.T, self._fronts, self._watches, strict=True):
            filtered, unfiltered = front.process(column)
            each.feed(filtered, unfiltered)
            filtered[~np.isfinite(filtered)] = 0.0
            columns.append(filtered[:, None])
        if self._combine:
            together = np.hstack(columns)
            self.order.process(together)
            if len(self._methods) == 1:
                columns = [self._sequence.process(together) if self._sequence else together]
        for i, (column, method, tape) in enumerate(zip(columns, self._methods, self._estimates, strict=True)):
            tape.append(self._watches[i].estimates if self._watchful and not self._sequence else method.process(column))

    def _merge(self, estimates: list[Array], evidence: list[Array]) -> tuple[Array, Array]:
        if len(estimates) == 3:
            for own, seen in zip(estimates, evidence, strict=True):
                seen[:, watch.STATUS] = self._judge.verdict(own[:, FREQUENCY], seen)[0]
        stacked = np.stack(evidence, axis=1)
        weights = self._weights.process(stacked)
        merged = merge_evidence(stacked, weights, all_needed=self._combine != "weighted")
        estimate = merge_estimates(np.stack(estimates, axis=1), weights) if len(estimates) == 3 else estimates[0]
        if self._sequence:
            estimate[:, MAGNITUDE] /= self._sequence.gain(estimate[:, FREQUENCY] / self._nominal)
        if self._combine == "positive-sequence":
            # The phases may be healthy and have none: in reverse order, or all the same.
            absent = ~(estimate[:, MAGNITUDE] > 0.2 * merged[:, watch.LEVEL]) & (merged[:, watch.STATUS] == OK)
            merged[absent, watch.STATUS] = NO_SIGNAL
        return estimate, merged

    def _fill(self, readings: Array, estimates: Array, evidence: Array) -> None:
        frequency = np.where(estimates[:, VETO] > 0, np.nan, estimates[:, FREQUENCY])
        status, readings["uncertainty_hz"] = self._judge.verdict(frequency, evidence)
        self._judge.mark_collapse(status, evidence, self._cycles_per_reading)
        readings["status"] = status
        quality = np.where(np.isnan(estimates[:, QUALITY]), evidence[:, watch.QUALITY], estimates[:, QUALITY])
        readings["quality"] = np.where((quality > 0) & (readings["status"] != GAP), np.minimum(quality, 1), 0)
        readings["level"] = evidence[:, watch.LEVEL]
        readings["coarse_hz"] = evidence[:, watch.FREQUENCY] * self._nominal
        estimates[:, PHASE] -= 2 * np.pi * np.rint(estimates[:, PHASE] / (2 * np.pi))
        for name, column in self._columns.items():
            readings[name] = estimates[:, column]
