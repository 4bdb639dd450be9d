"""Counts the grid's cycles: its time deviation, and its mean frequency over each ten seconds.

The grid time follows the phase, jumps and all, as a synchronous clock does. The mean is that of the steady frequency,
from which jumps have been taken out.
"""

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type, wrap
from ..report import DISTURBED, GAP, OK

BRIDGED_S = 1.0  # a disturbance up to so long leaves the count of cycles certain
MEAN_S = 10.0  # as in IEC 61000-4-30
SURE_HZ = 0.005  # a fast reading that is less certain counts cycles worse than the steady one
DEVIATION, SINCE, MEAN, FIELDS = range(4)
SLIP = record_type("since", "anchor", "size")
COLUMNS = (
    "time_s",
    "status",
    "frequency_hz",
    "phase_rad",
    "uncertainty_hz",
    "steady_hz",
    "steady_rocof_hz_s",
    "steady_lag_s",
    "jump_rad",
)

# A count of cycles: the last reading in it; the cycles gained on the sample clock, and since when; the last time seen.
COUNT = record_type("time", "hz", "phase", "gained", "since", "seen")
# The next multiple of MEAN_S; the time and the count at the last one; the mean that ended there, and its expiry.
MARKS = record_type("next", "time", "gained", "mean", "until")


@inner
def _add(count: np.void, time: float, hz: float, phase: float, is_gap: bool, nominal: float) -> float:
    """Take a reading, whose `hz` is NaN if it does not count. Return the cycles gained with it; NaN for a first."""
    span = time - count["time"]
    if is_gap or (np.isnan(hz) and span > BRIDGED_S and count["seen"] > count["time"]):
        count["time"] = count["since"] = span = np.nan
    count["seen"] = time
    if np.isnan(hz):
        return np.nan
    gained = ((hz + count["hz"]) / 2 - nominal) * span
    expected = count["phase"] + 2 * np.pi * gained
    if not np.isnan(phase + expected):  # unlike a sum of frequencies, the phase cannot drift
        gained += wrap(phase - expected) / (2 * np.pi)
    if np.isnan(span):
        count["since"], count["gained"] = time, 0.0
    else:
        count["gained"] += gained
    count["time"], count["hz"], count["phase"] = time, hz, expected if np.isnan(phase) else phase
    return gained


@inner
def _mark(
    marks: np.void, count: np.void, clock: float, gained: float, span: float, nominal: float, ratio: float
) -> None:
    """After a reading that has counted, `span` after the one before."""
    past = clock - marks["next"] * MEAN_S
    if np.isnan(gained):
        marks["next"], marks["time"] = np.floor(clock / MEAN_S) + 1, np.nan
    elif past >= -1e-6 or past < -2 * MEAN_S:
        on_time = -1e-6 <= past <= span + 1e-3  # or else the clock has stepped
        time, total = count["time"] - past, count["gained"] - gained * past / span
        length = time - marks["time"]
        mean = ratio * (nominal + (total - marks["gained"]) / length)
        marks["mean"] = mean if on_time and abs(length - MEAN_S) < 0.1 else np.nan
        marks["next"], marks["until"] = np.floor(clock / MEAN_S + 1e-7) + 1, time + MEAN_S + BRIDGED_S
        marks["time"], marks["gained"] = time if on_time else np.nan, total


@kernel
def _count(rows: Array, nominal: float, ratio: float, counts: Array, all_marks: Array, out: Array) -> None:
    """`rows` are the columns of COLUMNS as measured, then the clock that the means are aligned to."""
    with_jumps, without, marks = counts[0], counts[1], all_marks[0]
    for i in range(len(out)):
        time, status, hz, phase, uncertainty, steady_hz, steady_rocof, lag, jump, clock = rows[i]
        steady_now = steady_hz + steady_rocof * lag if status in (OK, DISTURBED) else np.nan
        best = hz if status == OK and (uncertainty < SURE_HZ or np.isnan(steady_now)) else steady_now
        has_no_phasor, phase = np.isnan(phase), phase if status == OK else np.nan

        if not steady_hz > 0 and not lag > 0:  # these readings have none beside them
            steady_hz, lag = hz if status == OK else np.nan, 0.0
        span = time - lag - without["time"]
        gained = _add(without, time - lag, steady_hz, np.nan, status == GAP, nominal)
        if not np.isnan(steady_hz):
            _mark(marks, without, clock - lag, gained, span, nominal, ratio)

        if has_no_phasor and status == OK:  # the steady reading's cycles and its jumps give the phase
            phase = 2 * np.pi * (without["gained"] + ((steady_hz + steady_now) / 2 - nominal) * lag) + jump
            if np.isnan(without["since"]) or without["since"] > with_jumps["time"] - lag - 1e-6:
                with_jumps["phase"] = np.nan  # that count has begun anew
        _add(with_jumps, time, best, phase, status == GAP, nominal)

        out[i, DEVIATION] = with_jumps["gained"] / nominal if status == OK else np.nan
        out[i, SINCE], out[i, MEAN] = with_jumps["since"], marks["mean"] if time < marks["until"] else np.nan


@kernel
def _add_slip(rows: Array, rate: float, hindsight_s: float, slips: Array, out: Array) -> None:
    """The sample clock has itself slipped against true time: by `size` at `anchor`, and at this rate since."""
    slip, last = slips[0], len(out) - 1
    for i in range(len(out)):
        if out[i, SINCE] == slip["since"]:
            out[i, DEVIATION] += slip["size"] + rate * (rows[i, 0] - slip["anchor"])
        else:
            out[i, DEVIATION] += rate * (rows[i, 0] - out[i, SINCE])
    if out[last, SINCE] != slip["since"]:
        slip["since"], slip["anchor"], slip["size"] = out[last, SINCE], out[last, SINCE], 0.0
    if rows[last, 0] - hindsight_s > slip["anchor"]:
        slip["size"] += rate * (rows[last, 0] - hindsight_s - slip["anchor"])
        slip["anchor"] = rows[last, 0] - hindsight_s


class GridTime:
    """A gap loses the count of cycles. It then starts again from zero, and says since when."""

    def __init__(self, nominal: float) -> None:
        self._nominal, self._counts, self._marks = nominal, np.full(2, np.nan, COUNT), np.full(1, np.nan, MARKS)
        self._slip = np.full(1, np.nan, SLIP)

    def process(self, readings: Array, clock: Array, ratio: float, hindsight_s: float) -> Array:
        """`ratio` is the true sample rate over the stated one. It replaces the ratios of the last `hindsight_s`."""
        rows, out = np.empty((len(readings), len(COLUMNS) + 1)), np.empty((len(readings), FIELDS))
        for k, name in enumerate(COLUMNS):
            rows[:, k] = readings[name]
        rows[:, -1] = clock
        _count(rows, self._nominal, ratio, self._counts, self._marks, out)
        _add_slip(rows, 1 - 1 / ratio, hindsight_s, self._slip, out)
        return out
