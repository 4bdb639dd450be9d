"""Our own method: a tapered least-squares fit of DC, the fundamental, its harmonics and one interfering tone.

docs/methods.md has the equations, and names the function for each.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...dsp.buffers import Sliding, Tape
from ...dsp.jit import Array, kernel
from ...errors import number
from ...report import SETTLING
from ...status import baseline, evidence
from ...status.judge import Judge
from ..base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF, VETO, Method, Setup
from . import fit, model, verdict, window
from .model import CARRIER, SAMPLES

FRONT_END_CYCLES = 0.25  # its share of the latency, which sets the band


class Units(NamedTuple):
    nominal: float
    noise_per_scatter: float
    """From the fit's scatter to the evidence's NOISE."""
    bend_per_cubic: float
    """From the fit's cubic term to the evidence's BEND."""


@kernel
def _measure(
    data: Array,
    unfiltered: Array,
    first: int,
    hop: int,
    gain: float,
    units: Units,
    space: window.Workspace,
    memory: verdict.Memory,
    estimates: Array,
    seen: Array,
) -> None:
    """Fill a row of estimates and one of evidence for each window, of which the first is number `first`."""
    half, cycles, found = space.half, hop / SAMPLES, space.found[0]
    hz = units.nominal / CARRIER
    for i in range(len(estimates)):
        start, end, instant = i * hop, i * hop + 2 * half + 1, (first + i) * hop
        usual = baseline.usual(memory.baselines[verdict.RESIDUALS])
        fit.examine(data[start:end], unfiltered[start:end], usual, cycles, space)
        status, scatter, cubic = SETTLING, np.nan, 0.0
        if instant >= half + SAMPLES * FRONT_END_CYCLES:
            status, scatter, cubic = verdict.judge(found, cycles, 2 * half / SAMPLES, memory)
        estimates[i, FREQUENCY] = found["omega"] * hz
        estimates[i, ROCOF] = found["sweep"] * hz * units.nominal * SAMPLES
        estimates[i, MAGNITUDE] = found["rms"] / gain
        estimates[i, PHASE] = found["angle"] - CARRIER * (instant % SAMPLES)
        estimates[i, QUALITY], estimates[i, VETO] = found["index"], 0.0
        seen[i, evidence.STATUS], seen[i, evidence.FREQUENCY] = status, found["coarse"] / CARRIER
        seen[i, evidence.NOISE], seen[i, evidence.BEND] = (
            scatter * units.noise_per_scatter,
            cubic * units.bend_per_cubic,
        )
        seen[i, evidence.LEVEL], seen[i, evidence.QUALITY] = found["level"], found["index"]


class Multitone(Method):
    """Fits DC, the fundamental with a second-order envelope, its harmonics, and an interfering tone if there is one.

    Parameters
    ----------
    latency_cycles
        The latency in nominal cycles; the window is twice as long. Noise falls with this to the power of 1.5.
    """

    name = "multitone"
    has_phasor = True
    is_all_compiled = True
    samples_per_cycle = SAMPLES
    band = (1.3, 11.05)

    def __init__(self, setup: Setup, *, latency_cycles: float = 2.0) -> None:
        self.lookahead = half = int((number("latency_cycles", latency_cycles, 1.75, 20) - FRONT_END_CYCLES) * SAMPLES)
        self.hop = max(SAMPLES // setup.ticks_per_cycle, 1)
        self._windows, self._unfiltered = Sliding(half, half, self.hop), Sliding(half, half, self.hop)
        self._space, self._memory = window.new_workspace(half), verdict.new_memory()
        self._witness: FitWitness | None = None

        n = np.arange(-half, half + 1.0)
        weights = model.taper(half)[np.abs(n).astype(int)]
        self.weighting = np.cumsum(weights * n) / np.cumsum(weights * n).sum()
        second, fourth, sixth = (weights @ n**power for power in (2, 4, 6))
        leak = fourth / second / np.sqrt(sixth - fourth**2 / second)  # of a cubic of unit RMS into the slope
        judge = Judge(setup.nominal, self.weighting, SAMPLES)
        self._units = Units(setup.nominal, 1 / CARRIER / judge.gains.noise, float(leak) / CARRIER / judge.gains.bend)

    @functools.cached_property
    def _gain(self) -> float:
        return float(self.input_gain(np.array(self._units.nominal)))

    def examine(self, samples: Array, unfiltered: Array) -> tuple[Array, Array]:
        """The estimates and the evidence, from the front end's two outputs."""
        data, count = self._windows.push(samples)
        unfiltered, first = self._unfiltered.push(unfiltered)[0], self._windows.index
        estimates, seen = np.empty((count, EXTRAS)), np.empty((count, evidence.FIELDS))
        _measure(data, unfiltered, first, self.hop, self._gain, self._units, self._space, self._memory, estimates, seen)
        return estimates, seen

    def witness(self, setup: Setup, reach: float) -> evidence.Witness:
        """Its own fit: the shared watch would need samples beyond the window."""
        self._witness = FitWitness(self, setup.cycles_per_reading)
        return self._witness

    def process(self, samples: Array) -> Array:
        if self._witness:  # which has just had these samples fitted
            return self._witness.estimates
        return self.examine(samples[:, 0], samples[:, 0])[0]


class FitWitness(evidence.Witness):
    """Runs the fit for its evidence, and keeps the latest `estimates` so that it need not be run again."""

    def __init__(self, method: Multitone, cycles_apart: float) -> None:
        self._method, self._cycles_apart, self._tape = method, cycles_apart, Tape(evidence.FIELDS)
        self.lookahead = method.lookahead / SAMPLES
        self.settling = self.lookahead + FRONT_END_CYCLES
        self.estimates = np.empty((0, EXTRAS))

    def feed(self, samples: Array, unfiltered: Array) -> None:
        self.estimates, seen = self._method.examine(samples, unfiltered)
        self._tape.append(seen)

    def evidence(self, cycles: Array) -> Array:
        """Between two windows, the status is the worse of theirs."""
        per_cycle = SAMPLES / self._method.hop
        seen = self._tape.at(cycles, per_cycle, code=evidence.STATUS)
        self._tape.forget_before(int((cycles.item(-1) + self._cycles_apart) * per_cycle))
        return seen
