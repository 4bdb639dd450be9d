"""A stage's comparator and timer, for values that are known only within a margin."""

from typing import NamedTuple

import numpy as np

from ..dsp.jit import inner, record_type
from .trust import SLACK_S

UNDER, OVER, FALLING, RISING, BOTH = range(5)
SUPERVISION_HYSTERESIS = 0.02  # Hz, or Hz/s

TIMER = record_type(
    "running",  # since a value was beyond the pickup, surely or not
    "sign",  # of the ROCOF that started it
    "elapsed",
    "picked_up",  # since one surely was
    "tripped",
    "too_steep",
    "last_time",  # of the last value; NaN after a pause
    "last_beyond",
    "last_restrained",  # the time of the last instant, if that was restrained; else NaN
    "value",  # the last that decided anything
)


class Limits(NamedTuple):
    mode: int
    pickup: float
    hysteresis: float
    delay: float
    window: float
    only_below: float
    steepest: float
    window_credit: float
    """Seconds that an RMS over one cycle may have taken to pass the pickup. They count towards the delay."""


class Sample(NamedTuple):
    value: float  # what is compared; NaN for none
    margin: float  # by how much it may be off
    hz: float
    rocof: float  # the least steep that the fall can be


@inner
def clear(timer: np.void) -> None:
    timer["running"] = timer["elapsed"] = timer["picked_up"] = timer["tripped"] = timer["too_steep"] = 0.0


@inner
def _beyond(timer: np.void, value: float, limits: Limits) -> float:
    """How far the value is past the pickup; or, once the stage has picked up, past the dropout."""
    if limits.mode == UNDER:
        past = limits.pickup - value
    elif limits.mode == FALLING:
        past = -value - limits.pickup
    elif limits.mode == BOTH:
        past = (value * timer["sign"] if timer["running"] else abs(value)) - limits.pickup
    else:
        past = value - limits.pickup
    return past + limits.hysteresis if timer["picked_up"] else past


@inner
def is_sure(timer: np.void, sample: Sample, limits: Limits) -> bool:
    return abs(_beyond(timer, sample.value, limits)) >= sample.margin


@inner
def _run_back(timer: np.void, step: float) -> None:
    timer["elapsed"] = max(timer["elapsed"] - step, 0.0)
    if timer["elapsed"] == 0:
        clear(timer)


@inner
def restrain(timer: np.void, time: float) -> None:
    """In place of `advance`, for an instant that speaks against a trip. A brief restraint costs only twice its time."""
    _run_back(timer, 0.0 if np.isnan(timer["last_restrained"]) else time - timer["last_restrained"])
    timer["last_time"], timer["last_restrained"] = np.nan, time


@inner
def advance(timer: np.void, time: float, sample: Sample, limits: Limits) -> bool:
    """Return whether the sample decided anything.

    One that is not sure runs the timer on, or back, by the side that it leans to. Only a sure one picks up or trips.
    """
    timer["last_restrained"] = np.nan
    if np.isnan(sample.value):
        timer["last_time"] = np.nan
        return False
    step = 0.0 if np.isnan(timer["last_time"]) else time - timer["last_time"]
    if limits.mode == BOTH and timer["running"] and sample.value * timer["sign"] + sample.margin < 0:
        clear(timer)  # time spent falling does not count towards rising
    beyond, decided = _beyond(timer, sample.value, limits), True
    armed = sample.hz < (limits.only_below + SUPERVISION_HYSTERESIS if timer["picked_up"] else limits.only_below)
    steepest = limits.steepest - SUPERVISION_HYSTERESIS if timer["too_steep"] else limits.steepest
    if not armed or beyond <= -sample.margin:
        clear(timer)
        beyond = _beyond(timer, sample.value, limits)
    elif beyond > 0 and sample.rocof < -steepest:
        clear(timer)
        timer["too_steep"] = 1.0
    elif beyond > 0:
        if not timer["running"]:  # it starts where the pickup was crossed, between two reports
            step *= (
                beyond / (beyond - timer["last_beyond"])
                if timer["last_beyond"] < 0 and not limits.window_credit
                else 0.0
            )
            timer["running"], timer["sign"], timer["too_steep"] = 1.0, np.sign(sample.value), 0.0
        timer["elapsed"] += step
        # A fall that has gone on is known over all that time, and not just over one window.
        share = limits.window / (limits.window + timer["elapsed"]) if limits.mode >= FALLING else 1.0
        decided = beyond > sample.margin * share
        if decided:
            timer["picked_up"] = 1.0
            needed = min(abs((limits.pickup - 1) / (sample.value - 1)), 1.0) if limits.window_credit else 0.0
            if timer["elapsed"] >= limits.delay - needed * limits.window_credit - SLACK_S:
                timer["tripped"] = 1.0
    else:
        decided = False
        _run_back(timer, step)
    timer["last_time"], timer["last_beyond"] = time, beyond
    if decided:
        timer["value"] = sample.value
    return decided
