"""Front end, method and status in a row: samples in, raw readings out."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..dsp.buffers import Recent, Tape
from ..dsp.jit import Array, kernel
from ..estimators.base import EXTRAS, FREQUENCY, PHASE, ROCOF, VETO, Method, Setup
from ..estimators.combining.positive_sequence import PhaseOrder
from ..report import report_dtype
from ..status.carrier import Carrier
from ..status.edges import Edges
from ..status.fast import FAST
from ..status.judge import Judge
from ..status.splices import AFTER, BLOCKS, Splices
from ..status.verdict import Columns, Verdict
from . import filling
from .cycles import Cycles
from .frontend import front_end
from .phases import ThreePhases
from .routing import Routing
from .steady import steadier
from .steady.turning import Turning, Turns

KEPT_CYCLES = 8  # of the front end's output before a reading's instant: no stage looks further back


@kernel
def _zero_gaps(samples: Array) -> None:
    for n in range(samples.size):
        if not np.isfinite(samples[n]):
            samples[n] = 0.0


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
        self.verdict = Verdict(self._judge, nominal, setup.cycles_per_reading, Columns(FREQUENCY, ROCOF, VETO))
        self._carrier = Carrier(self._judge.gains)
        self._turning = Turning(per_cycle, setup.channels)
        self._companion: steadier.Steadier | None = None
        self._cycles: Cycles | None = None
        self._carried: steadier.Steadier | None = None

        self.dtype = report_dtype(method.extras)
        self._places = filling.places(self.dtype)
        self._ticks_per_reading = setup.cycles_per_reading * per_cycle / method.hop
        between_ticks = 0 if self._ticks_per_reading.is_integer() else method.hop / per_cycle
        self._lookahead = max(routing.reach + between_ticks, self._witnesses[0].lookahead)
        looks_back = max(AFTER / BLOCKS - self._lookahead, 0.0)  # a quick method cannot wait for edges and splices
        self._edges = Edges(samp_rate / nominal, setup.channels, nominal, looks_back)
        self._splices = Splices(per_cycle, setup.channels, looks_back)
        self._recent = Recent(setup.channels, math.ceil(self._lookahead + KEPT_CYCLES) * per_cycle)
        self._all_usable = np.ones((0, 1), bool)
        self.latency = self._lookahead / nominal + self._fronts[0].lookahead / samp_rate
        self.settling = self._witnesses[0].settling / nominal
        self._samples = 0
        self._readings = 0

    def postpone(self, seconds: float) -> None:
        """Make the readings so much later. Like the next methods, it is for before the first sample."""
        self.latency += seconds
        self._lookahead += seconds * self.setup.nominal
        per_cycle = self._routing.methods[0].samples_per_cycle
        self._recent = Recent(self.setup.channels, math.ceil(self._lookahead + KEPT_CYCLES) * per_cycle)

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
        self._cycles = Cycles(self._routing.methods[0].samples_per_cycle, self.setup.nominal)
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
        first, self._readings = self._readings, max(due, self._readings)
        readings = np.empty(self._readings - first, self.dtype)
        if len(readings):
            numbers, fast = np.arange(first, due, 1.0), np.zeros(len(readings), FAST)
            fast["cycles"] = cycles = numbers * self.setup.cycles_per_reading
            estimates, seen, usable = self._gather(numbers, cycles)
            turns = self._turning.process(fast, self._recent, self._lookahead, usable)
            self._edges.process(fast, seen)
            if self._carrier.process(fast, seen, turns.sizes):
                self._splices.process(fast, self._recent)
            self.verdict.process(fast, estimates, seen)
            self._fill(readings, first, estimates, seen, fast, turns)
        return readings

    def compile(self) -> None:
        """What only a disturbance would otherwise ask for."""
        self._splices.process(np.zeros(0, FAST), self._recent)

    def _feed(self, samples: Array) -> None:
        self._edges.feed(samples)
        channels = []
        for k, witness in enumerate(self._witnesses):
            filtered, unfiltered = self._fronts[k].process(samples[:, k])
            witness.feed(filtered, unfiltered)
            channels.append(filtered)
        self._recent.append(channels)
        for filtered in channels:
            _zero_gaps(filtered)
        if self.setup.combine:
            self.order.process(np.column_stack(channels))
        for tape, estimates in zip(self._estimates, self._routing.process(channels), strict=True):
            tape.append(estimates)

    def _gather(self, numbers: Array, cycles: Array) -> tuple[Array, Array, Array]:
        """For the readings with these numbers and instants: estimates, evidence, and the phases to steady them by."""
        estimates = [tape.at(numbers, self._ticks_per_reading, angle=PHASE) for tape in self._estimates]
        for tape in self._estimates:
            tape.forget_before(int(self._readings * self._ticks_per_reading))
        seen = [witness.evidence(cycles) for witness in self._witnesses]
        if self.setup.combine:
            return self.phases.merge(estimates, seen)
        if len(self._all_usable) < len(numbers):
            self._all_usable = np.ones((len(numbers), 1), bool)
        return estimates[0], seen[0], self._all_usable

    def _fill(self, readings: Array, first: int, estimates: Array, seen: Array, fast: Array, turns: Turns) -> None:
        rows: Array = np.ndarray((len(readings), readings.itemsize // 8), np.float64, readings)
        filling.fill(rows, self._places, first, self.setup.reading_rate, self.setup.nominal, estimates, seen, fast)
        readings["status"] = fast["status"]
        if self._companion:
            filling.fill_beside(rows, self._places, self._companion.process(first, fast, turns), self._companion.lag_s)
        if self._cycles:
            self._cycles.fill(rows, self._places, fast, self._recent, self._lookahead)
        if self._carried:
            rows[:, -steadier.FIELDS :] = self._carried.process(first, fast, turns)
