"""A day of reports in bounded memory, at any zoom, with no peak lost."""

import numpy as np

from ..report import Array
from ..sinks import peaks

BUCKETS = 4096  # at each level
FACTOR = 4  # from one level's bucket to the next
LONGEST_S = 86_400.0


class History:
    """Rings of ever wider buckets. Each is a row of `peaks`."""

    def __init__(self, report_rate: float) -> None:
        self._rate = report_rate
        levels = 1 + max(int(np.ceil(np.log(LONGEST_S * report_rate / (BUCKETS - 1)) / np.log(FACTOR))), 0)
        self._rings = np.full((levels, BUCKETS, peaks.WIDTH), np.nan)
        self._count = 0

    def add(self, reports: Array) -> None:
        if not len(reports):
            return
        rows = peaks.peak_rows(reports)
        numbers = self._count + np.arange(len(rows))
        for level, ring in enumerate(self._rings):
            if level:
                rows, numbers = peaks.merge(rows, numbers // FACTOR)
            begun = ring[numbers[0] % BUCKETS] if self._count % FACTOR**level else np.nan
            ring[numbers[-BUCKETS:] % BUCKETS] = np.vstack((np.fmax(rows[0], begun), rows[1:]))[-BUCKETS:]
        self._count += len(reports)

    def last(self, seconds: float) -> tuple[Array, Array, float]:
        """The buckets of the last so many seconds: their middles in seconds before now, their rows, their width."""
        wanted = min(max(round(seconds * self._rate), 1), self._count)
        level = 0
        while wanted > (BUCKETS - 1) * FACTOR**level and level < len(self._rings) - 1:
            level += 1
        size = FACTOR**level
        numbers = np.arange((self._count - wanted) // size, -(-self._count // size))[-BUCKETS:]
        middles = np.minimum((numbers + 0.5) * size - self._count + 0.5, 0) / self._rate
        return middles, self._rings[level, numbers % BUCKETS], size / self._rate
