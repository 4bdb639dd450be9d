"""UTC as a function of the sample clock: from pulses, from the system clock, or counted on from a start."""

import enum
import math
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, cast

import numpy as np

from ..report import Array
from .pps import Pulse
from .system_clock import SystemClock

STEP_S, SLEW = 0.1, 5e-4  # UTC steps to a system clock that is further off, and else closes up at this rate
COAST_S, WORST_HOLDOVER_S = 5.0, 0.02  # a pulse beats the system clock for so long, or until it may be so far off
RENAME_S = 0.75  # the second that a pulse begins keeps its name while the system clock is nearer than this
NAMES_SECOND_S, NAMES_EDGE_S = 0.4, 0.15  # a clock so near to a pulse tells its second; and which edge of two it is
KEPT_S = 10.0


class Doubt(enum.Enum):
    """Why a pulse may not begin the second that it is taken for; and the cure."""

    FREE_CLOCK = "the system clock is not synchronised, so it cannot name their second: start NTP (see timedatectl)"
    FAR_CLOCK = "they are too far from the system clock's second: check NTP, and set the receiver to pulses of 100 ms"
    EITHER_EDGE = "they are half a second wide, and no start time tells which edge leads: record pulses of 100 ms"


class Correction(NamedTuple):
    ppm: float
    uncertainty: float
    source: str


class Line(NamedTuple):
    """At `at_s` of the samples it is `since_s` after `second`. Apart, the two keep every digit."""

    at_s: float
    second: int
    since_s: float
    pace: float
    dated: bool
    """If not, the seconds count from the first sample."""
    pulse: Pulse | None = None
    """The one that it goes through."""
    doubt: Doubt | None = None

    def after(self, second: int, time_s: Array | float) -> Array:
        """The seconds from that whole one to these times."""
        return cast(Array, (self.second - second) + self.since_s + (time_s - self.at_s) * self.pace)

    def utc(self, time_s: Array | float) -> Array:
        """In seconds since 1970, or NaN."""
        return self.after(self.second, time_s) + (self.second if self.dated else math.nan)

    def moved_to(self, time_s: float, pace: float) -> "Line":
        whole, since_s = divmod(float(self.after(self.second, time_s)), 1)
        return Line(time_s, self.second + int(whole), since_s, pace, self.dated)


class Stretch(NamedTuple):
    from_s: float
    line: Line
    correction: Correction


def _line_at(time_s: float, utc: float, pace: float) -> Line:
    return Line(time_s, math.floor(utc), utc % 1, pace, True)


def _miss_s(pulse: Pulse, time_s: float, reading: float) -> float:
    """How far from a whole second the pulse is, by a clock that has this reading at this time of the samples."""
    return abs(math.remainder(reading - (time_s - pulse.time_s) / (1 + pulse.drift.ppm / 1e6), 1))


