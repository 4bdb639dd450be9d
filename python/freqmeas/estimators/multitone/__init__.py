"""Our own method: a tapered least-squares fit of DC, the fundamental, its harmonics and one interfering tone."""

import functools

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.jit import Array, kernel
from ...errors import number
from ...report import SETTLING
from ...status import baseline, watch
from ...status.judge import Judge
from ..base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF, VETO, Setup, WatchfulMethod
from . import fit, model, verdict
from .model import CARRIER, SAMPLES

FRONT_END_CYCLES = 0.25  # its share of the latency, which sets the band


@kernel
def _measure(
    data: Array, unfiltered: Array, first: int, hop: int, units: tuple, space: fit.Workspace, memory: tuple, out: Array
) -> None:
    """Fill a row of estimate and evidence for each window, of which the first is number `first`."""
    nominal, per_scatter, per_bend = units
    half, cycles, row = space.half, hop / SAMPLES, np.empty(fit.FIELDS)
    hz = nominal / CARRIER
    for i in range(len(out)):
        start, end, instant = i * hop, i * hop + 2 * half + 1, (first + i) * hop
        usual = baseline.usual(memory[1][verdict.RESIDUALS])
        fit.examine(data[start:end], unfiltered[start:end], usual, cycles, space, row)
        status, scatter, bend = SETTLING, np.nan, 0.0
        if instant >= half + SAMPLES * FRONT_END_CYCLES:
            status, scatter, bend = verdict.judge(row, cycles, 2 * half / SAMPLES, memory)
        out[i, FREQUENCY], out[i, ROCOF] = row[fit.OMEGA] * hz, row[fit.SWEEP] * hz * nominal * SAMPLES
        out[i, MAGNITUDE], out[i, PHASE] = row[fit.SIZE], row[fit.ANGLE] - CARRIER * (instant % SAMPLES)
        out[i, QUALITY], out[i, VETO] = row[fit.INDEX], 0.0
        out[i, EXTRAS + watch.STATUS], out[i, EXTRAS + watch.FREQUENCY] = status, row[fit.COARSE] / CARRIER
        out[i, EXTRAS + watch.NOISE], out[i, EXTRAS + watch.BEND] = scatter * per_scatter, bend * per_bend
        out[i, EXTRAS + watch.LEVEL], out[i, EXTRAS + watch.QUALITY] = row[fit.LEVEL], row[fit.INDEX]


class Multitone(WatchfulMethod):
    """Fits DC, the fundamental with a second-order envelope, its harmonics, and an interfering tone if there is one.

    Parameters
    ----------
    latency_cycles
        The latency in nominal cycles; the window is twice as long. Noise falls with this to the power of 1.5.
    """

    name = "multitone"
    has_phasor = True
    samples_per_cycle = SAMPLES
    band = (1.3, 11.05)

    def __init__(self, setup: Setup, *, latency_cycles: float = 2.0) -> None:
        self.lookahead = half = int((number("latency_cycles", latency_cycles, 1.75, 20) - FRONT_END_CYCLES) * SAMPLES)
        self.hop = max(SAMPLES // setup.ticks_per_cycle, 1)
        self.settling = half / SAMPLES + FRONT_END_CYCLES
        self._windows, self._unfiltered = Sliding(half, half, self.hop), Sliding(half, half, self.hop)
        self._space, self._memory = fit.new_workspace(half), verdict.new_memory()

        n = np.arange(-half, half + 1.0)
        weights = model.taper(half)[np.abs(n).astype(int)]
        self.weighting = np.cumsum(weights * n) / np.cumsum(weights * n).sum()
        second, fourth, sixth = (weights @ n**power for power in (2, 4, 6))
        leak = fourth / second / np.sqrt(sixth - fourth**2 / second)  # of a cubic of unit RMS into the slope
        judge = Judge(setup.nominal, self.weighting, SAMPLES)
        self._units = (setup.nominal, 1 / CARRIER / judge.noise_gain, float(leak) / CARRIER / judge.bend_gain)

    @functools.cached_property
    def _gain(self) -> float:
        return float(self.input_gain(np.array(self._units[0])))

    def examine(self, samples: Array, unfiltered: Array) -> Array:
        data, count = self._windows.push(samples)
        unfiltered, out = self._unfiltered.push(unfiltered)[0], np.empty((count, EXTRAS + watch.FIELDS))
        _measure(data, unfiltered, self._windows.index, self.hop, self._units, self._space, self._memory, out)
        out[:, MAGNITUDE] /= self._gain
        return out
