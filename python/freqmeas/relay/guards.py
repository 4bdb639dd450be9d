"""What the stages that do not look at frequency compare, and whether the grid is fit to reconnect to."""

import numpy as np

from ..dsp.jit import Array
from ..report import GAP, SETTLING
from . import trust
from .lasting import Lasting
from .reconnect import Reconnect
from .slopes import SLOPE
from .stage import Stage
from .trust import SLACK_S
from .vector_shift import VOLTAGES, Pulse
from .voltages import LongMean


class Guard:
    """Turns a voltage stage's or a vector shift stage's value into readings that are sure, for its `Element`."""

    def __init__(self) -> None:
        self._mean: LongMean | None = None
        self._pulse, self._unknown = Pulse(), Lasting()

    def _voltage(self, stage: Stage, times: Array, units: Array) -> Array:
        if stage.mean_s:
            if self._mean is None or self._mean.window_s != stage.mean_s:
                self._mean = LongMean(stage.mean_s)
            units = self._mean.process(times, units)
        return (np.fmin if stage.kind == "under_voltage" else np.fmax).reduce(units, axis=1)

    def process(
        self, stage: Stage, new: Array, units: Array, shifts: Array, ride_through: float
    ) -> tuple[Array, Array]:
        """The readings and their slopes, from the relay's `new` readings."""
        times, readings, slopes = new["time"], trust.unknown(len(new), trust.READING), trust.unknown(len(new), SLOPE)
        reasons = np.where(new["reason"] == GAP, GAP, SETTLING)
        if stage.kind == "vector_shift":
            values = slopes["fast"] = self._pulse.process(times, shifts, stage.pickup, stage.delay_s)
            reasons[(units > VOLTAGES[1]).any(axis=1)] = trust.HIGH_VOLTAGE
            reasons[(units < VOLTAGES[0]).any(axis=1)] = trust.LOW_VOLTAGE
        else:
            values = self._voltage(stage, times, units)
        is_disabled = new["reason"] == trust.DISABLED
        readings["time"], readings["hz"], readings["healthy"] = times, values, 1.0
        readings["still_sigma"] = readings["lag"] = readings["dying"] = slopes["sigma"] = 0.0
        readings["lost"] = is_disabled | (self._unknown.process(times, np.isnan(values)) > ride_through - SLACK_S)
        readings["lost"][(new["lost"] > 0) & np.isnan(values)] = True  # one row may stand for a long hole
        readings["reason"] = np.where(is_disabled, trust.DISABLED, reasons)
        return readings, slopes


class Permission:
    """The time in the band runs on through a moment with no reading, such as a phase jump."""

    def __init__(self) -> None:
        self._inside, self.is_given = Lasting(), False

    def process(self, band: Reconnect, new: Array, units: Array, is_tripped: Array) -> tuple[Array, Array]:
        """Whether it is given at each of these readings; and their frequencies."""
        hz = np.where(np.isnan(new["steady_hz"]), new["hz"], new["steady_hz"])
        is_outside = (
            (hz < band.min_hz) | (hz > band.max_hz) | ((units < band.min_pu) | (units > band.max_pu)).any(axis=1)
        )
        is_unknown = np.isnan(hz) | np.isnan(units[:, 0])
        inside_s = self._inside.process(new["time"], ~(is_outside | is_tripped | (new["lost"] > 0)))
        is_due = inside_s >= band.delay_s - SLACK_S
        places = np.arange(len(hz) + 1)
        last_given = np.maximum.accumulate(np.where(np.append(self.is_given, is_due & ~is_unknown), places, -1))
        given = (last_given > np.maximum.accumulate(np.where(np.append(False, ~is_due), places, -1)))[1:]
        self.is_given = bool(given[-1])
        return given, hz
