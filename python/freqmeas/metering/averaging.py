"""Report rates below the nominal frequency: the mean of the ok readings around each report."""

import math

import numpy as np

from ..dsp.jit import Array
from ..report import (
    BESIDE,
    DISTURBED,
    NO_SIGNAL,
    OK,
    PHASE_COLUMNS,
    PHASE_MAGNITUDES,
    ROCOF_UNCERTAINTY,
    TIMING,
    Status,
    joined,
    measured_columns,
)
from ..status.judge import USELESS

# Reading k stands for the interval from k - 1/2 to k + 1/2, so a whole number of readings gives the trapezoid rule.


class Averager:
    """Turns one reading a nominal cycle into `report_rate` reports a second."""

    def __init__(self, nominal: float, report_rate: float) -> None:
        self._rate, self._nominal = report_rate, nominal
        self._span = nominal / report_rate
        self._readings: Array | None = None
        self._origin = math.nan
        self._start = 0
        self._next = 0
        whole = self._span == round(self._span)
        self.lookahead = (self._span // 2 if whole else (self._span + 1) / 2) / nominal
        """Seconds from a report's instant to that of the last reading in it, at most."""
        self.coherence = 1.0
        """Readings over which one error of the phase is spread."""

    def process(self, readings: Array) -> Array:
        if math.isnan(self._origin) and len(readings):
            self._origin = readings["time_s"][0]
        self._readings = readings.copy() if self._readings is None else joined((self._readings, readings))
        reports: list[Array] = []
        while True:
            centre = self._next * self._span
            first = max(math.floor(centre - self._span / 2 + 0.5), 0)
            last = math.ceil(centre + self._span / 2 - 0.5)
            self._readings, self._start = self._readings[first - self._start :], first
            if last - first >= len(self._readings):
                return np.array(reports, self._readings.dtype)
            offsets = np.arange(first, last + 1) - centre
            reports.append(self._mean(self._readings[: len(offsets)], offsets))
            self._next += 1

    def _mean(self, readings: Array, offsets: Array) -> Array:
        weights = np.clip((self._span + 1) / 2 - np.abs(offsets), 0, 1)
        shares = np.bincount(readings["status"], weights, len(Status))
        shares[Status.SETTLING] += self._span - weights.sum()  # the time before the first sample
        report = np.zeros((), readings.dtype)
        report["time_s"] = self._origin + self._next / self._rate
        report["status"] = OK if shares[OK] > self._span / 2 else 1 + np.argmax(shares[1:])
        for name in ("quality", "level", "coarse_hz", *PHASE_MAGNITUDES):
            report[name] = _finite_mean(readings[name], weights)
        middle = _nearest(offsets, readings["status"] == OK if report["status"] == OK else weights >= 0)
        for name in {*TIMING, *BESIDE, *PHASE_COLUMNS[1::2]} & set(readings.dtype.names or ()):
            report[name] = readings[name][middle]
        report["steady_lag_s"] -= offsets[middle] / self._nominal
        if "utc" in (readings.dtype.names or ()):
            report["utc"] -= offsets[middle] / self._nominal
        counts = readings["status"] == OK
        if self.coherence > 1:  # a steady reading that is too uncertain to be ok still counts its cycles
            counts |= (readings["status"] == DISTURBED) & np.isfinite(readings["frequency_hz"])
        if shares[OK] > 0:
            weights = np.where(counts, weights, 0.0)
        for name in measured_columns(readings.dtype):
            report[name] = _finite_mean(readings[name], weights)

        nearest = _nearest(offsets, weights > 0)
        turns = (readings["frequency_hz"][nearest] / self._nominal - 1) * offsets[nearest]
        report["phase_rad"] = np.angle(np.exp(1j * (readings["phase_rad"][nearest] - 2 * np.pi * turns)))
        self._add_uncertainties(report, readings, weights)
        seen = np.append(readings["steady_hz"], report["frequency_hz"] if report["status"] == OK else np.nan)
        report["lowest_hz"], report["highest_hz"] = np.fmin.reduce(seen), np.fmax.reduce(seen)
        return report

    def _add_uncertainties(self, report: Array, readings: Array, weights: Array) -> None:
        """A frequency is a difference of noisy phases, so in an unbroken run only the errors at the ends remain."""
        changes = np.diff(weights, prepend=0, append=0)
        at_ends = np.maximum(changes[:-1], 0) ** 2 + np.minimum(changes[1:], 0) ** 2
        used, share = weights > 0, min(1.0, self.coherence * math.sqrt(at_ends.sum()) / weights.sum())
        for value, name in (("frequency_hz", "uncertainty_hz"), ("rocof_hz_s", ROCOF_UNCERTAINTY)):
            squares = readings[name] ** 2
            typical = math.sqrt(max(_finite_mean(squares, weights), _finite_mean(squares, at_ends)))
            # The readings that are missing may have been anywhere among the others, or beyond.
            unseen = (1 - weights.sum() / self._span) * np.ptp(readings[value][used]) / 2
            report[name] = max(typical * share, unseen)
        is_hole = ~used & np.isin(readings["status"], (DISTURBED, NO_SIGNAL)) & (self.coherence > 1)
        holes = np.count_nonzero(np.diff(is_hole.astype(int), prepend=0) > 0)  # a pole may have slipped in each
        report["uncertainty_hz"] = max(report["uncertainty_hz"], holes * self._rate / 8)
        at_an_end = math.sqrt(_finite_mean(readings["uncertainty_hz"] ** 2, at_ends))
        report[ROCOF_UNCERTAINTY] = max(report[ROCOF_UNCERTAINTY], max(at_an_end, holes * self._rate / 2) * self._rate)
        if report["status"] == OK and report["uncertainty_hz"] > USELESS * self._nominal:
            report["status"] = DISTURBED


def _nearest(offsets: Array, allowed: Array) -> int:
    return int(np.argmin(np.where(allowed, np.abs(offsets), np.inf)))


def _finite_mean(values: Array, weights: Array) -> float:
    known = np.isfinite(values) & (weights > 0)
    return float(values[known] @ weights[known] / weights[known].sum()) if known.any() else math.nan
