"""What the two loops share: the SOGI, the filters around a loop, and taking out its delay.

Time is in samples here, and frequency in radians a sample.
"""

import abc
import math

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import Fir, GainTable, cascade, correlated, hann, resonator
from ..dsp.jit import Array, inner, record_type
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup

SAMPLES = 32
NOMINAL = 2 * math.pi / SAMPLES
LOWEST, HIGHEST = 0.7 * NOMINAL, 1.3 * NOMINAL  # a loop is held between these, so that it cannot run away
GAIN = math.sqrt(2)  # the SOGI's k
SOGI_RATE = GAIN * NOMINAL / 2  # at which its outputs follow the input's envelope
SMOOTHING = 1.5 * SAMPLES  # of the Hann window behind a loop
LONGEST_MEMORY = 400 * SAMPLES
STATE = record_type("a", "b", "v", "w", "theta")  # v is the last sample; only the PLL has an angle


@inner
def sogi(state: np.void, sample: float, frequency: float) -> float:
    """One step of e = v − a; a′ = w·(k·e − b); b′ = w·a, by the trapezoid rule with prewarping. Return e."""
    w, a, b = np.tan(frequency / 2), state["a"], state["b"]
    driven = a + w * (GAIN * (sample + state["v"] - a) - 2 * b - w * a)
    state["a"] = driven / (1 + GAIN * w + w * w)
    state["b"], state["v"] = b + w * (a + state["a"]), sample
    if abs(state["a"]) + abs(state["b"]) < 1e-100:  # smaller numbers are slow to compute with
        state["a"] = state["b"] = 0.0
    return sample - state["a"]


def impulse_response(denominator: list[float]) -> Array:
    """Of the all-pole low-pass with this denominator in s, highest power first. Its poles must differ."""
    poles = np.roots(denominator)
    times = np.arange(min(math.ceil(12 / -poles.real.max()), LONGEST_MEMORY))
    response = (np.exp(np.outer(times, poles)) / np.polyval(np.polyder(denominator), poles)).sum(axis=1).real
    return response / response.sum()


class Loop(Method):
    """A subclass gives `_track`, and calls `_surround` with its linear model."""

    has_phasor = True
    samples_per_cycle = SAMPLES
    band = (4.0, 16.0)

    @abc.abstractmethod
    def _track(self, samples: Array, out: Array) -> None:
        """Fill a row for each sample: the frequency, and the real and imaginary part of the rotating phasor."""

    def _gain(self, frequency: Array) -> Array | float:
        """The loop's phasor over the true one."""
        return 1.0

    def _surround(self, setup: Setup, textbook: bool, model: list[float], delay: float) -> None:
        """`model` is the denominator of the frequency's response, and `delay` its lag on a ramp, in samples."""
        self._nominal, self.hop = setup.nominal, SAMPLES // setup.ticks_per_cycle
        self._memory = np.array([(0, 0, 0, NOMINAL, 0)], STATE)
        self._prefilter = Fir(np.ones(1) if textbook else resonator(SAMPLES))
        self._prefilter_gain = GainTable(self._prefilter.taps, 0.6 / SAMPLES, 1.4 / SAMPLES)
        width, span = 2.0 if textbook else SMOOTHING, SAMPLES if textbook else SMOOTHING
        half = math.ceil(delay + span / 2)
        late = np.arange(-half, half + 1) - delay  # from the sample at which the loop speaks of the instant
        mean, wide = (np.cos(np.pi * np.clip(late / each, -0.5, 0.5)) ** 2 for each in (width, span))
        slope = wide * (late - wide @ late / wide.sum())
        self._taps = np.array([mean / mean.sum(), slope / (slope @ late)])
        self._tracked = Sliding(half, half, self.hop, width=3)
        self.lookahead = self._prefilter.lookahead + half
        response = impulse_response(model)
        lagging = np.concatenate((response[::-1], np.zeros(len(response) - 1)))
        self.weighting = cascade(lagging, self._taps[0], hann(1 if textbook else 2 * SAMPLES))

    def process(self, samples: Array) -> Array:
        filtered = self._prefilter.process(samples[:, 0])
        tracked = np.empty((len(filtered), 3))
        self._track(filtered, tracked)
        data, count = self._tracked.push(tracked)
        out, length = np.full((count, EXTRAS), np.nan), self._tracked.length
        frequency, rocof = (correlated(data[:, 0].copy(), taps, self.hop, count) for taps in self._taps)
        at_instants = data[length // 2 :: self.hop][:count]
        phasor = (at_instants[:, 1] + 1j * at_instants[:, 2]) / self._gain(frequency)
        out[:, FREQUENCY] = frequency / NOMINAL * self._nominal
        out[:, ROCOF] = rocof / NOMINAL * self._nominal * SAMPLES * self._nominal
        out[:, MAGNITUDE] = np.abs(phasor) / math.sqrt(2) / self._prefilter_gain(frequency / (2 * np.pi))
        out[:, PHASE] = np.angle(phasor) - self._tracked.carrier_phase(count, SAMPLES)
        return out
