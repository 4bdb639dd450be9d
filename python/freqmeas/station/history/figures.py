"""What is gathered of one station's rows, in constant memory."""

import math
from collections import Counter

import numpy as np

from ...report import OK, Array, Status
from ...sinks.course import Extremes
from ..envelope import Envelope

GRIDS = (16.7, 25.0, 50.0, 60.0, 400.0)
LIMITS_MHZ = (50, 100, 200)
BUCKETS = 4096
STEP_S = 0.05  # by which two rows' `utc` and `time_s` must disagree for the clock to have stepped


def _nominal_near(hz: float) -> float:
    nearest = min(GRIDS, key=lambda grid: abs(hz - grid))
    return nearest if abs(hz / nearest - 1) < 0.2 else float(f"{hz:.2g}")


class Figures:
    """Times are in seconds, and means are weighted by them, since a log's rate may change from run to run."""

    def __init__(self, nominal: float | None) -> None:
        self.nominal = nominal or math.nan
        self.counts, self.seconds = np.zeros(len(Status), np.int64), np.zeros(len(Status))
        self.first, self.last, self.end = math.inf, -math.inf, -math.inf
        self.shortest_step_s, self.longest_step_s = math.inf, 0.0
        self.frequencies, self.rocofs = Extremes(), Extremes()
        self.cycles_gained = 0.0
        self.below_s, self.above_s = dict.fromkeys(LIMITS_MHZ, 0.0), dict.fromkeys(LIMITS_MHZ, 0.0)
        self.histogram: Counter[int] = Counter()
        """Seconds at each whole mHz from the nominal frequency."""
        self.restarts = self.clock_steps = 0
        self.twice_s = 0.0
        """By which the times went back, in all."""
        self.envelope = Envelope.joined([], 1.0)
        self._before: Array | None = None

    def add(self, rows: Array) -> None:
        status, steps = rows["status"].astype(np.int64), rows["step_s"]
        self.counts += np.bincount(status, minlength=len(Status))
        self.seconds += np.bincount(status, steps, len(Status))
        self.first, self.last = min(self.first, rows["utc"].min()), max(self.last, rows["utc"].max())
        self.end = max(self.end, (rows["utc"] + steps).max())
        self.shortest_step_s = min(self.shortest_step_s, steps.min())
        self.longest_step_s = max(self.longest_step_s, steps.max())
        self._add_breaks(rows)
        self._add_peaks(rows)
        if (ok := status == OK).any():
            self._add_ok(rows["utc"][ok], rows["frequency_hz"][ok], rows["rocof_hz_s"][ok], steps[ok])

    def _add_breaks(self, rows: Array) -> None:
        before = rows[:1] if self._before is None else self._before
        by_samples, by_clock = (np.diff(rows[name], prepend=before[name]) for name in ("time_s", "utc"))
        restarted = by_samples < 0
        stepped = ~restarted & (np.abs(by_clock - by_samples) > STEP_S + 2e-3 * by_samples)
        self.restarts += np.count_nonzero(restarted)
        self.clock_steps += np.count_nonzero(stepped)
        self.twice_s += float((rows["step_s"] - by_clock)[(by_clock <= 0) & (restarted | stepped)].sum())
        self._before = rows[-1:].copy()

    def _add_peaks(self, rows: Array) -> None:
        width = self.envelope.width_s if len(self.envelope.buckets) else 2.0 ** math.floor(math.log2(rows["step_s"][0]))
        while self.last - self.first > BUCKETS * width:
            width *= 2
        earlier = [self.envelope] if len(self.envelope.buckets) else []
        self.envelope = Envelope.joined([*earlier, Envelope.of(rows, width)], width)

    def _add_ok(self, utc: Array, hz: Array, rocof: Array, steps: Array) -> None:
        if math.isnan(self.nominal):
            self.nominal = _nominal_near(float(np.median(hz)))
        self.frequencies.add(hz, utc)
        self.rocofs.add(rocof[np.isfinite(rocof)], utc[np.isfinite(rocof)])
        self.cycles_gained += float(((hz - self.nominal) * steps).sum())
        off_mhz = np.round(1e3 * (hz - self.nominal), 4)
        for limit in LIMITS_MHZ:
            self.below_s[limit] += float(steps[off_mhz < -limit].sum())
            self.above_s[limit] += float(steps[off_mhz > limit].sum())
        bins, places = np.unique(np.rint(off_mhz).astype(np.int64), return_inverse=True)
        self.histogram.update(dict(zip(bins.tolist(), np.bincount(places, steps).tolist(), strict=True)))

    @property
    def mean_hz(self) -> float:
        return self.nominal + self.cycles_gained / self.seconds[OK] if self.seconds[OK] else math.nan

    def share(self, seconds: float) -> float:
        """Of the time from the first row to the last. Where rows overlap, that time counts twice."""
        return min(seconds / (self.end - self.first + self.twice_s), 1.0)
