"""Tells a bus that has lost its supply from a grid that is falling.

An opened line rings down, and motors run down, at a frequency that would shed load for nothing. Steepness does not
tell them from a sinking island. The voltage does: a live grid's sags and holds, and a dead bus's goes on decaying.
So a bus counts as dying only while its voltage decays, and a voltage that holds never blocks a stage.
"""

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from .trust import SLACK_S

WINDOW_S = 0.08  # over which a decay is taken
FAST_DECAY = 0.45  # of the voltage a second: a sag has slowed to less when a stage is due, and motors lose more
SLOW_DECAY = 0.1  # this is enough where the voltage is already low, or the frequency has leapt
FLICKER_S = 0.5  # a voltage that has been as low within this time flickers, and does not decay
SPAN_S = 0.18  # three of these fit into the memory
LEAP_S = 0.1  # a leap is a fall of dying_bus_hz_s times this, beyond what the ROCOF explains
SURE = 3.0  # uncertainties by which a leap must exceed that
MEMORY_S = WINDOW_S + FLICKER_S

STATE = record_type(
    "leapt_at",  # NaN once the frequency is back
    "back_hz",
)


@inner
def before(readings: Array, i: int, seconds: float) -> int:
    """The latest reading that is so much older than reading i; -1 for none."""
    n = i
    while n >= 0 and readings[n]["time"] > readings[i]["time"] - seconds + SLACK_S:
        n -= 1
    return n


@inner
def _follow_leaps(readings: Array, i: int, least_hz: float, state: np.void) -> None:
    now, n = readings[i], before(readings, i, LEAP_S)
    if now["hz"] > state["back_hz"]:
        state["leapt_at"] = state["back_hz"] = np.nan
    while n >= 0 and np.isnan(readings[n]["hz"]) and now["time"] - readings[n]["time"] < MEMORY_S:
        n -= 1
    if n >= 0 and np.isnan(state["leapt_at"]):
        then = readings[n]
        explained = -np.fmin(now["rocof"], 0.0) * (now["time"] - then["time"])
        if then["hz"] - now["hz"] - explained > least_hz + SURE * np.hypot(now["sigma"], then["sigma"]):
            state["leapt_at"], state["back_hz"] = now["time"], then["hz"] - least_hz / 2


@inner
def _decay(readings: Array, i: int, leapt_at: float) -> float:
    """The share of the voltage lost a second: below its lowest recent value, and beyond its greatest recent rise.

    So flicker is no decay. A leap may raise the voltage, and what came before one is not looked at.
    """
    now, last = readings[i], before(readings, i, WINDOW_S)
    if last < 0:
        return 0.0
    lowest = highest_since = readings[last]["level"]
    rise, since, n = 1.0, np.fmax(now["time"] - MEMORY_S, leapt_at), last
    while n >= 0 and readings[n]["time"] > since + SLACK_S:
        voltage, n = readings[n]["level"], n - 1
        lowest, highest_since = np.fmin(lowest, voltage), np.fmax(highest_since, voltage)
        rise = np.fmax(rise, highest_since / voltage)
    return np.log(lowest / rise / now["level"]) / (now["time"] - readings[last]["time"])


@inner
def _lasting_decay(readings: Array, i: int) -> float:
    """The same by the voltage's peaks in three spans in a row. Ripple hides it less, and one step is not enough."""
    least, later_peak = np.inf, 0.0
    for _ in range(3):
        peak, first = 0.0, before(readings, i, SPAN_S)
        if first < 0:
            return 0.0
        for n in range(first + 1, i + 1):
            peak = np.fmax(peak, readings[n]["level"])
        if later_peak > 0:
            least = min(least, np.log(peak / later_peak) / (readings[i]["time"] - readings[first]["time"]))
        i, later_peak = first, peak
    return least if least < np.inf else 0.0


@kernel
def _watch(readings: Array, first: int, least_leap_hz: float, low_voltage: float, memory: Array) -> None:
    state = memory[0]
    for i in range(first, len(readings)):
        _follow_leaps(readings, i, least_leap_hz, state)
        suspect = readings[i]["voltage"] < low_voltage or not np.isnan(state["leapt_at"])
        decay = np.fmax(_decay(readings, i, state["leapt_at"]), _lasting_decay(readings, i))
        readings[i]["dying"] = decay > (SLOW_DECAY if suspect else FAST_DECAY)


class DyingBus:
    def __init__(self) -> None:
        self._memory = np.full(1, np.nan, STATE)

    def mark(self, readings: Array, count: int, hz_s: float, voltage: float) -> None:
        """Fill in `dying` for the last `count` readings, by the settings dying_bus_hz_s and dying_bus_voltage."""
        _watch(readings, len(readings) - count, hz_s * LEAP_S, float(voltage), self._memory)
