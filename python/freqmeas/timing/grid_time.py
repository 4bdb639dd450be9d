"""Counts the grid's cycles: its time deviation, and its mean frequency over each ten seconds."""

import numpy as np

from ..dsp.jit import Array, kernel, wrap
from ..report import GAP, OK

BRIDGED_S = 1.0  # a disturbance up to so long leaves the count of cycles certain
MEAN_S = 10.0  # as in IEC 61000-4-30
DEVIATION, SINCE, MEAN, FIELDS = range(4)

_TIME, _HZ, _PHASE, _GAINED, _SINCE, _SEEN, _MARK, _MARK_TIME, _MARK_GAINED, _MEAN, _UNTIL = range(11)


@kernel
def _count(rows: Array, nominal: float, ratio: float, state: Array, out: Array) -> None:
    """`rows` are the time, status, frequency and phase as measured, and the clock that the means are aligned to."""
    for i in range(len(out)):
        time, status, hz, phase, clock = rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i]
        span = time - state[_TIME]
        if status == GAP or (status != OK and span > BRIDGED_S and state[_SEEN] > state[_TIME]):
            state[_TIME] = state[_SINCE] = state[_MARK_TIME] = span = np.nan
        state[_SEEN] = time
        if status == OK and np.isnan(span):
            state[_SINCE], state[_GAINED], state[_MARK] = time, 0.0, np.floor(clock / MEAN_S) + 1
        elif status == OK:
            gained = ((hz + state[_HZ]) / 2 - nominal) * span  # cycles, against the sample clock
            if not np.isnan(phase + state[_PHASE]):  # unlike a sum of frequencies, the phase cannot drift
                gained += wrap(phase - state[_PHASE] - 2 * np.pi * gained) / (2 * np.pi)
            state[_GAINED] += gained
            past = clock - state[_MARK] * MEAN_S
            if past >= -1e-6 or past < -2 * MEAN_S:
                on_time = -1e-6 <= past <= span + 1e-3  # or else the clock has stepped
                mark_time, mark_gained = time - past, state[_GAINED] - gained * past / span
                length = mark_time - state[_MARK_TIME]
                mean = ratio * (nominal + (mark_gained - state[_MARK_GAINED]) / length)
                state[_MEAN] = mean if on_time and abs(length - MEAN_S) < 0.1 else np.nan
                state[_MARK], state[_UNTIL] = np.floor(clock / MEAN_S + 1e-7) + 1, mark_time + MEAN_S + BRIDGED_S
                state[_MARK_TIME], state[_MARK_GAINED] = mark_time if on_time else np.nan, mark_gained
        if status == OK:
            state[_TIME], state[_HZ], state[_PHASE] = time, hz, phase
        out[i, DEVIATION] = state[_GAINED] / nominal if status == OK else np.nan
        out[i, SINCE], out[i, MEAN] = state[_SINCE], state[_MEAN] if time < state[_UNTIL] else np.nan


class GridTime:
    """A gap loses the count of cycles. It then starts again from zero, and says since when."""

    def __init__(self, nominal: float) -> None:
        self._nominal, self._state = nominal, np.full(_UNTIL + 1, np.nan)
        self._since = self._anchor = self._slip = np.nan

    def process(self, readings: Array, clock: Array, ratio: float, hindsight_s: float) -> Array:
        """`ratio` is the true sample rate over the stated one. It replaces the ratios of the last `hindsight_s`."""
        times, out = readings["time_s"], np.empty((len(readings), FIELDS))
        rows = np.array([times, readings["status"], readings["frequency_hz"], readings["phase_rad"], clock], float)
        _count(rows, self._nominal, ratio, self._state, out)
        # The sample clock has itself slipped against true time: by `_slip` at `_anchor`, and at this rate since.
        rate, goes_on = 1 - 1 / ratio, out[:, SINCE] == self._since
        out[:, DEVIATION] += np.where(
            goes_on, self._slip + rate * (times - self._anchor), rate * (times - out[:, SINCE])
        )
        if not goes_on[-1]:
            self._since, self._anchor, self._slip = out[-1, SINCE], out[-1, SINCE], 0.0
        if times[-1] - hindsight_s > self._anchor:
            self._slip += rate * (times[-1] - hindsight_s - self._anchor)
            self._anchor = times[-1] - hindsight_s
        return out
