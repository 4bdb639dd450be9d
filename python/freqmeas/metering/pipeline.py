"""Front end, method and status in a row: samples in, raw readings out."""

import math
from collections.abc import Mapping

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array
from ..estimators.base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF, VETO, Method, Setup
from ..estimators.combining.positive_sequence import PhaseOrder
from ..report import GAP, NO_SIGNAL, OK, report_dtype
from ..status import evidence
from ..status.judge import Judge
from .frontend import front_end
from .phases import PhaseWeights, merge_estimates, merge_evidence
from .routing import Routing


class Pipeline:
    """Makes the setup's readings, at least one a cycle, with the values as the method computed them."""

    def __init__(self, samp_rate: float, kind: type[Method], setup: Setup, settings: Mapping[str, object]) -> None:
        self._samp_rate, self._setup, nominal = samp_rate, setup, setup.nominal

        self._routing = routing = Routing(kind, setup, settings)
        method, per_cycle = routing.methods[0], routing.methods[0].samples_per_cycle
        self._fronts = [front_end(samp_rate, nominal, per_cycle, method.band) for _ in range(setup.channels)]
        routing.set_input_gain(self._fronts[0].gain)
        self._witnesses = [each.witness(setup, routing.reach) for each in routing.watched]
        self.order = PhaseOrder(per_cycle)
        self._estimates = [Tape(EXTRAS + len(method.extras)) for _ in routing.methods]
        self._weights = PhaseWeights(setup.reading_rate / nominal, setup.per_unit)
        self._judge = Judge(nominal, method.weighting, per_cycle)

        self._columns = {"frequency_hz": FREQUENCY, "rocof_hz_s": ROCOF, "magnitude": MAGNITUDE, "phase_rad": PHASE}
        self._columns |= {name: EXTRAS + i for i, name in enumerate(method.extras)}
        self.dtype = report_dtype(method.extras)
        self._ticks_per_reading = setup.cycles_per_reading * per_cycle / method.hop
        between_ticks = 0 if self._ticks_per_reading.is_integer() else method.hop / per_cycle
        cycles = max(routing.reach + between_ticks, self._witnesses[0].lookahead)
        self.latency = cycles / nominal + self._fronts[0].lookahead / samp_rate
        self.settling = self._witnesses[0].settling / nominal
        self._samples = 0
        self._readings = 0

    def process(self, samples: Array) -> Array:
        """Take float32 samples of shape (n, phases)."""
        self._samples += len(samples)
        self._feed(samples)
        rate = self._setup.reading_rate
        due = math.floor(((self._samples - 1 + 1e-3) / self._samp_rate - self.latency) * rate) + 1
        numbers = np.arange(self._readings, due)
        readings = np.empty(len(numbers), self.dtype)
        if len(numbers):
            self._readings = due
            readings["time_s"] = numbers / rate
            self._fill(readings, *self._gather(numbers))
        return readings

    def _feed(self, samples: Array) -> None:
        channels = []
        for column, front, witness in zip(samples.T, self._fronts, self._witnesses, strict=True):
            filtered, unfiltered = front.process(column)
            witness.feed(filtered, unfiltered)
            channels.append(filtered)
        for filtered in channels:
            filtered[~np.isfinite(filtered)] = 0.0
        if self._setup.combine:
            self.order.process(np.column_stack(channels))
        for tape, estimates in zip(self._estimates, self._routing.process(channels), strict=True):
            tape.append(estimates)

    def _gather(self, numbers: Array) -> tuple[Array, Array]:
        """The estimates and the evidence for the readings with these numbers."""
        ticks = numbers * self._ticks_per_reading
        estimates = [tape.at(ticks, PHASE) for tape in self._estimates]
        for tape in self._estimates:
            tape.forget_before(int(ticks[-1]))
        seen = [witness.evidence(numbers * self._setup.cycles_per_reading) for witness in self._witnesses]
        return self._merge(estimates, seen) if self._setup.combine else (estimates[0], seen[0])

    def _merge(self, estimates: list[Array], seen: list[Array]) -> tuple[Array, Array]:
        if len(estimates) == 3:
            for own, its in zip(estimates, seen, strict=True):
                its[:, evidence.STATUS] = self._judge.verdict(own[:, FREQUENCY], its)[0]
        stacked = np.stack(seen, axis=1)
        weights = self._weights.process(stacked)
        merged = merge_evidence(stacked, weights, all_needed=self._setup.combine != "weighted")
        estimate = merge_estimates(np.stack(estimates, axis=1), weights) if len(estimates) == 3 else estimates[0]
        estimate[:, MAGNITUDE] /= self._routing.gain(estimate[:, FREQUENCY] / self._setup.nominal)
        if self._setup.combine == "positive-sequence":
            # The phases may be healthy and have none: in reverse order, or all the same.
            absent = ~(estimate[:, MAGNITUDE] > 0.2 * merged[:, evidence.LEVEL]) & (merged[:, evidence.STATUS] == OK)
            merged[absent, evidence.STATUS] = NO_SIGNAL
        return estimate, merged

    def _fill(self, readings: Array, estimates: Array, seen: Array) -> None:
        frequency = np.where(estimates[:, VETO] > 0, np.nan, estimates[:, FREQUENCY])
        status, readings["uncertainty_hz"] = self._judge.verdict(frequency, seen)
        self._judge.mark_collapse(status, seen, self._setup.cycles_per_reading)
        readings["status"] = status
        quality = np.where(np.isnan(estimates[:, QUALITY]), seen[:, evidence.QUALITY], estimates[:, QUALITY])
        readings["quality"] = np.where((quality > 0) & (status != GAP), np.minimum(quality, 1), 0)
        readings["level"] = seen[:, evidence.LEVEL]
        readings["coarse_hz"] = seen[:, evidence.FREQUENCY] * self._setup.nominal
        estimates[:, PHASE] -= 2 * np.pi * np.rint(estimates[:, PHASE] / (2 * np.pi))
        for name, column in self._columns.items():
            readings[name] = estimates[:, column]
