"""Which readings a relay may act on."""

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from ..report import DISTURBED, OK, OUT_OF_RANGE, Status

REASONS = (*map(str, Status), "low_voltage", "decline", "dying_bus", "uncertain", "disabled", "high_voltage")
LOW_VOLTAGE, DECLINE, DYING_BUS, UNCERTAIN, DISABLED, HIGH_VOLTAGE = range(len(Status), len(REASONS))

READING = record_type(
    "time",
    "hz",  # the fast frequency to act on, or NaN; and its uncertainty
    "sigma",
    "still_sigma",  # the same, for a frequency stage; `steadiness` fills it in
    "rocof",  # of the moment
    "rocof_sigma",
    "lag",  # the steady reading is of the instant so much earlier
    "steady_hz",
    "steady_sigma",
    "rough_hz",  # for a disturbed report: its coarse frequency, and the steady one carried forward to it
    "forward_hz",
    "forward_sigma",
    "level",
    "voltage",  # the same over the healthy one, which moves while it is learnt
    "healthy",
    "reason",  # why there is no fast frequency
    "lost",  # whether there has been neither for too long
    "dying",  # whether the bus is; `dying_bus` fills it in
)
# The columns of a report that it is made from.
REPORT = record_type(
    "time_s",
    "status",
    "frequency_hz",
    "uncertainty_hz",
    "rocof_hz_s",
    "rocof_uncertainty_hz_s",
    "coarse_hz",
    "level",
    "steady_hz",
    "steady_uncertainty_hz",
    "steady_rocof_hz_s",
    "steady_rocof_uncertainty_hz_s",
    "steady_lag_s",
)

LEARNING_S = 60.0  # slow, so that a voltage that dies away does not become the norm
ENERGISED_S = 1.0  # for so long above twice the healthy level, and that was only what a dead line picked up
SLACK_S = 1e-6  # for rounding in differences of times

STATE = record_type("unit", "learnt_s", "high_s", "last_time", "good_time", "good_sigma")


@inner
def _learn(level: float, step: float, state: np.void) -> None:
    state["high_s"] = state["high_s"] + step if level > 2 * state["unit"] else 0.0
    if state["unit"] == 0 or state["high_s"] > ENERGISED_S:
        state["unit"], state["learnt_s"], state["high_s"] = level, 0.0, 0.0
    elif state["high_s"] == 0 and step > 0:
        state["learnt_s"] = min(state["learnt_s"] + step, LEARNING_S)
        state["unit"] += (level - state["unit"]) * min(step / state["learnt_s"], 1.0)


@inner
def _known(uncertainty: float) -> float:
    return uncertainty if uncertainty > 0 else 0.0


@inner
def _take_fast(report: np.void, state: np.void, reading: np.void) -> None:
    if report["status"] == OK:
        reading["hz"], reading["sigma"] = report["frequency_hz"], _known(report["uncertainty_hz"])
        reading["rocof"], reading["rocof_sigma"] = report["rocof_hz_s"], _known(report["rocof_uncertainty_hz_s"])
    elif report["status"] == OUT_OF_RANGE and state["unit"] > 0:  # so it is known whether the voltage is healthy
        reading["hz"], reading["sigma"] = report["coarse_hz"], state["good_sigma"]


@inner
def _take_steady(report: np.void, reading: np.void) -> None:
    reading["steady_hz"], reading["steady_sigma"] = report["steady_hz"], _known(report["steady_uncertainty_hz"])
    if report["status"] == DISTURBED:
        reading["rough_hz"] = report["coarse_hz"]
        reading["forward_hz"] = report["steady_hz"] + reading["lag"] * report["steady_rocof_hz_s"]
        reading["forward_sigma"] = reading["steady_sigma"] + reading["lag"] * report["steady_rocof_uncertainty_hz_s"]


@kernel
def _judge(reports: Array, min_voltage: float, ride_through: float, learning: bool, memory: Array, out: Array) -> None:
    state = memory[0]
    for i in range(len(out)):
        report, reading = reports[i], out[i]
        time, level = report["time_s"], report["level"]
        if np.isnan(state["last_time"]):
            state["last_time"] = state["good_time"] = time
        healthy = not level < min_voltage * state["unit"]
        recent = time - state["good_time"] <= ride_through + SLACK_S
        reading["time"], reading["lag"], reading["healthy"] = time, _known(report["steady_lag_s"]), healthy
        reading["voltage"], reading["dying"] = level / state["unit"] if state["unit"] > 0 else np.nan, 0.0
        reading["level"] = level
        _take_fast(report, state, reading)
        reading["reason"] = report["status"] if np.isnan(reading["hz"]) or healthy else LOW_VOLTAGE
        if not healthy:
            reading["hz"] = np.nan
        elif report["steady_hz"] > 0:
            _take_steady(report, reading)

        has_fast = not np.isnan(reading["hz"])
        has_steady = not np.isnan(reading["steady_hz"]) and report["status"] == DISTURBED
        reading["lost"] = not (has_fast or has_steady or recent)
        if has_fast or has_steady:
            state["good_time"] = time
            state["good_sigma"] = reading["sigma"] if has_fast else reading["forward_sigma"]
            if learning and level > 0:
                _learn(level, time - state["last_time"], state)
        state["last_time"] = time


class Trust:
    """A reading counts if it is ok and the voltage is healthy, or if such a voltage is out of range."""

    def __init__(self) -> None:
        self._memory = np.array([(0.0, 0.0, 0.0, np.nan, np.nan, 0.0)], STATE)

    def process(self, reports: Array, min_voltage: float, per_unit: float | None, ride_through: float) -> Array:
        """A READING for each report."""
        if per_unit is not None:
            self._memory["unit"] = per_unit
        wanted, out = unknown(len(reports), REPORT), unknown(len(reports), READING)
        for name in set(REPORT.names or ()).intersection(reports.dtype.names or ()):
            wanted[name] = reports[name]
        _judge(wanted, float(min_voltage), float(ride_through), per_unit is None, self._memory, out)
        return out


NAN = bytearray(np.array(np.nan).tobytes())


def unknown(count: int, dtype: np.dtype) -> Array:
    """Records that are all NaN."""
    return np.frombuffer(NAN * (count * dtype.itemsize // 8), dtype)
