"""What a report that is not ok says in place of its values."""

import numpy as np

from ..dsp.jit import Array
from ..report import OK, joined, measured_columns

ON_INVALID = ("hold", "blank", "raw")


class Holder:
    """Replaces invalid values by the last good ones for up to `longest` reports, and by NaN after that."""

    def __init__(self, longest: int) -> None:
        self._longest = longest
        self._good = b""  # the last good report; NumPy is slow to copy one
        self._age = longest + 1

    def process(self, reports: Array) -> Array:
        if not len(reports):
            return reports
        if set(reports["status"].tolist()) == {OK}:
            self._good, self._age = reports[-1:].tobytes(), 0
            return reports
        ok = reports["status"] == OK
        position = np.arange(1, len(ok) + 1)
        source = np.maximum.accumulate(np.where(ok, position, 0))  # 0 is the report kept from before
        age = position - source + np.where(source == 0, self._age, 0)
        before = np.frombuffer(self._good or bytes(reports.itemsize), reports.dtype)
        good = joined((before, reports))[source]
        for name in measured_columns(reports.dtype):
            reports[name] = np.where(age <= self._longest, good[name], np.nan)
        self._good, self._age = good[-1:].tobytes(), int(age[-1])
        return reports
