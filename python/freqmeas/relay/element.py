"""One stage at work.

Each instant is decided by its fast reading if that is sure enough for its distance from the pickup, and else by its
steady reading, which comes later. There are two timers. The settled one has seen the instants whose steady reading is
due. For each report a copy of it is run on through the newer fast readings, and that copy's state is the stage's.
"""

import math

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from . import timer
from .guards import Guard
from .stage import Stage
from .timer import Limits, Sample
from .trust import DECLINE, DYING_BUS, SLACK_S, UNCERTAIN

PICKED_UP, TRIPPED, BLOCKED = 1, 2, 4  # the bits of a state
MODES = {"under": timer.UNDER, "over": timer.OVER, "falling": timer.FALLING, "rising": timer.RISING, "both": timer.BOTH}
MODES |= {"under_voltage": timer.UNDER, "over_voltage": timer.OVER, "vector_shift": timer.BOTH}
WINDOW_CREDIT = 0.85  # cycles

# A margin is so many uncertainties, less an error that does not matter: in Hz, or five times that in Hz/s.
FAST_SURE, STEADY_SURE, FORWARD_SURE = 4.0, 3.0, 5.0
FAST_HARMLESS, STEADY_HARMLESS = 0.003, 0.01
RECOVERY = 0.25  # of a second without a decision is made up for by each second with one

OUTCOME = record_type("state", "value", "reason")
STATE = record_type(
    "state",
    "settled",  # the time up to which the instants are
    "last_time",
    "decided",  # whether the last report brought a decision
    "undecided_s",  # the time without one, less what has been made up for
    "starved",  # whether that has become too much
    "tripped_at",
)


@inner
def _margin(sigma: float, sure: float, harmless: float, limits: Limits) -> float:
    return max(sure * sigma - (harmless if limits.mode <= timer.OVER else 5 * harmless), 0.0)


@inner
def _fast(reading: np.void, slope: np.void, limits: Limits) -> Sample:
    rocof = np.fmin(slope["fast"] + FAST_SURE * slope["sigma"], reading["rocof"] + FAST_SURE * reading["rocof_sigma"])
    value, sigma = (
        (reading["hz"], reading["still_sigma"]) if limits.mode <= timer.OVER else (slope["fast"], slope["sigma"])
    )
    return Sample(value, _margin(sigma, FAST_SURE, FAST_HARMLESS, limits), reading["hz"], rocof)


@inner
def _steady(reading: np.void, slope: np.void, limits: Limits) -> Sample:
    value, sigma = reading["steady_hz"], reading["steady_sigma"]
    if limits.mode > timer.OVER:
        value, sigma = slope["steady"], slope["steady_sigma"]
    return Sample(value, _margin(sigma, STEADY_SURE, STEADY_HARMLESS, limits), reading["steady_hz"], slope["steady"])


@inner
def _forward(reading: np.void, slope: np.void, limits: Limits) -> Sample:
    """A disturbed report counts if both its own rough frequency and the steady one's course are beyond the pickup."""
    side, margin = -1.0 if limits.mode == timer.UNDER else 1.0, FORWARD_SURE * reading["forward_sigma"]
    rough, forward = side * (reading["rough_hz"] - limits.pickup), side * (reading["forward_hz"] - limits.pickup)
    if limits.mode > timer.OVER or not (rough > 0 and forward > 0):
        return Sample(np.nan, 0.0, np.nan, np.nan)
    hz = limits.pickup + side * min(rough, forward)
    return Sample(hz, 0.0 if forward > margin else np.inf, hz, slope["steady"])


@inner
def _is_restrained(reading: np.void, limits: Limits, its_timer: np.void) -> bool:
    """A dying bus keeps an under-frequency stage from tripping, and takes back no trip."""
    return reading["dying"] and limits.mode == timer.UNDER and not its_timer["tripped"]


@inner
def _settle(readings: Array, slopes: Array, n: int, i: int, limits: Limits, settled: np.void) -> bool:
    """Decide instant n, for which report i has brought the steady reading. Return whether that was needed and did."""
    if _is_restrained(readings[n], limits, settled):
        timer.restrain(settled, readings[n]["time"])
        return False
    fast, steady = _fast(readings[n], slopes[n], limits), _steady(readings[i], slopes[i], limits)
    if timer.is_sure(settled, fast, limits) or np.isnan(steady.value) or not readings[n]["healthy"]:
        timer.advance(settled, readings[n]["time"], fast, limits)
        return False
    if _is_restrained(readings[i], limits, settled):  # the evidence has come since, with the steady reading
        timer.restrain(settled, readings[n]["time"])
        return False
    return timer.advance(settled, readings[n]["time"], steady, limits)


@inner
def _starve(decided: bool, time: float, ride_through: float, state: np.void) -> None:
    """A timer gets on only from one decision to the next, so scattered ones count for nothing."""
    step = 0.0 if np.isnan(state["last_time"]) else time - state["last_time"]
    if decided and state["decided"]:
        state["undecided_s"] = max(state["undecided_s"] - (1.0 if state["starved"] else RECOVERY) * step, 0.0)
    elif not decided or state["undecided_s"] > 0:
        state["undecided_s"] += step
    if state["undecided_s"] > ride_through + 2 * step + SLACK_S:
        state["starved"], state["undecided_s"] = 1.0, ride_through + 2 * step
    elif state["undecided_s"] == 0:
        state["starved"] = 0.0
    state["last_time"], state["decided"] = time, decided


