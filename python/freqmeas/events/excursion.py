"""Falls and rises. One begins when the frequency moves by the threshold, and lasts until it is back or has settled."""

import math
from dataclasses import dataclass

import numpy as np

from ..report import Array
from .event import LONG_S, Found, GridEvent, Onset, Thresholds

HELD_S = 0.26  # a level counts once it has been held for so long: a small jump of the phase makes a shorter blip
SURE = 2.0  # uncertainties
SETTLED, BACK, BACK_S = 0.6, 0.25, 4.0  # in thresholds: it moves by less; it stays so near to where it began
OVERTAKEN = 1.5  # a move to the other side that is so many times larger is an event of its own
FIRST_S = 0.5  # of the first ROCOF
BLUR_S, AFTER_S = 0.24, 1.2  # by which the steady reading spreads a corner; what is needed beyond one


def sliding_max(values: Array, size: int) -> Array:
    """Of each value and the size - 1 before it; NaN is passed over."""
    out, done = values.copy(), 1
    while done < size:
        shift = min(done, size - done)
        out[shift:] = np.fmax(out[shift:], out[:-shift])
        done += shift
    return out


def _start_of(times: Array, moved: Array, found_s: float, threshold: float, step: float) -> tuple[float, float]:
    """When `moved` began to rise, and from what: where its first steep stretch, drawn backwards, meets that level."""

    def level_before(time: float) -> float:
        return float(np.interp(time - BLUR_S - np.linspace(0, 1, 25), times, moved).mean())

    found = np.interp(found_s, times, moved)
    half_s = times[(times < found_s) & (moved <= found - threshold / 2)].max(initial=times[0])
    span = max(found_s - half_s, 0.16, step)
    ends = times[(times >= found_s) & (times <= found_s + 0.4)]
    ends = ends if len(ends) else times[-1:]
    slopes = (np.interp(ends, times, moved) - np.interp(ends - span, times, moved)) / span
    end, slope, start = ends[slopes.argmax()], max(slopes.max(), 1e-9), half_s - span
    for _ in range(3):
        start = float(np.clip(end - (np.interp(end, times, moved) - level_before(start)) / slope, times[0], found_s))
    clear = (times > start + BLUR_S + 0.04) & (times < start + AFTER_S)
    if np.count_nonzero(clear) > 8:  # a parabola beyond the corner is not misled by a small jump that came with it
        curve = np.polynomial.Polynomial.fit(times[clear] - start, moved[clear] - level_before(start), 2)
        near = [root.real for root in curve.roots() if root.imag == 0 and abs(root) < BLUR_S]
        misfit = np.std(moved[clear] - curve(times[clear] - start))
        if near and misfit < 0.01 * np.ptp(moved[clear]):
            start += min(near, key=abs)
    return start, level_before(start)


@dataclass
class _Open:
    sign: int
    found_s: float
    event: GridEvent
    """`size` is filled in at the end."""
    reference_hz: float
    """From which the move was counted, until the start is known."""
    sure_extreme: float
    extreme_s: float
    is_described: bool = False
    is_told: bool = False
    back_s: float = math.nan


