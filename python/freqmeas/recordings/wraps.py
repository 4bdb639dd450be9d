"""Time stamps that run up to some value, and then begin again."""

import numpy as np

from ..report import Array

_ROUND = np.array([2.0**k for k in range(8, 64)] + [m * 10.0**k for m in (1, 6, 36, 864) for k in range(-1, 13)])


class Unwrapper:
    """Takes the stamps chunk by chunk. A fall to about zero, or by a power of two, is a wrap.

    The step across a wrap is made one that the stamps take elsewhere: its size is a round number only if that fits.
    """

    def __init__(self) -> None:
        self._last, self._added, self._step, self._scatter = np.nan, 0.0, np.nan, np.nan

    def process(self, stamps: Array) -> Array:
        if not len(stamps):
            return stamps
        steps, added = np.diff(stamps, prepend=self._last), np.zeros(len(stamps))
        if np.isnan(self._step) and (steps > 0).any():
            self._step = float(np.median(steps[steps > 0]))
            self._scatter = float(np.ptp(steps[steps > -20 * self._step]))
        falls = np.flatnonzero(steps < -20 * self._step)
        if len(falls):
            guesses = self._step - steps[falls]
            nearest = _ROUND[np.abs(guesses[:, None] - _ROUND).argmin(axis=1)]
            apart = np.abs(guesses - nearest)
            near_round = apart <= 0.6 * self._step
            restarts = np.abs(stamps[falls]) <= 2 * self._step
            added[falls] = np.select(
                [near_round & (apart <= self._scatter), near_round | restarts, steps[falls] < -(2**31)],
                [nearest, guesses, 2.0**32],  # a 32-bit stamp may also wrap inside a gap
                0.0,
            )
        total = self._added + np.cumsum(added)
        self._last, self._added = stamps[-1], total[-1]
        return stamps + total