class Timeline:
    """It keeps the latest stretches, so that two meters on the same samples get the same times."""

    def __init__(self, clock: SystemClock, correction: Correction) -> None:
        self._clock = clock
        self._stretches = deque(
            [Stretch(-math.inf, Line(0.0, 0, 0.0, 1 / (1 + correction.ppm / 1e6), False), correction)]
        )

    @property
    def line(self) -> Line:
        return self._stretches[-1].line

    def date(self, start: float) -> None:
        """Give the first sample's time, unless there is one."""
        if not self.line.dated and not math.isnan(start):
            self._stretches = deque(
                [Stretch(-math.inf, _line_at(0.0, start, self.line.pace), self._stretches[-1].correction)]
            )

    def extend(self, from_s: float, until_s: float, correction: Correction, pulse: Pulse | None) -> None:
        """Settle the times from the end of the last call, with what is known at their beginning."""
        pace, reading = 1 / (1 + correction.ppm / 1e6), self._clock.reading(until_s)
        if pulse and (math.isnan(reading) or self._beats_the_clock(pulse, from_s)):
            line = self._through(pulse, from_s, reading - (until_s - from_s) * pace)
        elif not math.isnan(reading):
            line = self._steered(from_s, until_s, pace, reading)
        else:
            line = self.line if self.line.pace == pace else self.line.moved_to(from_s, pace)
        if (line, correction) != self._stretches[-1][1:]:
            self._stretches.append(Stretch(from_s, line, correction))

    @staticmethod
    def _beats_the_clock(pulse: Pulse, time_s: float) -> bool:
        return bool(time_s < pulse.time_s + COAST_S or pulse.error_at(np.array(time_s)) < WORST_HOLDOVER_S)

    def _leading(self, pulse: Pulse, now_s: float, reading: float) -> Pulse:
        """Of twins, the edge that the system clock clearly puts on a second; or else that nearer to the count."""
        before = self.line
        if pulse.twin is None or (math.isnan(reading) and not before.dated):
            return pulse
        counted, edges = float(before.after(before.second, now_s)), (pulse, pulse.twin)
        for edge in edges:
            if not math.isnan(reading) and _miss_s(edge, now_s, reading) < NAMES_EDGE_S:
                return edge
        return min(edges, key=lambda edge: _miss_s(edge, now_s, counted))

    def _doubt(self, line: Line, has_twin: bool, now_s: float, reading: float) -> Doubt | None:
        """A recording's start is taken at its word for the second; the system clock only while it is synchronised."""
        if math.isnan(reading):
            before = self.line
            moved_s = abs(line.after(before.second, now_s) - before.after(before.second, now_s))
            is_told = before.dated and before.doubt is None and moved_s < NAMES_EDGE_S
            return Doubt.EITHER_EDGE if has_twin and not is_told else None
        if not self._clock.is_synchronised:
            return Doubt.FREE_CLOCK
        is_near = abs(reading - line.utc(now_s)) < (NAMES_EDGE_S if has_twin else NAMES_SECOND_S)
        return None if is_near else Doubt.FAR_CLOCK

    def _through(self, pulse: Pulse, now_s: float, reading: float) -> Line:
        line = self._named(self._leading(pulse, now_s, reading), now_s, reading)
        return line._replace(doubt=self._doubt(line, pulse.twin is not None, now_s, reading))

    def _named(self, pulse: Pulse, now_s: float, reading: float) -> Line:
        """The pulse says when a second began; the count so far, or else the system clock's `reading`, says which."""
        pace = 1 / (1 + pulse.drift.ppm / 1e6)
        since_s, before = (now_s - pulse.time_s) * pace, self.line
        second = before.second + round(float(before.after(before.second, now_s)) - since_s)
        if math.isnan(reading):
            return Line(pulse.time_s, second, 0.0, pace, before.dated, pulse)
        if before.pulse is None or abs(reading - since_s - second) > RENAME_S:
            second = round(reading - since_s)
        return Line(pulse.time_s, second, 0.0, pace, True, pulse)

    def _steered(self, from_s: float, until_s: float, pace: float, reading: float) -> Line:
        line, span_s = self.line.moved_to(from_s, pace), until_s - from_s
        behind_s = reading - float(line.utc(until_s))
        if not abs(behind_s) < STEP_S:
            return _line_at(until_s, reading, pace)
        return line._replace(pace=pace + min(max(behind_s / span_s, -SLEW), SLEW)) if span_s > 0 else line

    def over(self, times: Array) -> Iterator[tuple[slice, Stretch]]:
        """Which of these rising times each stretch holds for. Those from long before are then forgotten."""
        while len(self._stretches) > 1 and self._stretches[1].from_s < times[0] - KEPT_S:
            self._stretches.popleft()
        end, found = len(times), []
        for stretch in reversed(self._stretches):
            first = 0 if stretch is self._stretches[0] else int(times.searchsorted(stretch.from_s))
            if first < end:
                found.append((slice(first, end), stretch))
            if (end := first) == 0:
                break
        return reversed(found)
