"""Oscillations: one mode holds the threshold for ten periods, or five times that for three.

Once a second, a bank of filters says where that may be so. A fit of damped sinusoids to just those periods decides.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..report import Array
from .event import LONG_S, Found, GridEvent, Onset, Thresholds
from .modes import Mode, find_modes

BAND_HZ = (0.1, 2.0)
RULES = {10: 1.0, 3: 5.0}  # periods, and times the threshold
SLOWEST_STEP_S, WORKING_STEP_S, HOP_S = 0.21, 0.045, 1.0
SUSPECT, FADED = 0.7, 0.6  # of the threshold, behind a filter
SHORTENED = 0.87  # of the periods are fitted, which leaves room for a blurred start
MISFIT = 0.35  # of a mode's least amplitude
LONGEST_HOLE_S, MOST_KEPT_S, QUIET_S = 0.5, 150.0, 10.0


class Bank(NamedTuple):
    hz: Array
    periods: Array
    taps: Array
    """Two columns a filter, the newest row last. They pass no parabola."""


@functools.lru_cache(4)
def _bank(step_s: float) -> Bank:
    filters = [(hz, periods) for periods in RULES for hz in np.geomspace(*BAND_HZ, 4 * periods + 5)]
    taps = np.zeros((round(max(RULES) / BAND_HZ[0] / step_s), 2 * len(filters)), np.float32)
    for k, (hz, periods) in enumerate(filters):
        times = np.arange(round(periods / hz / step_s)) * step_s
        taper, turns = np.sqrt(np.hanning(len(times) + 2)[1:-1])[:, None], 2 * np.pi * hz * times
        terms = np.column_stack((np.cos(turns), np.sin(turns), np.vander(times / times[-1], 3)))
        taps[-len(times) :, 2 * k : 2 * k + 2] = np.linalg.pinv(terms * taper)[:2].T * taper
    hz, periods = np.array(filters).T
    return Bank(hz, periods, taps)


def _means(values: Array, size: int) -> Array:
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1)


def _moves_throughout(values: Array, period: float, amplitude: float) -> bool:
    """A few sinusoids can mimic a step or a corner, but that is straight for most of some period."""
    size = max(round(0.7 * period), 4)
    pieces = np.lib.stride_tricks.sliding_window_view(values, size)
    pieces, slope = pieces - pieces.mean(axis=1, keepdims=True), np.linspace(-1, 1, size)
    rest = pieces - np.outer(pieces @ slope, slope) / (slope @ slope)
    return bool(rest.std(axis=1).min() > 0.1 * amplitude)


def _peak_near(values: Array, step_s: float, hz: float) -> float:
    """The frequency that is strongest over all of these values, within 5 % of this one."""
    tried = hz * np.linspace(0.95, 1.05, 201)
    turns = np.exp(-2j * np.pi * np.outer(tried, np.arange(len(values) - 1)) * step_s)
    return float(tried[np.abs(turns @ (np.diff(values) * np.hanning(len(values) - 1))).argmax()])


@dataclass
class _Open:
    start_s: float
    mode: Mode
    values: list[float]
    """From the start on."""
    followed_hz: float
    seen_s: float
    largest: float = 0.0
    has_faded: bool = False
    is_told: bool = False


class Oscillations:
    """`smoothing_s` is half the span of the filter that the readings have come through."""

    def __init__(self, thresholds: Thresholds, step_s: float, smoothing_s: float) -> None:
        self._threshold, self._smoothing_s = thresholds.oscillation_hz, smoothing_s
        self._merged = max(round(WORKING_STEP_S / step_s), 1)
        self._step_s = self._merged * step_s
        self._hop, self._bank = round(HOP_S / self._step_s), _bank(self._step_s)
        self._gains = np.array([self._gain(hz) for hz in self._bank.hz])
        self._needed = self._threshold * np.array([RULES[periods] for periods in self._bank.periods])
        self._raw = np.empty((2, 0))  # times and values that do not yet fill a hop
        self._past, self._origin_hz = np.zeros(len(self._bank.taps) + self._hop), math.nan
        self._last = np.array([np.nan, -np.inf])  # the latest value that was there, and its time
        self._whole_since_s, self._ended_s = math.nan, -math.inf
        self._open: _Open | None = None

    def _gain(self, hz: float) -> float:
        times = np.linspace(-1, 1, 41)
        weights = np.i0(5 * np.sqrt(1 - times**2)) - 1
        return float(weights @ np.cos(2 * np.pi * hz * self._smoothing_s * times) / weights.sum())

    def _filled(self, times: Array, hz: Array) -> tuple[Array, Array]:
        """Each missing value is the one before it. Also return since when there has been no long hole."""
        latest = np.maximum.accumulate(np.where(np.isnan(hz), 0, np.arange(1, len(hz) + 1)))
        values, seen = np.append(self._last[0], hz)[latest], np.append(self._last[1], times)[latest]
        self._last = np.array([values[-1], seen[-1]])
        if math.isnan(self._origin_hz) and latest[-1]:
            self._origin_hz = hz[latest[latest > 0][0] - 1]
        holes = np.where(times - seen > LONGEST_HOLE_S, times, np.fmin(self._whole_since_s, times[0]))
        since = np.maximum.accumulate(holes)
        self._whole_since_s = since[-1]
        return np.nan_to_num(values - self._origin_hz), since

    def process(self, times: Array, hz: Array) -> Found:
        raw, size = np.hstack((self._raw, (times, hz))), self._hop * self._merged
        count = raw.shape[1] // size * size
        (times, hz), self._raw = raw[:, :count], raw[:, count:].copy()
        if not count:
            return []
        filled, since = self._filled(times, hz)
        kept, values = len(self._past), np.append(self._past, _means(filled, self._merged))
        self._past, found = values[-kept:].copy(), []
        windows = np.lib.stride_tricks.sliding_window_view(values, kept)[self._hop :: self._hop]
        for first in range(0, len(windows), 256):
            some = windows[first : first + 256]
            pairs = (some[:, self._hop :] - some[:, -1:]).astype(np.float32) @ self._bank.taps
            amplitudes = np.hypot(pairs[:, ::2], pairs[:, 1::2]) / self._gains
            is_suspect = (amplitudes > SUSPECT * self._needed).any(axis=1)
            for n in range(len(some)):
                if is_suspect[n] or self._open:
                    last = (first + n + 1) * size - 1
                    found += self._look(float(times[last]), float(since[last]), some[n], amplitudes[n])
        return found

    def _look(self, time: float, since_s: float, values: Array, amplitudes: Array) -> Found:
        now = self._open
        if now is None:
            if not (held := self._search(time, max(since_s, self._ended_s), values, amplitudes)):
                return []
            mode, count = held
            self._open = _Open(time - count * self._step_s, mode, values[-count:].tolist(), mode.hz, time)
            return [(time, Onset(time, "oscillation"))]
        if len(now.values) * self._step_s < MOST_KEPT_S:
            now.values += values[-self._hop :].tolist()
        nearest = np.where(
            self._bank.periods == min(RULES), np.abs(self._bank.hz / now.followed_hz - 1), np.inf
        ).argmin()
        now.has_faded = amplitudes[nearest] < FADED * self._threshold
        if not now.has_faded:
            now.seen_s, now.largest = time, max(now.largest, round(float(amplitudes[nearest]), 5))
        if time - now.seen_s > max(QUIET_S, 3 / now.followed_hz):
            if not (other := self._search(time, since_s, values, amplitudes)):
                self._ended_s = now.seen_s
                return [(time, event) for event in self.finish()]
            now.followed_hz, now.seen_s = other[0].hz, time  # a second mode outlasts the first
        elif not now.is_told and time > now.start_s + LONG_S:
            now.is_told = True
            return [(time, self._event(now)._replace(duration_s=math.nan))]
        return []

    def _search(self, time: float, since_s: float, values: Array, amplitudes: Array) -> tuple[Mode, int] | None:
        """A mode that has held, and the number of values since it began to."""
        bank, shares = self._bank, amplitudes / self._needed
        sides = [np.where(np.roll(bank.periods, by) == bank.periods, np.roll(shares, by), 0) for by in (1, -1)]
        peaks = np.flatnonzero((shares > SUSPECT) & (shares >= np.maximum(*sides)))
        for k in peaks[np.argsort(-amplitudes[peaks])]:
            period = 1 / (bank.hz[k] * self._step_s)
            count, apart = round(SHORTENED * bank.periods[k] * period), max(round(bank.periods[k] * period / 20), 1)
            for back in range(self._hop - 1, -1, -1):
                is_due = (round(time / self._step_s) - back) % apart == 0
                if is_due and time - (count + back) * self._step_s >= since_s:
                    stretch = values[len(values) - back - count : len(values) - back]
                    if mode := self._held(stretch, period, bank.periods[k], self._needed[k]):
                        return mode, count + back
        return None

    def _modes(self, values: Array, merged: int) -> list[Mode]:
        """With their true amplitudes."""
        modes = []
        for mode in find_modes(_means(values, merged), merged * self._step_s):
            if 0.95 * BAND_HZ[0] < mode.hz < 1.05 * BAND_HZ[1]:
                gain = self._gain(mode.hz) * np.sinc(mode.hz * merged * self._step_s)
                modes.append(Mode(mode.hz, mode.damping, *(float(size / gain) for size in mode[2:])))
        return modes

    def _held(self, values: Array, period: float, periods: float, needed: float) -> Mode | None:
        if len(values) < 10 or not _moves_throughout(values, period, needed * self._gain(1 / period / self._step_s)):
            return None
        for mode in self._modes(values, max(int(period / 14), 1)):
            turns, least = mode.hz * len(values) * self._step_s, min(mode.first, mode.last)
            due = mode.first * (mode.last / mode.first) ** (periods / turns)  # at the end of all its periods
            is_clean = math.hypot(mode.misfit, max(mode.rivals - mode.first / 2, 0)) < MISFIT * least
            is_there = min(least, due) >= needed and 0.75 < turns / periods < 1.2
            if is_clean and is_there and _moves_throughout(values, len(values) / turns, least * self._gain(mode.hz)):
                return mode
        return None

    def _event(self, now: _Open) -> GridEvent:
        """By the longest stretch from the start that a few modes explain. Else its amplitude has come and gone."""
        end_s = max(now.seen_s - (1 / now.followed_hz if now.has_faded else 0), now.start_s + min(RULES) / now.mode.hz)
        mode, size = now.mode, max(now.largest, now.mode.first, now.mode.last)
        values = np.array(
            now.values[
                round(self._smoothing_s / self._step_s) : round((end_s - now.start_s) / self._step_s) + self._hop
            ]
        )
        whole = values
        while len(values) * self._step_s * now.mode.hz > 2.5:
            modes = self._modes(values, max(min(len(values) // 200, int(0.15 / now.mode.hz / self._step_s)), 1))
            lasting = [each for each in modes if abs(each.damping) < 0.2]
            if lasting and lasting[0].misfit < 0.05 * max(lasting[0].first, lasting[0].last):
                mode = lasting[0]
                ends = max(mode.first * math.exp(2 * math.pi * mode.hz * mode.damping * self._smoothing_s), mode.last)
                size = (
                    ends
                    if mode.damping > 0.005
                    else max(ends, now.largest if abs(mode.hz / now.mode.hz - 1) < 0.1 else 0)
                )
                break
            values = values[: int(0.7 * len(values))]
        if len(values) < len(whole) / 2 and mode.damping < 0.005:
            mode = mode._replace(hz=_peak_near(whole, self._step_s, mode.hz))
        return GridEvent(
            now.start_s, "oscillation", end_s - now.start_s, size=size, mode_hz=mode.hz, damping=mode.damping
        )

    def finish(self) -> list[GridEvent]:
        now, self._open = self._open, None
        return [self._event(now)] if now else []
