"""Front end, method and status in a row: samples in, raw readings out."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array
from ..estimators.base import EXTRAS, FREQUENCY, PHASE, ROCOF, VETO, Method, Setup
from ..estimators.combining.positive_sequence import PhaseOrder
from ..report import report_dtype
from ..status import evidence
from ..status.carrier import Carrier
from ..status.edges import Edges
from ..status.judge import Judge
from ..status.splices import AFTER, BLOCKS, Splices
from ..status.verdict import FastReadings, Verdict
from . import filling
from .cycles import Cycles
from .frontend import front_end
from .phases import ThreePhases
from .routing import Routing
from .steady import steadier
from .steady.turning import Turning, Turns


class Pipeline:
    """Makes the setup's readings, at least one a cycle, with the values as the method computed them."""

    def __init__(self, samp_rate: float, kind: type[Method], setup: Setup, settings: Mapping[str, object]) -> None:
        self._samp_rate, self.setup, nominal = samp_rate, setup, setup.nominal

        self._routing = routing = Routing(kind, setup, settings)
        method, per_cycle = routing.methods[0], routing.methods[0].samples_per_cycle
        self._fronts = [front_end(samp_rate, nominal, per_cycle, method.band) for _ in range(setup.channels)]
        routing.set_input_gain(self._fronts[0].gain)
        self._witnesses = [each.witness(setup, routing.reach) for each in routing.watched]
        self.order = PhaseOrder(per_cycle)
        self._estimates = [Tape(EXTRAS + len(method.extras)) for _ in range(routing.outputs)]
        self._judge = Judge(nominal, method.weighting, per_cycle)
        self.phases = ThreePhases(setup, routing, self._judge)
        self._edges = Edges(samp_rate / nominal, setup.channels)
        self.verdict = Verdict(self._judge, nominal, setup.cycles_per_reading)
        self._carrier = Carrier()
        self._splices = Splices(per_cycle, setup.channels)
        self._turning = Turning(per_cycle, setup.channels)
        self._companion: steadier.Steadier | None = None
        self._cycles: Cycles | None = None
        self._carried: steadier.Steadier | None = None

        self.dtype = report_dtype(method.extras)
        self._places = filling.places(self.dtype)
        self._ticks_per_reading = setup.cycles_per_reading * per_cycle / method.hop
        between_ticks = 0 if self._ticks_per_reading.is_integer() else method.hop / per_cycle
        self._lookahead = max(routing.reach + between_ticks, self._witnesses[0].lookahead)
        self._looks_back = max(
            AFTER / BLOCKS - self._lookahead, 0.0
        )  # a quick method cannot wait for edges and splices
        self.latency = self._lookahead / nominal + self._fronts[0].lookahead / samp_rate
        self.settling = self._witnesses[0].settling / nominal
        self._samples = 0
        self._readings = 0

    def postpone(self, seconds: float) -> None:
        """Make the readings so much later. Like the next methods, it is for before the first sample."""
        self.latency += seconds
        self._lookahead += seconds * self.setup.nominal

    def lag_within(self, latency: float) -> int:
        """The most readings by which a steady one may lag, for this latency in all."""
        return max(math.floor((latency - self.latency) * self.setup.reading_rate + 1e-6), 0)

    def can_fit(self, lag_s: float) -> bool:
        return steadier.half_span(self.setup, self._lookahead + lag_s * self.setup.nominal, 0) >= steadier.SHORTEST_HALF

    def _add_steadier(self, lag: int, for_means: bool = False) -> steadier.Steadier:
        frequency_range = self._routing.methods[0].frequency_range
        self._turning.use_harmonics()
        return steadier.Steadier(self.setup, frequency_range, self._lookahead, lag, for_means)

    def add_companion(self, latency: float) -> None:
        """Fill in the columns of STEADY and PHASE_COLUMNS."""
        self._cycles = Cycles(self._routing.methods[0].samples_per_cycle, self.setup.channels, self.setup.nominal)
        lag = self.lag_within(latency)
        if self.can_fit(lag / self.setup.reading_rate):
            self._companion = self._add_steadier(lag)

    def carry(self, lag: int, columns: Sequence[str], for_means: bool) -> steadier.Steadier:
        """Add the fields of one more steady reading, under these names."""
        self._carried = self._add_steadier(lag, for_means)
        self.dtype = np.dtype(self.dtype.descr + [(name, "f8") for name in columns])
        return self._carried

    def process(self, samples: Array) -> Array:
        """Take float32 samples of shape (n, phases)."""
        self._samples += len(samples)
        self._feed(samples)
        rate = self.setup.reading_rate
        due = math.floor(((self._samples - 1 + 1e-3) / self._samp_rate - self.latency) * rate) + 1
        numbers = np.arange(self._readings, due)
        readings = np.empty(len(numbers), self.dtype)
        if len(numbers):
            self._readings = due
            readings["time_s"] = numbers / rate
            cycles = numbers * self.setup.cycles_per_reading
            estimates, seen, usable = self._gather(numbers)
            turns = self._turning.take(cycles + self._lookahead, usable)
            fast = self._judged(cycles, estimates, seen, turns)
            self._fill(readings, int(numbers[0]), estimates, seen, fast, turns)
        return readings

    def _feed(self, samples: Array) -> None:
        self._edges.feed(samples)
        channels = []
        for column, front, witness in zip(samples.T, self._fronts, self._witnesses, strict=True):
            filtered, unfiltered = front.process(column)
            witness.feed(filtered, unfiltered)
            channels.append(filtered)
        self._turning.feed(channels)
        self._splices.feed(channels)
        if self._cycles:
            self._cycles.feed(channels)
        for filtered in channels:
            filtered[~np.isfinite(filtered)] = 0.0
        if self.setup.combine:
            self.order.process(np.column_stack(channels))
        for tape, estimates in zip(self._estimates, self._routing.process(channels), strict=True):
            tape.append(estimates)

    def _gather(self, numbers: Array) -> tuple[Array, Array, Array]:
        """For the readings with these numbers: the estimates, the evidence, and the phases to steady them by."""
        ticks = numbers * self._ticks_per_reading
        estimates = [tape.at(ticks, PHASE) for tape in self._estimates]
        for tape in self._estimates:
            tape.forget_before(int(ticks[-1]))
        seen = [witness.evidence(numbers * self.setup.cycles_per_reading) for witness in self._witnesses]
        if self.setup.combine:
            return self.phases.merge(estimates, seen)
        return estimates[0], seen[0], np.ones((len(numbers), 1), bool)

    def _judged(self, cycles: Array, estimates: Array, seen: Array, turns: Turns) -> FastReadings:
        count = len(cycles)
        is_sudden, is_absent = self._carrier.process(seen, self._judge.witness_doubt(seen), turns.sizes, turns.ends)
        looked_at = cycles - self._looks_back
        alias, beat = self._edges.aliases(looked_at, seen[:, evidence.FREQUENCY])
        fast = FastReadings(
            hz=np.where(estimates[:, VETO] > 0, np.nan, estimates[:, FREQUENCY]),
            rocof=estimates[:, ROCOF].copy(),
            alias=alias,
            alias_hz=beat * self.setup.nominal,
            is_sudden=is_sudden,
            is_spliced=self._splices.near(looked_at, is_sudden & (alias == 0)),  # sharp edges slip too
            is_absent=is_absent,
            status=np.empty(count, np.int64),
            sigma=np.empty(count),
            rocof_sigma=np.empty(count),
        )
        self.verdict.process(fast, seen)
        return fast

    def _fill(
        self, readings: Array, first: int, estimates: Array, seen: Array, fast: FastReadings, turns: Turns
    ) -> None:
        rows = readings.view(np.float64).reshape(len(readings), -1)
        filling.fill(rows, self._places, estimates, seen, fast, self.setup.nominal)
        if self._companion:
            filling.fill_beside(rows, self._places, self._companion.process(first, fast, turns), self._companion.lag_s)
        if self._cycles:
            cycles = (first + np.arange(len(rows))) * self.setup.cycles_per_reading
            self._cycles.fill(rows, self._places, cycles, self._lookahead)
        if self._carried:
            rows[:, -steadier.FIELDS :] = self._carried.process(first, fast, turns)
