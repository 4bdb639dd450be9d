"""A vector shift: a step of the phase between two stretches that run alike.

Of five cycles in a row, the middle one may hold the step. The two on either side give the slope there. Slopes that
differ mean a change of frequency, or a step in one of those cycles, so their difference is taken off the size.
"""

import numpy as np

from ..dsp.jit import Array
from ..report import PHASE_COLUMNS

VOLTAGES = (0.8, 1.2)  # per unit: outside these it is blocked
SMOOTH, FREE = 0.4, 0.7  # degrees a cycle of that difference: it is decided at once; twice it counts beyond this
PULSE_S = 0.2  # for which a shift stands, beyond the stage's delay
LONGEST_S = 0.3  # of the five, where a log has rows missing


def _wrapped(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180


class VectorShift:
    def __init__(self, nominal: float) -> None:
        self._cycle_s = 1 / nominal
        self._past = np.empty((0, 5))  # times, each phase's angle, and a voltage that is NaN for lost samples

    def process(self, reports: Array, units: Array) -> Array:
        """The degrees by which all phases have surely shifted; NaN where that cannot be told."""
        names = reports.dtype.names or ()
        angles = np.column_stack(
            [reports[n] if n in names else np.full(len(reports), np.nan) for n in PHASE_COLUMNS[1::2]]
        )
        is_blocked = ((units < VOLTAGES[0]) | (units > VOLTAGES[1])).any(axis=1) | np.isnan(units[:, 0])
        angles[is_blocked] = np.nan
        rows = np.vstack((self._past, np.column_stack((reports["time_s"], np.degrees(angles), units[:, 0]))))
        times = rows[:, 0]
        self._past = rows[times >= times[-1] - 2 * LONGEST_S * max(50 * self._cycle_s, 1)]
        earlier = times.searchsorted(times - 0.99 * self._cycle_s, "right") - 1  # the row of the cycle before
        rows, earlier = np.vstack((rows, np.full(5, np.nan))), np.append(earlier, -1)
        places = [np.arange(len(rows))]
        for _ in range(4):
            places.append(earlier[places[-1]])
        size, bend = self._shifts([rows[each] for each in places])
        earlier_size, earlier_bend = size[earlier], bend[earlier]
        # Where the stretches are not smooth, wait a cycle, and take the five of the two that are the smoother.
        smoother = np.where(earlier_bend <= bend, earlier_size, size)
        has_waited = (np.abs(earlier_size) > np.abs(size) / 2) & (earlier_bend >= SMOOTH)
        decided = np.where(bend < SMOOTH, size, np.where(has_waited, smoother, 0 * size))
        return decided[-len(reports) - 1 : -1]

    def _shifts(self, cycles: list[Array]) -> tuple[Array, Array]:
        """From the five cycles, the newest first: the sure size, and the difference of the slopes."""

        def change(new: int, old: int) -> tuple[Array, Array]:
            apart = cycles[new] - cycles[old]
            return _wrapped(apart[:, 1:4]), apart[:, :1] / self._cycle_s

        after, before = np.divide(*change(0, 1)), np.divide(*change(3, 4))
        turn, span = change(1, 3)
        steps, bends = _wrapped(turn - span * (after + before) / 2), np.abs(after - before)
        sure = np.fmin.reduce(np.maximum(np.abs(steps) - np.maximum(2 * bends - FREE, 0), 0), axis=1)
        is_whole = (change(0, 4)[1][:, 0] < 50 * LONGEST_S) & ~np.isnan(cycles[2][:, 4])
        return np.where(is_whole, np.sign(steps[:, 0]) * sure, np.nan), np.fmax.reduce(bends, axis=1)


class Pulse:
    """Lets a shift that is over the pickup stand, so that a timer can run and an output can be seen."""

    def __init__(self) -> None:
        self._degrees, self._until_s = 0.0, -np.inf

    def process(self, times: Array, shifts: Array, pickup: float, delay_s: float) -> Array:
        held = np.where(times <= self._until_s, self._degrees, np.where(np.isnan(shifts), np.nan, 0.0))
        for i in np.flatnonzero(np.abs(shifts) > pickup):
            if times[i] > self._until_s:
                self._degrees, self._until_s = shifts[i], times[i] + delay_s + PULSE_S + 1e-6
                held[(times >= times[i]) & (times <= self._until_s)] = self._degrees
        return held
