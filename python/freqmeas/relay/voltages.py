"""Each phase's voltage in per unit, for the stages that guard it. Its 1 pu never drifts."""

import logging
import math

import numpy as np

from ..dsp.jit import Array
from ..report import OK, PHASE_MAGNITUDES

FIRST_READINGS = 5  # that are ok: their voltage is 1 pu, if the settings give none
KNOTS = 200  # of a long mean's past


class PerUnit:
    def __init__(self) -> None:
        self._first: list[float] = []

    def process(self, reports: Array, per_unit: float | None) -> Array:
        """A column for each phase; NaN for one that is not there, for lost samples, and until 1 pu is known."""
        volts = np.column_stack([reports["level"], np.full((len(reports), 2), np.nan)])
        if PHASE_MAGNITUDES[0] in (reports.dtype.names or ()):
            own = np.column_stack([reports[name] for name in PHASE_MAGNITUDES])
            is_unset = (own == 0).all(axis=1)  # a script has built the report
            volts = np.where(is_unset[:, None], volts, own)
        if per_unit is not None:
            return volts / per_unit
        if len(self._first) < FIRST_READINGS:
            usable = np.flatnonzero((reports["status"] == OK) & (volts[:, 0] > 0))[: FIRST_READINGS - len(self._first)]
            self._first += np.nanmedian(volts[usable], axis=1).tolist() if len(usable) else []
            if len(self._first) < FIRST_READINGS:
                return volts * np.nan
            volts[: usable[-1]] = np.nan
            logging.getLogger("freqmeas").warning(
                "the relay has no per_unit, so 1 pu is fixed at the first voltage, %.5g RMS in the input's units: "
                "if that was not the nominal voltage, set per_unit",
                np.median(self._first),
            )
        return volts / np.median(self._first)


class LongMean:
    """Over a sliding window. The time before the start, and any without a voltage, counts as 1 pu."""

    def __init__(self, window_s: float) -> None:
        self.window_s = window_s
        self._knots = np.empty((0, 4))  # a time, and each phase's integral of its voltage less 1 pu
        self._last = np.array([math.nan, 0, 0, 0])

    def process(self, times: Array, units: Array) -> Array:
        before = np.append(self._last[0], times[:-1])
        areas = np.nan_to_num((units - 1) * (times - before)[:, None])
        rows = np.column_stack((times, np.cumsum(np.vstack((self._last[1:], areas)), axis=0)[1:]))
        is_knot = times // (self.window_s / KNOTS) != before // (self.window_s / KNOTS)
        knots, self._last = np.vstack((self._knots, rows[is_knot])), rows[-1]
        self._knots = knots[-KNOTS - 2 :]
        then = np.column_stack([np.interp(times - self.window_s, knots[:, 0], each) for each in knots.T[1:]])
        return np.where(np.isnan(units), np.nan, 1 + (rows[:, 1:] - then) / self.window_s)
