"""Which reports a relay may act on."""

import numpy as np

from ..dsp.jit import Array, inner, kernel
from ..report import OK, OUT_OF_RANGE, Status

LOW_VOLTAGE = len(Status)
REASONS = (*map(str, Status), "low_voltage")
FREQUENCY, REASON, LOST, FIELDS = range(4)
"""For each report: the frequency to act on, or NaN; if none, why not; and whether that has lasted too long."""

LEARNING_S = 60.0  # slow, so that a voltage that dies away does not become the norm
ENERGISED_S = 1.0  # for so long above twice the healthy level, and that was only what a dead line picked up
RUNS_ON = 0.1  # an out-of-range frequency follows on from the last good one if it is within this share of it
SLACK_S = 1e-6  # for rounding in differences of times

_UNIT, _LEARNT_S, _HIGH_S, _LAST_TIME, _GOOD_TIME, _GOOD_HZ = range(6)


@inner
def _learn(level: float, step: float, state: Array) -> None:
    state[_HIGH_S] = state[_HIGH_S] + step if level > 2 * state[_UNIT] else 0.0
    if state[_UNIT] == 0 or state[_HIGH_S] > ENERGISED_S:
        state[_UNIT], state[_LEARNT_S], state[_HIGH_S] = level, 0.0, 0.0
    elif state[_HIGH_S] == 0 and step > 0:
        state[_LEARNT_S] = min(state[_LEARNT_S] + step, LEARNING_S)
        state[_UNIT] += (level - state[_UNIT]) * min(step / state[_LEARNT_S], 1.0)


@kernel
def _judge(rows: Array, min_voltage: float, ride_through: float, learning: bool, state: Array, out: Array) -> None:
    for i in range(len(out)):
        time, status, hz, coarse, level = rows[0, i], rows[1, i], rows[2, i], rows[3, i], rows[4, i]
        if np.isnan(state[_LAST_TIME]):
            state[_LAST_TIME] = state[_GOOD_TIME] = time
        healthy = level >= min_voltage * state[_UNIT]
        recent = time - state[_GOOD_TIME] <= ride_through + SLACK_S
        following = recent or state[_GOOD_TIME] == state[_LAST_TIME]
        if status == OUT_OF_RANGE and following and abs(coarse / state[_GOOD_HZ] - 1) < RUNS_ON:
            hz = coarse
        elif status != OK:
            hz = np.nan
        out[i, FREQUENCY] = hz if healthy else np.nan
        out[i, REASON] = status if np.isnan(hz) or healthy else LOW_VOLTAGE
        out[i, LOST] = np.isnan(out[i, FREQUENCY]) and not recent
        if not np.isnan(out[i, FREQUENCY]):
            state[_GOOD_TIME], state[_GOOD_HZ] = time, hz
            if learning:
                _learn(level, time - state[_LAST_TIME], state)
        state[_LAST_TIME] = time


class Trust:
    """A report counts if it is ok and the voltage is healthy, or if such a voltage has run out of range."""

    def __init__(self) -> None:
        self._state = np.array([0.0, 0.0, 0.0, np.nan, np.nan, np.nan])

    def process(self, reports: Array, min_voltage: float, per_unit: float | None, ride_through: float) -> Array:
        if per_unit is not None:
            self._state[_UNIT] = per_unit
        rows = np.array([reports[name] for name in ("time_s", "status", "frequency_hz", "coarse_hz", "level")], float)
        out = np.empty((len(reports), FIELDS))
        _judge(rows, float(min_voltage), float(ride_through), per_unit is None, self._state, out)
        return out
