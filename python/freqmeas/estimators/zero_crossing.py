"""Timing the period between falling edges: G. Verbič, M. Pantoš and J. Gantar, "A Novel Principle for Measuring
Overfrequency and Frequency Rate of Change". Limiter, filter, Schmitt trigger and counter are its Figs. 1 and 6."""

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import Fir, GainTable, boxcar, cascade, hann, resonator
from ..dsp.jit import Array, inner, kernel
from ..errors import choice, number
from .base import EXTRAS, FREQUENCY, MAGNITUDE, ROCOF, Method, Setup

SAMPLES = 64
FILTERS = {"resonant": 2 * SAMPLES, "lowpass": SAMPLES // 2, "none": 1}  # and their lengths
HOP = 2
WAIT = 106  # samples after an instant: at the nominal frequency, enough for the next period to end
PLAUSIBLE = (SAMPLES / 1.3, SAMPLES / 0.62)
PERIOD, PERIOD_CHANGE = EXTRAS, EXTRAS + 1
KEPT = 3  # periods

_HIGH, _CROSSING, _ENERGY, _ENERGY_AT_CROSSING = range(4)


@inner
def _level(x: Array) -> tuple[float, float]:
    """The mean of x, and the peak of a sinusoid with the same power about it."""
    total = squares = 0.0
    for k in range(x.size):
        total += x[k]
        squares += x[k] * x[k]
    return total / x.size, np.sqrt(2 * max(squares / x.size - (total / x.size) ** 2, 0.0))


@kernel
def _limit(data: Array, knee: float, out: Array) -> None:
    """Softly, because clipping samples hard would move the edges to the sample instants."""
    for i in range(out.size):
        mean, peak = _level(data[i : i + SAMPLES])
        value, limit = data[i + SAMPLES - 1] - mean, knee * peak
        out[i] = data[i + SAMPLES - 1]
        if abs(value) > limit > 0:
            out[i] = mean + np.sign(value) * limit * (1 + np.tanh(2 * (abs(value) / limit - 1)) / 2)


@inner
def _read(ends: Array, periods: Array, energies: Array, instant: float, out: Array) -> None:
    """The estimate at an instant, from the latest periods. All are in samples, and an implausible period is NaN."""
    # The later of two periods whose middles lie around the instant, or else the newest.
    i = KEPT - 1 if instant >= ends[-2] - periods[-2] / 2 else KEPT - 2
    if instant < ends[i] + periods[i] / 2:
        gradient = (1 / periods[i] - 1 / periods[i - 1]) / ((periods[i] + periods[i - 1]) / 2)  # eq. 2: near -ΔP/P³
        out[FREQUENCY], out[ROCOF] = 1 / periods[i] + gradient * (instant - ends[i] + periods[i] / 2), gradient
        out[MAGNITUDE] = np.sqrt((energies[i] + energies[i - 1]) / (periods[i] + periods[i - 1]))
    i = KEPT - 1 if instant >= ends[-2] else KEPT - 2  # the period that holds the instant
    if instant < ends[i] + periods[i] / 2:
        out[PERIOD], out[PERIOD_CHANGE] = periods[i], periods[i] - periods[i - 1]


@kernel
def _count(data: Array, settings: tuple[float, float, float], state: Array, recent: Array, out: Array) -> None:
    """Run the trigger over HOP samples for each row. Times count back from the newest sample, so they stay small."""
    hysteresis, threshold, clock = settings
    ends, periods, energies = recent[0], recent[1], recent[2]
    for i in range(len(out)):
        newest = i * HOP + SAMPLES - 1
        band = threshold if threshold > 0 else hysteresis * _level(data[i * HOP : newest + 1])[1]
        state[_CROSSING] -= HOP
        for k in range(KEPT):
            ends[k] -= HOP
        for n in range(newest - HOP + 1, newest + 1):
            last, value = data[n - 1] + threshold, data[n] + threshold
            if last > 0 >= value:
                part = last / (last - value)
                part -= (2 * np.pi / SAMPLES) ** 2 * part * (1 - part) * (1 - 2 * part) / 6  # a sine, not a line
                state[_CROSSING], state[_ENERGY_AT_CROSSING] = n - newest - 1 + part, state[_ENERGY]
            state[_ENERGY] += data[n] ** 2
            if data[n] > band:
                state[_HIGH] = 1
            elif data[n] <= -band and state[_HIGH]:
                period = state[_CROSSING] - ends[-1]
                if clock > 0:
                    period = np.rint(period / clock) * clock
                for k in range(KEPT - 1):
                    ends[k], periods[k], energies[k] = ends[k + 1], periods[k + 1], energies[k + 1]
                ends[-1], energies[-1] = state[_CROSSING], state[_ENERGY_AT_CROSSING]
                periods[-1] = period if PLAUSIBLE[0] < period < PLAUSIBLE[1] else np.nan
                state[_HIGH], state[_ENERGY] = 0, state[_ENERGY] - state[_ENERGY_AT_CROSSING]
        _read(ends, periods, energies, float(-WAIT), out[i])


class ZeroCrossing(Method):
    """Times the period between falling edges, and takes the gradient from successive periods.

    Readings between periods are interpolated. The columns `period_s` and `period_change_s` are the counters as they
    stand: the period that holds the report's instant, and by how much it exceeds the one before.

    Parameters
    ----------
    limiter
        Where the soft limiter starts, in multiples of the signal's recent peak; None for no limiter.
    filter
        A "resonant" band-pass of two cycles, a "lowpass" of half a cycle, or "none".
    hysteresis
        The Schmitt trigger's thresholds, as a fraction of the recent peak. The edge is timed where it crossed zero.
    threshold
        The paper's form: fixed thresholds at plus and minus this value, in the input's units, with the edge timed at
        the lower one.
    clock
        Seconds to which each period is rounded, such as the paper's 100e-9; zero for none.
    """

    name = "zero-crossing"
    frequency_range = (2 / 3, 1.2)
    samples_per_cycle = SAMPLES
    band = (8.0, 32.0)
    hop = HOP
    extras = ("period_s", "period_change_s")

    def __init__(
        self,
        setup: Setup,
        *,
        limiter: float | None = 1.5,
        filter: str = "resonant",
        hysteresis: float = 0.2,
        threshold: float | None = None,
        clock: float = 0.0,
    ) -> None:
        self._rate = SAMPLES * setup.nominal
        self._knee = None if limiter is None else number("limiter", limiter, 0.1, 100)
        window = hann(FILTERS[choice("filter", filter, FILTERS)])
        self._filter = Fir(resonator(SAMPLES) if filter == "resonant" else window)
        self._gain = GainTable(self._filter.taps, 0.6 / SAMPLES, 1.4 / SAMPLES)
        self._settings = (
            number("hysteresis", hysteresis, 0, 0.9),
            0.0 if threshold is None else number("threshold", threshold, 1e-12),
            number("clock", clock, 0, 0.01 / setup.nominal, "s") * self._rate,
        )
        self._unlimited = Sliding(SAMPLES - 1, 0)
        self._filtered = Sliding(SAMPLES - 1, 0, HOP)
        self._early = WAIT // HOP  # rows that would describe instants before the first sample
        self._state, self._recent = np.zeros(4), np.full((3, KEPT), np.nan)
        self.lookahead = self._filter.lookahead + WAIT
        # An edge is one sample of the filtered noise. A low-pass passes that from DC up, not just around the signal.
        self.weighting = cascade(boxcar(SAMPLES), window if filter == "resonant" else hann(max(len(window), 4) / 2))

    def process(self, samples: Array) -> Array:
        x = samples[:, 0]
        if self._knee is not None:
            data, count = self._unlimited.push(x)
            x = np.empty(count)
            _limit(data, self._knee, x)
        data, count = self._filtered.push(self._filter.process(x))
        out = np.full((count, EXTRAS + 2), np.nan)
        _count(data, self._settings, self._state, self._recent, out)
        out, self._early = out[self._early :], max(self._early - count, 0)
        out[:, MAGNITUDE] /= self._gain(out[:, FREQUENCY])
        out[:, FREQUENCY] *= self._rate
        out[:, ROCOF] *= self._rate**2
        out[:, EXTRAS:] /= self._rate
        return out
