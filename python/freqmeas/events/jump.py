"""Jumps of the phase, as the steady reading declares them.

Samples that are lost look like a jump too. So one counts only if no sample is known to be missing near it, and the
reading that follows is not broken up, as it is by a run of lost packets.
"""

import math

from ..report import Array
from .event import Found, GridEvent, Onset, Thresholds

SETTLE_S = 0.07  # for which a declared jump may still change
CLEAR_S = 1.0  # before and after it, with no gap
APART_S = 0.5  # jumps that are nearer are one happening, and so are those within one dip


class Jumps:
    def __init__(self, thresholds: Thresholds) -> None:
        self._least = thresholds.jump_deg
        self._last = math.nan  # the running sum of the jumps
        self._gap_s = self._busy_s = -math.inf
        self._began_s = self._from = math.nan
        self._waiting: list[GridEvent] = []

    def process(self, times: Array, lag_s: float, jumps: Array, is_lost: Array, in_dip: Array) -> Found:
        """`jumps` is the running sum of the instant `lag_s` earlier."""
        self._last = jumps[0] if math.isnan(self._last) else self._last
        is_idle = math.isnan(self._began_s) and not self._waiting and times[0] > self._busy_s
        if is_idle and not is_lost.any() and (jumps == self._last).all():
            return []
        found: Found = []
        for time, total, lost, dipped in zip(times.tolist(), jumps.tolist(), is_lost, in_dip, strict=True):
            if lost:
                self._gap_s, self._began_s, self._waiting = time, math.nan, []
            if dipped and time - self._busy_s < 0:
                self._busy_s = time + APART_S
            self._follow(time, lag_s, total)
            if self._waiting and time >= self._waiting[0].time_s + CLEAR_S:
                event = self._waiting.pop(0)
                found += [(time, Onset(event.time_s, "jump")), (time, event)]
        return found

    def _follow(self, time: float, lag_s: float, total: float) -> None:
        has_changed = abs(total - self._last) > 1e-9
        if has_changed and math.isnan(self._began_s) and time - lag_s > self._gap_s + CLEAR_S:
            self._began_s, self._from = time, self._last
        if time >= self._began_s + SETTLE_S:
            degrees = math.degrees(math.remainder(total - self._from, math.tau))
            if abs(degrees) >= self._least:
                if self._began_s > self._busy_s:
                    self._waiting.append(GridEvent(self._began_s - lag_s - 0.01, "jump", 0.0, size=degrees))
                self._busy_s = time + APART_S
            self._began_s = math.nan
        self._last = total

    def finish(self) -> list[GridEvent]:
        return self._waiting
