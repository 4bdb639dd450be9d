"""A time of day for reports that come without one."""

import time

import numpy as np

from ..errors import number
from ..events.event import GridEvent
from ..report import TIMING, Array, with_columns


class Dating:
    """`start` is the first sample's time in seconds since 1970; by default the first reports are taken to be new."""

    def __init__(self, start: float | None = None) -> None:
        self._offset = None if start is None else number("start", start)

    def utc(self, time_s: float) -> float:
        """For a time near that of the latest report."""
        if self._offset is None:
            self._offset = time.time() - time_s
        return time_s + self._offset

    def dated(self, event: GridEvent) -> GridEvent:
        return event._replace(utc=self.utc(event.time_s)) if np.isnan(event.utc) else event

    def process(self, reports: Array) -> Array:
        """Return these reports, of which there is at least one, with all columns of time and a `utc` in each row."""
        absent = tuple(name for name in TIMING if name not in (reports.dtype.names or ()))
        if absent or np.isnan(reports["utc"]).any():
            reports, times = with_columns(reports, absent), reports["time_s"]
            for name in absent:
                reports[name] = np.nan
            reports["utc"] = np.where(np.isnan(reports["utc"]), times - times[-1] + self.utc(times[-1]), reports["utc"])
        self._offset = float(reports["utc"][-1] - reports["time_s"][-1])
        return reports