@kernel
def _run(
    readings: Array,
    slopes: Array,
    limits: Limits,
    ride_through: float,
    timers: Array,
    memory: Array,
    out: Array,
) -> None:
    """The last len(out) readings are new."""
    state, settled, ahead, first, oldest = memory[0], timers[0], timers[1], len(readings) - len(out), 0
    for i in range(first, len(readings)):
        reading, outcome, before = readings[i], out[i - first], int(state["state"])
        time = reading["time"]
        while oldest < i and readings[oldest]["time"] <= state["settled"]:
            oldest += 1
        decided, had_tripped = False, settled["tripped"]
        while oldest <= i and readings[oldest]["time"] <= time - reading["lag"] + SLACK_S:
            decided |= _settle(readings, slopes, oldest, i, limits, settled)
            state["settled"] = readings[oldest]["time"]
            oldest += 1
        if oldest > i:
            decided |= timer.is_sure(settled, _fast(reading, slopes[i], limits), limits)
        timers[1] = timers[0]
        for n in range(oldest, i + 1):
            sample = _fast(readings[n], slopes[n], limits)
            if np.isnan(sample.value):
                sample = _forward(readings[n], slopes[n], limits)
            if _is_restrained(readings[n], limits, ahead):
                timer.restrain(ahead, readings[n]["time"])
            elif timer.advance(ahead, readings[n]["time"], sample, limits) and n == i:
                decided = True
        is_due = reading["hz"] < limits.pickup or ahead["running"] > 0 or before & BLOCKED > 0
        dying = is_due and _is_restrained(reading, limits, ahead)
        _starve(decided or dying, time, ride_through, state)

        now, value, reason = 0, ahead["value"] if decided else np.nan, np.nan
        if reading["lost"]:
            timer.clear(settled)
            settled["last_time"], state["settled"], state["undecided_s"] = np.nan, time, 0.0
            now, reason = BLOCKED, reading["reason"]
        elif settled["tripped"] and not had_tripped and not state["tripped_at"] >= state["settled"] - SLACK_S:
            now, value = PICKED_UP | TRIPPED, settled["value"]  # even if the frequency is back by now
        elif dying:
            now, reason = BLOCKED, DYING_BUS
        elif ahead["too_steep"]:
            now, reason = BLOCKED, DECLINE
        else:
            if ahead["picked_up"]:
                goes_on = before & PICKED_UP and before & TRIPPED and ahead["sign"] == settled["sign"]
                now = PICKED_UP | TRIPPED if ahead["tripped"] or goes_on else PICKED_UP
            if state["starved"]:
                now, reason = now | BLOCKED, reading["reason"] if np.isnan(reading["hz"]) else UNCERTAIN
        if now & TRIPPED:
            state["tripped_at"] = time
        outcome["state"], outcome["value"], outcome["reason"], state["state"] = now, value, reason, now


class Element:
    """A stage and its state. The stage may be replaced at any time."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._timers, self._memory = np.zeros(2, timer.TIMER), np.zeros(1, STATE)
        self._timers["last_time"] = self._memory["last_time"] = self._memory["tripped_at"] = np.nan
        self._timers["last_restrained"], self._memory["settled"] = np.nan, -np.inf
        self.state, self.guard = 0, Guard()

    def release(self) -> bool:
        """Clear a latched trip, unless its cause is still there. Return whether there was one to clear."""
        latched = self.state & (TRIPPED | PICKED_UP) == TRIPPED
        if latched:
            self.state -= TRIPPED
        return latched

    def latch(self, states: Array, healthy_s: Array) -> None:
        """Keep a trip in these next states, until the grid has been healthy for the stage's `reset_after_s`."""
        is_tripped = np.append(self.state & TRIPPED > 0, states & TRIPPED > 0)
        if self.stage.latch and is_tripped.any():
            after_s = math.inf if self.stage.reset_after_s is None else self.stage.reset_after_s
            places, is_due = np.arange(len(is_tripped)), np.append(False, healthy_s >= after_s - SLACK_S)
            last_trip, last_reset = (np.maximum.accumulate(np.where(each, places, -1)) for each in (is_tripped, is_due))
            states[(last_trip > last_reset)[1:]] |= TRIPPED
        self.state = int(states[-1])

    def process(self, readings: Array, slopes: Array, count: int, ride_through: float, nominal: float) -> Array:
        """Return an OUTCOME for each of the last `count` readings, with no latch. The others have been here before."""
        stage, out = self.stage, np.empty(count, OUTCOME)
        limits = Limits(
            mode=MODES[stage.direction if stage.kind == "rocof" else stage.kind],
            pickup=float(stage.pickup),
            hysteresis=float(stage.hysteresis),
            delay=float(stage.delay_s),
            window=float(stage.window_s),
            only_below=float(stage.only_below_hz or math.inf),
            steepest=float(stage.block_decline_hz_s or math.inf),
            window_credit=WINDOW_CREDIT / nominal if stage.guards_voltage else 0.0,
        )
        _run(readings, slopes, limits, float(ride_through), self._timers, self._memory, out)
        return out
