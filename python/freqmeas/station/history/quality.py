"""The figures of frequency quality that grid operators publish. All are weighted by time, in constant memory."""

import math

import numpy as np

from ...report import Array
from ...sinks.course import Extremes
from ..names import DAY_S

LIMITS_MHZ = (50, 100, 200)
PERCENTILES = (1, 5, 10, 90, 95, 99)
SPAN_S = 10.0  # of EN 50160's means, and of the steepest change
FINE_MHZ, FINE_BINS, WIDEST_MHZ = 1000, 100, 100_000  # so many bins to the mHz near the nominal; beyond that, one
MIDDLE = FINE_MHZ * FINE_BINS + WIDEST_MHZ - FINE_MHZ
MINUTES = DAY_S // 60


class Quality:
    """Of the rows that are ok."""

    def __init__(self, nominal: float) -> None:
        self.nominal, self.seconds = nominal, 0.0
        self.below_s, self.above_s = dict.fromkeys(LIMITS_MHZ, 0.0), dict.fromkeys(LIMITS_MHZ, 0.0)
        self.cycles_gained = self._squares = 0.0
        self._bins = np.zeros(2 * MIDDLE + 1)
        self._by_minute = np.zeros((2, MINUTES))  # seconds, and cycles gained
        self._changes = Extremes()
        self._means = np.zeros(2, np.int64)  # those beyond 1 %, and those within
        self._recent = np.empty((3, 0))

    def add(self, utc: Array, hz: Array, spans: Array) -> None:
        """Rows at an even pace, and the seconds for which each stands."""
        off_hz = hz - self.nominal
        gained = off_hz * spans
        self.seconds += float(spans.sum())
        self.cycles_gained += float(gained.sum())
        self._squares += float((gained * off_hz).sum())
        self._add_spread(1e3 * off_hz, spans)
        minutes = np.floor(utc / 60).astype(np.int64) % MINUTES
        self._by_minute += np.bincount(minutes, spans, MINUTES), np.bincount(minutes, gained, MINUTES)
        for run in np.split(np.array([utc, off_hz, spans]), np.flatnonzero(np.diff(utc) < 0) + 1, axis=1):
            self._add_spans(run)

    def _add_spread(self, off_mhz: Array, spans: Array) -> None:
        far = np.flatnonzero(np.abs(off_mhz) > LIMITS_MHZ[0])
        for limit in LIMITS_MHZ:
            self.below_s[limit] += float(spans[far][off_mhz[far] < -limit - 5e-5].sum())
            self.above_s[limit] += float(spans[far][off_mhz[far] > limit + 5e-5].sum())
        places = (FINE_BINS - 1) * np.clip(off_mhz, -FINE_MHZ, FINE_MHZ) + np.clip(off_mhz, -WIDEST_MHZ, WIDEST_MHZ)
        bins = np.rint(places).astype(np.int64) + MIDDLE
        self._bins[bins.min() : bins.max() + 1] += np.bincount(bins - bins.min(), spans)

    def _add_spans(self, run: Array) -> None:
        """Rows in order of time. The last ones are kept, for the change and the mean that they are a part of."""
        if self._recent.size and run[0, 0] < self._recent[0, -1]:
            self._means += self._last_mean()
            self._recent = run[:, :0]
        old = self._recent.shape[1]
        utc, off_hz, spans = rows = np.hstack((self._recent, run))
        then = utc[old:] - SPAN_S + 0.01
        earlier = np.maximum(utc.searchsorted(then, "right") - 1, 0)
        is_known = (
            (utc[earlier] <= then) & (then < utc[earlier] + spans[earlier] + 0.01) & (spans[earlier] < 1.1 * SPAN_S)
        )
        self._changes.add((off_hz[old:] - off_hz[earlier])[is_known], utc[old:][is_known])
        numbers = np.floor(utc / SPAN_S + 1e-6)
        first, last = numbers.searchsorted((numbers[max(old - 1, 0)], numbers[-1]))
        self._means += self._counted(numbers[first:last], off_hz[first:last], spans[first:last])
        self._recent = rows[:, max(utc.searchsorted(utc[-1] - SPAN_S) - 1, 0) :].copy()

    def _counted(self, numbers: Array, off_hz: Array, spans: Array) -> Array:
        """The means of 10 s that are beyond 1 %, and within it. One counts if most of its time is there."""
        starts = np.flatnonzero(np.diff(numbers, prepend=np.nan))
        seconds, cycles = np.add.reduceat(spans, starts), np.add.reduceat(spans * off_hz, starts)
        is_within = np.abs(cycles) <= (0.01 * self.nominal + 1e-9) * seconds
        return np.bincount(is_within[seconds > SPAN_S / 2], minlength=2)

    def _last_mean(self) -> Array:
        numbers = np.floor(self._recent[0] / SPAN_S + 1e-6)
        is_last = numbers == numbers[-1:]
        return self._counted(numbers[is_last], *self._recent[1:, is_last])

    @property
    def mean_hz(self) -> float:
        return self.nominal + self.cycles_gained / self.seconds if self.seconds else math.nan

    @property
    def sd_hz(self) -> float:
        variance = self._squares / self.seconds - (self.mean_hz - self.nominal) ** 2 if self.seconds else math.nan
        return math.sqrt(max(variance, 0.0))

    @property
    def histogram(self) -> tuple[Array, Array]:
        """The frequencies that were seen, and the seconds at each."""
        seen = np.flatnonzero(self._bins)
        fine = np.clip(seen - MIDDLE, -FINE_MHZ * FINE_BINS, FINE_MHZ * FINE_BINS)
        return self.nominal + (fine / FINE_BINS + seen - MIDDLE - fine) / 1e3, self._bins[seen]

    @property
    def percentiles_hz(self) -> dict[int, float]:
        hz, seconds = self.histogram
        places = np.cumsum(seconds).searchsorted(np.array(PERCENTILES) / 100 * self.seconds * (1 - 1e-9))
        return {p: round(float(hz[k]), 6) if len(hz) else math.nan for p, k in zip(PERCENTILES, places, strict=True)}

    @property
    def within_1_percent(self) -> float:
        """The share of the means of 10 s."""
        counts = self._means + self._last_mean()
        return float(counts[1] / counts.sum()) if counts.sum() else math.nan

    @property
    def steepest(self) -> tuple[float, float]:
        """The greatest change over 10 s, with its sign; and when it ended."""
        seen = self._changes
        return (seen.least, seen.least_at_s) if -seen.least > seen.greatest else (seen.greatest, seen.greatest_at_s)

    @property
    def by_minute_hz(self) -> Array:
        """The mean in each minute of the day; NaN where there was no row."""
        seconds, cycles = self._by_minute
        return self.nominal + cycles / np.where(seconds > 0, seconds, np.nan)
