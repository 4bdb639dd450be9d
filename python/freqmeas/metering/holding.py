"""What a report that is not ok says in place of its values."""

import numpy as np

from ..dsp.jit import Array
from ..report import OK, measured_columns

ON_INVALID = ("hold", "blank", "raw")


class Holder:
    """Replaces invalid values by the last good ones for up to `longest` reports, and by NaN after that."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._good = np.zeros(1)
        self._age = longest + 1

    def process(self, reports: Array) -> Array:
        ok = reports["status"] == OK
        if not len(ok):
            return reports
        if np.count_nonzero(ok) == len(ok):
            self._good, self._age = reports[-1:].copy(), 0
            return reports
        position = np.arange(1, len(ok) + 1)
        source = np.maximum.accumulate(np.where(ok, position, 0))  # 0 is the report kept from before
        age = position - source + np.where(source == 0, self._age, 0)
        before = self._good if self._good.dtype == reports.dtype else np.zeros(1, reports.dtype)
        good = np.concatenate((before, reports))[source]
        for name in measured_columns(reports.dtype):
            reports[name] = np.where(age <= self._longest, good[name], np.nan)
        self._good, self._age = good[-1:], int(age[-1])
        return reports