class Excursions:
    def __init__(self, thresholds: Thresholds, step_s: float) -> None:
        self._threshold, self._step_s = thresholds.change_hz, step_s
        self._held, self._within = max(round(HELD_S / step_s), 1), int(thresholds.within_s / step_s + 1e-6) + 1
        self._kept = self._within + 2 * self._held + math.ceil((AFTER_S + 3) / step_s) + 2
        self._past = np.empty((3, 0))
        self._since_s = -math.inf  # what came before belongs to an earlier event
        self._open: _Open | None = None

    def process(self, times: Array, hz: Array, sigma: Array) -> Found:
        first = self._past.shape[1]
        self._rows = times, hz, sigma = np.hstack((self._past, (times, hz, sigma)))
        self._past = self._rows[:, -self._kept :].copy()
        # For each sign, in that direction: the level that is surely held, and how far it has come within the time.
        self._levels = {sign: -sliding_max(SURE * sigma - sign * hz, self._held) for sign in (1, -1)}
        moves = {sign: self._levels[sign] + sliding_max(self._levels[-sign], self._within) for sign in (1, -1)}
        moved = np.fmax(moves[1], moves[-1])
        is_moving = sliding_max(moved, self._within // 2) >= SETTLED * self._threshold
        suspects, i = np.flatnonzero(moved >= self._threshold - 1e-9), first
        found: Found = []
        while i < len(times):
            if self._open:
                self._follow(self._open, i, is_moving[i], found)
            else:
                following = suspects.searchsorted(i)
                if following == len(suspects):
                    break
                i = suspects[following]
                self._try(i, found)
            i += 1
        return found

    def _try(self, i: int, found: Found) -> None:
        times = self._rows[0]
        first = max(i + 1 - self._within, int(times.searchsorted(self._since_s)))
        for sign in (1, -1):
            reference = -np.fmax.reduce(self._levels[-sign][first : i + 1], initial=-np.inf)
            if self._levels[sign][i] - reference >= self._threshold - 1e-9:
                self._begin(i, sign, sign * reference, found)
                return

    def _begin(self, i: int, sign: int, reference_hz: float, found: Found) -> None:
        time, kind = float(self._rows[0, i]), "rise" if sign > 0 else "fall"
        found_s = time - (self._held - 1) * self._step_s
        self._open = _Open(
            sign, found_s, GridEvent(found_s, kind, before_hz=reference_hz), reference_hz, -math.inf, time
        )
        for n in range(max(i + 1 - self._held, 0), i + 1):
            self._take_extreme(self._open, n)
        found.append((time, Onset(time, kind)))

    def _take_extreme(self, now: _Open, i: int) -> None:
        time, hz, sigma = self._rows[:, i].tolist()
        if now.sign * hz - SURE * sigma > now.sure_extreme:
            now.sure_extreme, now.extreme_s = now.sign * hz - SURE * sigma, time
            now.event = now.event._replace(extreme_hz=hz)

    def _describe(self, now: _Open, rows: Array) -> None:
        times, hz, _ = rows[:, np.isfinite(rows[1])]
        now.is_described = True
        if len(times) > 1 and times[0] < now.found_s:
            start, before = _start_of(times, now.sign * hz, now.found_s, self._threshold, self._step_s)
            span = max(FIRST_S, self._step_s)
            rocof = (np.interp(start + span, times, hz) - now.sign * before) / span
            is_seen = self._step_s < 1.5 and (np.abs(times - start - span) < BLUR_S + self._step_s).any()
            if now.sign * now.event.extreme_hz - before < self._threshold / 2:
                before = now.sign * now.reference_hz
            now.event = now.event._replace(
                time_s=start, before_hz=now.sign * before, rocof_hz_s=float(rocof) if is_seen else math.nan
            )

    def _follow(self, now: _Open, i: int, is_moving: bool, found: Found) -> None:
        time, hz = self._rows[:2, i].tolist()
        self._take_extreme(now, i)
        recent = self._rows[:, max(i + 1 - self._kept, 0) : i + 1]
        if not now.is_described and time >= now.found_s + AFTER_S:
            self._describe(now, recent)
        before, size = now.event.before_hz, abs(now.event.extreme_hz - now.event.before_hz)
        if not abs(hz - before) < BACK * self._threshold:
            now.back_s = math.nan
        elif math.isnan(now.back_s):
            now.back_s = time
        if self._levels[-now.sign][i] + now.sign * before > OVERTAKEN * size + self._threshold:
            found.append((time, self._end(now, recent, time)))
            self._begin(i, -now.sign, before, found)
        elif time - now.back_s >= BACK_S or not is_moving:
            settled_s = max(time - 1.5 * (self._within - 1) * self._step_s, now.extreme_s)
            self._since_s = settled_s if math.isnan(now.back_s) else now.back_s
            found.append((time, self._end(now, recent, self._since_s)))
        elif not now.is_told and time > now.found_s + LONG_S:
            now.is_told = True
            found.append((time, now.event._replace(size=size)))

    def _end(self, now: _Open, recent: Array, end_s: float) -> GridEvent:
        if not now.is_described:
            self._describe(now, recent)
        self._open, event = None, now.event
        return event._replace(duration_s=max(end_s - event.time_s, 0.0), size=abs(event.extreme_hz - event.before_hz))

    def finish(self) -> list[GridEvent]:
        now = self._open
        return [self._end(now, self._past, float(np.fmin(now.back_s, self._past[0, -1])))] if now else []
