"""Tells a bus that has lost its supply from a grid that is falling.

An opened line rings down, and motors run down, at a frequency that would shed load for nothing.
"""

import numpy as np

from ..dsp.jit import Array, kernel, record_type

WINDOW_S = 0.2  # over which the fall is taken; a leap counts as a fall within it
SURE = 3.0  # uncertainties by which a fall must exceed its limit
QUICK_S, SLOW_S = 0.05, 0.15  # time constants of two means of the voltage, whose difference is its decay
DECAYING, SAGGED = 0.08, 0.95  # a decay, in shares of the voltage a second; with the voltage under this
HOLD_S = 0.5  # after the last sign of dying, if the voltage has held up meanwhile

STATE = record_type("time", "quick", "slow", "until")


@kernel
def _watch(readings: Array, slopes: Array, steepest: float, lowest: float, memory: Array) -> None:
    state = memory[0]
    for i in range(len(readings)):
        reading, slope = readings[i], slopes[i]
        time, voltage = reading["time"], reading["voltage"]
        if voltage >= 0:
            if np.isnan(state["time"]):
                state["time"], state["quick"], state["slow"] = time, voltage, voltage
            state["quick"] += (voltage - state["quick"]) * min((time - state["time"]) / QUICK_S, 1.0)
            state["slow"] += (state["quick"] - state["slow"]) * min((time - state["time"]) / SLOW_S, 0.5)
            state["time"] = time
        decaying = state["quick"] < min(state["slow"] * (1 - DECAYING * SLOW_S), SAGGED)
        limit = steepest / 2 if decaying else steepest
        too_steep = slope["fast"] + SURE * slope["sigma"] < -limit
        too_steep |= slope["steady"] + SURE * slope["steady_sigma"] < -limit
        if too_steep or (decaying and (state["quick"] < lowest or time < state["until"])):
            state["until"] = time + HOLD_S
        reading["dying"] = time < state["until"]


class DyingBus:
    def __init__(self) -> None:
        self._memory = np.full(1, np.nan, STATE)

    def mark(self, readings: Array, slopes: Array, steepest: float, lowest: float) -> None:
        """Fill in `dying` for these next readings, whose slopes are over WINDOW_S."""
        _watch(readings, slopes, float(steepest), float(lowest), self._memory)
