"""The instants k / rate of UTC, each once and in order, whatever the clock does."""

import logging
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..report import Array
from ..timing.timeline import RENAME_S, Line

PATIENCE_S = 60.0  # for which the count of seconds goes on against a clock that has stepped
BRIDGED_S = 10.0  # a step up to this is then filled in or waited out
log = logging.getLogger("freqmeas")


class Due(NamedTuple):
    seconds: Array
    fractions: Array
    time_s: Array
    """Of the samples."""
    made_s: Array
    """The time of the reading that completed each."""
    disputed_s: int
    """By how many seconds the clock is ahead of these."""


class Instants:
    def __init__(self, rate: float) -> None:
        self._rate = Fraction(rate).limit_denominator(3600)
        self._next = 0
        self._line: Line | None = None
        self._disputed_s, self._disputed_since = 0, math.nan

    def go_on_from(self, other: "Instants") -> None:
        self._next = math.floor((other._next - 1) / other._rate * self._rate) + 1
        self._line, self._disputed_s, self._disputed_since = other._line, other._disputed_s, other._disputed_since

    def _first_from(self, second: int, since_s: float) -> int:
        """The number of the first instant that is not before this time."""
        whole, part = divmod(second * self._rate.numerator, self._rate.denominator)
        return whole + math.ceil(part / self._rate.denominator + since_s * float(self._rate))

    def _begin(self, line: Line, time_s: float) -> None:
        self._next = self._first_from(line.second, float(line.after(line.second, time_s)) - 1e-9)

    def _follow(self, line: Line, time_s: float) -> None:
        before, self._line = self._line, line
        if before is None or before.dated != line.dated:
            self._begin(line, time_s)
            return
        step_s = float(line.after(before.second, time_s) - before.after(before.second, time_s))
        if abs(step_s) > RENAME_S:
            self._disputed_s, self._disputed_since = self._disputed_s + round(step_s), time_s
        if self._disputed_s and time_s >= self._disputed_since + PATIENCE_S:
            if abs(self._disputed_s) > BRIDGED_S:
                log.warning("the clock has stepped by %+d s, and the synchrophasors now follow it", self._disputed_s)
                self._begin(line, time_s)
            self._disputed_s = 0

    def due(self, line: Line, times: Array) -> Due:
        """Those that the readings at these times complete."""
        self._follow(line, float(times[0]))
        second = line.second - self._disputed_s
        end = self._first_from(second, float(line.after(line.second, times[-1])) + 1e-9)
        numbers, self._next = np.arange(self._next, end, dtype=np.int64), max(self._next, end)
        seconds, parts = np.divmod(numbers * self._rate.denominator, self._rate.numerator)
        fractions = parts / self._rate.numerator
        time_s = line.at_s + ((seconds - second) + fractions - line.since_s) / line.pace
        made_s = times[np.minimum(times.searchsorted(time_s - 2e-9), len(times) - 1)]
        return Due(seconds, fractions, time_s, made_s, self._disputed_s)
