"""Front end, method and status in a row: samples in, raw readings out."""

import math
from typing import Any

import numpy as np

from . import estimators
from .dsp.buffers import Tape
from .dsp.jit import Array
from .estimators.base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF, Method, Setup
from .frontend import front_end
from .report import GAP, report_dtype
from .status import watch
from .status.judge import Judge


def ticks_per_cycle(readings_per_cycle: float) -> int:
    """The fewest estimates a cycle that hit every reading's instant, or else enough to interpolate between."""
    for ticks in (1, 2, 4, 8, 16, 32):
        if (ticks / readings_per_cycle).is_integer():
            return ticks
    return 8 if readings_per_cycle <= 8 else 16


def interpolate(tape: Tape, positions: Array) -> Array:
    """A method's estimates at these positions, counted in ticks."""
    index = positions.astype(np.int64)
    fraction = (positions - index)[:, None]
    rows = tape.rows[index - tape.start]
    if fraction.any():
        step = tape.rows[index - tape.start + (fraction[:, 0] > 0)] - rows
        step[:, PHASE] = (step[:, PHASE] + np.pi) % (2 * np.pi) - np.pi
        rows += fraction * step
    rows[:, PHASE] -= 2 * np.pi * np.rint(rows[:, PHASE] / (2 * np.pi))
    tape.forget_before(int(index[-1]))
    return rows


class Pipeline:
    """Makes `rate` readings a second, at least one a cycle, with the values as the method computed them."""

    def __init__(
        self, samp_rate: float, nominal: float, rate: float, method: type[Method], settings: dict[str, Any]
    ) -> None:
        self._samp_rate, self._nominal, self._rate = samp_rate, nominal, rate
        self._method = m = estimators.build(method, Setup(nominal, ticks_per_cycle(rate / nominal)), settings)
        self._front = front_end(samp_rate, nominal, m.samples_per_cycle, m.band)
        m.input_gain = self._front.gain
        reach = m.lookahead / m.samples_per_cycle
        self._watch = watch.Watch(m.samples_per_cycle, reach, m.frequency_range, lambda f: m.input_gain(f * nominal))
        self._judge = Judge(nominal, m.weighting, m.samples_per_cycle)
        self._estimates = Tape(EXTRAS + len(m.extras))
        self.dtype = report_dtype(m.extras)

        self._cycles_per_reading = nominal / rate
        self._ticks_per_reading = self._cycles_per_reading * m.samples_per_cycle / m.hop
        between_ticks = 0 if self._ticks_per_reading.is_integer() else m.hop / m.samples_per_cycle
        between_hops = 0 if (2 * self._cycles_per_reading).is_integer() else 0.25
        cycles = max(reach + between_ticks, self._watch.lookahead + between_hops)
        self.latency = cycles / nominal + self._front.lookahead / samp_rate
        self.settling = self._watch.settling / nominal
        self._samples = 0
        self._readings = 0

    def process(self, samples: Array) -> Array:
        """Take float32 samples of shape (n, 1)."""
        self._samples += len(samples)
        filtered, unfiltered = self._front.process(samples[:, 0])
        self._watch.feed(filtered, unfiltered)
        filtered[~np.isfinite(filtered)] = 0.0
        self._estimates.append(self._method.process(filtered[:, None]))

        due = math.floor(((self._samples - 1 + 1e-3) / self._samp_rate - self.latency) * self._rate) + 1
        numbers = np.arange(self._readings, due)
        readings = np.empty(len(numbers), self.dtype)
        if len(numbers):
            self._readings = due
            estimates = interpolate(self._estimates, numbers * self._ticks_per_reading)
            self._fill(readings, estimates, self._watch.evidence(numbers * self._cycles_per_reading))
            readings["time_s"] = numbers / self._rate
        return readings

    def _fill(self, readings: Array, estimates: Array, evidence: Array) -> None:
        readings["status"], readings["uncertainty_hz"] = self._judge.verdict(estimates[:, FREQUENCY], evidence)
        quality = np.where(np.isnan(estimates[:, QUALITY]), evidence[:, watch.QUALITY], estimates[:, QUALITY])
        readings["quality"] = np.where((quality > 0) & (readings["status"] != GAP), np.minimum(quality, 1), 0)
        readings["level"] = evidence[:, watch.LEVEL]
        readings["coarse_hz"] = evidence[:, watch.FREQUENCY] * self._nominal
        columns = {"frequency_hz": FREQUENCY, "rocof_hz_s": ROCOF, "magnitude": MAGNITUDE, "phase_rad": PHASE}
        for name, column in (*columns.items(), *((name, EXTRAS + i) for i, name in enumerate(self._method.extras))):
            readings[name] = estimates[:, column]
