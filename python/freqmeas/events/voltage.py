"""Dips, swells and outages, by each phase's RMS against its own level."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..report import Array
from .event import LONG_S, Found, GridEvent, Onset, Thresholds

HYSTERESIS = 0.02
APART_S = 1.0  # stretches that are nearer are one event
LEARNING_S, LEARNT_EVERY_S = 60.0, 2.0  # the level follows the voltage as slowly as in IEC 61000-4-30
UNUSED, ENERGISED = 0.1, 2.5  # a phase that far below the others is not wired; so far above, the level was only pickup
TOLD_S = 1.0  # after which an outage is reported while it lasts
SLOWEST_FOR_DIPS_S = 0.065  # from one row to the next
EDGE_ROWS = 4  # of an outage's ends, which are no dip of their own


@dataclass
class _Stretch:
    first_s: float
    last_s: float
    rows: int = 0
    """Those outside an outage."""
    extremes: list[float] = field(default_factory=list)
    """Of the first row, of those between, and of the last. The rows at the ends may hold an edge, and overshoot."""
    has_outage: bool = False
    has_lasted: bool = False
    """Whether two rows in a row were well on their way. Samples that are lost unseen spoil only one."""
    is_told: bool = False

    def add(self, time: float, beyond: float, is_outage: bool) -> None:
        self.last_s, self.rows, self.has_outage = time, self.rows + (not is_outage), self.has_outage or is_outage
        self.extremes.append(beyond)
        if len(self.extremes) > 3:
            self.extremes[1:3] = [max(self.extremes[1:3])]

    @property
    def extreme(self) -> float:
        return self.extremes[1] if len(self.extremes) == 3 else max(self.extremes)


def _beyond(lowest: float, highest: float) -> dict[str, float]:
    """For each kind, how far the phase that decides it is from its level."""
    return {"outage": 1 - highest, "dip": 1 - lowest, "swell": highest - 1}


class Voltages:
    """`kinds` are those to report. `lead_s` is by how much a row's voltage is later than its time."""

    def __init__(self, thresholds: Thresholds, step_s: float, lead_s: float, kinds: tuple[str, ...]) -> None:
        self._limits, self._step_s, self._lead_s, self._kinds = thresholds, step_s, lead_s, kinds
        self._margins = _beyond(thresholds.dip_pu, thresholds.swell_pu) | {"outage": 1 - thresholds.outage_pu}
        self._levels = np.empty(0)
        self._every = max(round(LEARNT_EVERY_S / step_s), 1) if step_s < 0.5 else math.ceil(LEARNING_S / step_s)
        self._recent: list[Array] = []  # the rows since the level was last learnt
        self._count, self._learnt_s = 0, 0.0
        self._open: dict[str, _Stretch] = {}
        self._before = (1.0, 1.0)  # the lowest and the highest phase in the latest row

    def process(self, times: Array, volts: Array, is_ok: Array) -> tuple[Found, Array]:
        """Take a column for each phase. Also return which rows are in a dip or a swell."""
        found: Found = []
        is_inside, first = np.zeros(len(times), bool), 0
        while first < len(times):
            if not len(self._levels):
                usable = np.flatnonzero(is_ok[first:] & (volts[first:] > 0).any(axis=1))
                if not len(usable):
                    break
                first += usable[0]
                self._adopt(volts[first])
            end = min(first + self._every - self._count, len(times))
            units = volts[first:end] / self._levels
            lowest, highest = np.fmin.reduce(units, axis=1), np.fmax.reduce(units, axis=1)
            if self._open or (lowest < self._limits.dip_pu).any() or (highest > self._limits.swell_pu).any():
                for i, *row in zip(range(first, end), lowest.tolist(), highest.tolist(), strict=True):
                    is_inside[i] = self._follow(float(times[i]), row[0], row[1], found)
                    if not len(self._levels):
                        end = i + 1
                        break
            self._before = lowest[end - first - 1], highest[end - first - 1]
            self._learn(volts[first:end][~is_inside[first:end]], end - first)
            first = end
        return found, is_inside

    def _adopt(self, volts: Array) -> None:
        self._levels = np.where(volts > UNUSED * np.nanmax(volts), volts, np.nan)
        self._recent, self._count, self._learnt_s = [], 0, 0.0

    def _learn(self, calm: Array, count: int) -> None:
        self._recent.append(calm)
        self._count += count
        if self._count >= self._every and len(self._levels):
            rows = np.concatenate(self._recent)[:, ~np.isnan(self._levels)]
            rows, self._recent, self._count = rows[~np.isnan(rows).any(axis=1)], [], 0
            if len(rows) and not self._open:
                self._learnt_s = min(self._learnt_s + len(rows) * self._step_s, LEARNING_S)
                share = min(len(rows) * self._step_s / self._learnt_s, 1.0)
                levels = self._levels[~np.isnan(self._levels)]
                self._levels[~np.isnan(self._levels)] = levels + share * (rows.mean(axis=0) - levels)

    def _follow(self, time: float, lowest: float, highest: float, found: Found) -> bool:
        if lowest > ENERGISED:
            self._open, self._levels = {}, np.empty(0)
            return False
        now, before, self._before = _beyond(lowest, highest), _beyond(*self._before), (lowest, highest)
        within = [kind for kind in now if now[kind] > self._margins[kind] - HYSTERESIS * self._is_in(kind, time)]
        for kind in now:
            if kind in within:
                self._open.setdefault(kind, _Stretch(time, time)).add(time, now[kind], "outage" in within)
            if stretch := self._open.get(kind):
                is_pair = min(now[kind], before[kind]) > self._margins[kind] * (1 if kind == "outage" else 0.6)
                if not stretch.has_lasted and (is_pair or self._step_s > SLOWEST_FOR_DIPS_S):
                    stretch.has_lasted = True
                    found.append((time, Onset(time, kind)))
                if kind == "outage" and kind in within and not stretch.is_told and time - stretch.first_s >= TOLD_S:
                    stretch.is_told = True
                    found.append((time, self._event(kind, stretch)._replace(duration_s=math.nan)))
                if time - stretch.last_s > APART_S + self._step_s:
                    found += [(time, event) for event in self._end(kind)]
        if any(kind != "outage" and each.rows * self._step_s > LONG_S for kind, each in self._open.items()):
            found += [(time, event) for event in self.finish()]  # this is the new level
            self._levels = np.empty(0)
        return bool(within)

    def _is_in(self, kind: str, time: float) -> bool:
        return kind in self._open and time - self._open[kind].last_s < 1.5 * self._step_s

    def _event(self, kind: str, stretch: _Stretch) -> GridEvent:
        size = 1 + stretch.extreme if kind == "swell" else 1 - stretch.extreme
        length = stretch.last_s - stretch.first_s + self._step_s
        start = stretch.first_s + self._lead_s - (self._step_s / 2 if self._lead_s else 0.0)
        return GridEvent(start, kind, length, size=size)

    def _end(self, kind: str) -> list[GridEvent]:
        stretch = self._open.pop(kind)
        is_only_edges = kind == "dip" and stretch.has_outage and stretch.rows <= EDGE_ROWS
        return [self._event(kind, stretch)] if kind in self._kinds and stretch.has_lasted and not is_only_edges else []

    def finish(self) -> list[GridEvent]:
        return [event for kind in list(self._open) for event in self._end(kind)]
