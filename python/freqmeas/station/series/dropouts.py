"""Gives each row of a series its status: a dropout is a `gap`, and a dead bus has `no_signal`."""

import math
from collections.abc import Iterator

import numpy as np

from ...report import GAP, NO_SIGNAL, OK, Array

RANGE = (0.6, 1.3)  # times the nominal frequency: any other number stands for "no value"
DEAD = 0.5  # of the highest voltage that has lasted
LASTING = 3  # rows
FEWEST_CHANGES = 50  # that show a meter's resolution
FEWEST_STUCK = 10  # times the rows for which a value usually stays, and for which the one before did
LONGEST_STUCK_S = 3600.0  # a meter that may hold a value for longer is too coarse to be found stuck


def resolution(hz: Array) -> float:
    """The least change between two rows; infinite if there are too few to tell."""
    changes = np.abs(np.diff(hz))
    changes = changes[changes > 1e-10]
    return float(changes.min()) if len(changes) >= FEWEST_CHANGES else math.inf


def longest_hold_s(resolution_hz: float) -> float:
    """For how long a grid may stay within this step. On a day in Europe it was 10 s for 1 mHz, and 108 s for 10."""
    return max(40 * (1e3 * resolution_hz) ** 1.5, 10.0)


class Dropouts:
    """A value is stuck once it has stood for longer than a grid stays within the meter's resolution."""

    def __init__(self, nominal: float) -> None:
        self._nominal, self._resolution, self._usual_rows = nominal, math.inf, 1.0
        self._stuck_hz, self._voltage, self._earlier_rows = math.nan, 0.0, 1

    def _mark_dead(self, rows: Array) -> None:
        volts = rows["magnitude"]
        if len(volts) >= LASTING and not np.isnan(volts).all():
            lasting = np.lib.stride_tricks.sliding_window_view(volts, LASTING).min(axis=1)
            self._voltage = max(self._voltage, np.nanmax(lasting, initial=0.0))
        if self._voltage:
            rows["status"][volts < DEAD * self._voltage] = NO_SIGNAL

    def _mark_stuck(self, rows: Array) -> int:
        """Return the number of rows that are settled: the last value may yet turn out to be stuck."""
        hz = rows["frequency_hz"].copy()
        starts = np.flatnonzero(np.append(True, hz[1:] != hz[:-1]))
        self._resolution = min(self._resolution, resolution(hz))
        longest_s = longest_hold_s(self._resolution)
        if longest_s > LONGEST_STUCK_S:
            return len(rows)
        sizes = np.diff(starts, append=len(rows))
        if len(sizes) > FEWEST_CHANGES:
            self._usual_rows = float(np.median(sizes[:999]))
        earlier = np.append(self._earlier_rows, sizes[:-1])  # a smooth course slows down before it turns
        runs = np.flatnonzero(sizes > FEWEST_STUCK * np.maximum(self._usual_rows, earlier))
        times = rows["time_s"]
        stuck = runs[times[starts[runs] + sizes[runs] - 1] - times[starts[runs]] > longest_s]
        for run in stuck:  # its first row was a reading
            rows["status"][starts[run] + 1 : starts[run] + sizes[run]] = GAP
        goes_on = hz[0] == self._stuck_hz
        if goes_on:
            rows["status"][: sizes[0]] = GAP
        ends_stuck = len(starts) - 1 in stuck or (goes_on and len(starts) == 1)
        self._stuck_hz = hz[-1] if ends_stuck else math.nan
        self._earlier_rows = 1 if ends_stuck else earlier[-1]
        return len(rows) if ends_stuck else int(starts[-1])

    def _finished(self, rows: Array) -> Array:
        self._mark_dead(rows)
        rows["frequency_hz"][rows["status"] != OK] = np.nan
        return rows

    def marked(self, blocks: Iterator[Array]) -> Iterator[Array]:
        waiting = None
        for rows in blocks:
            hz = rows["frequency_hz"]
            is_number = (hz > RANGE[0] * self._nominal) & (hz < RANGE[1] * self._nominal)
            rows["status"], hz[~is_number] = np.where(is_number, OK, GAP), np.nan
            if waiting is not None:
                rows = np.concatenate((waiting.view(np.float64), rows.view(np.float64))).view(rows.dtype)
            settled = self._mark_stuck(rows)
            waiting = rows[settled:].copy()
            if settled:
                yield self._finished(rows[:settled])
        if waiting is not None and len(waiting):
            yield self._finished(waiting)
