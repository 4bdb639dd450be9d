"""What is gathered of one station's rows, in constant memory."""

import math

import numpy as np

from ...report import GAP, OK, PEAKS, Array, Status
from ...sinks.course import Extremes
from ..envelope import Envelope
from ..series.quantities import GRIDS
from .even import evened
from .quality import Quality

BUCKETS = 4096
STEP_S = 0.05  # by which two rows' `utc` and `time_s` must disagree for the clock to have stepped


def _nominal_near(hz: float) -> float:
    nearest = min(GRIDS, key=lambda grid: abs(hz - grid))
    return nearest if abs(hz / nearest - 1) < 0.2 else float(f"{hz:.2g}")


class Figures:
    """Times are in seconds, and means are weighted by them, since rows need not come at one rate."""

    def __init__(self, nominal: float | None) -> None:
        self.quality = Quality(nominal or math.nan)
        self.counts, self.seconds = np.zeros(len(Status), np.int64), np.zeros(len(Status))
        self.first, self.last, self.end = math.inf, -math.inf, -math.inf
        self.shortest_step_s, self.longest_step_s = math.inf, 0.0
        self.frequencies, self.rocofs = Extremes(), Extremes()
        self.restarts = self.clock_steps = self.gaps = 0
        self.twice_s = 0.0
        """By which the times went back, in all."""
        self.envelope = Envelope.joined([], 1.0)
        self._before: Array | None = None

    @property
    def nominal(self) -> float:
        return self.quality.nominal

    def add(self, rows: Array) -> None:
        status, utc, spans = rows["status"].astype(np.int64), rows["utc"].copy(), rows["span_s"].copy()
        self.counts += np.bincount(status, minlength=len(Status))
        self.seconds += np.bincount(status, spans, len(Status))
        self.first, self.last = min(self.first, utc.min()), max(self.last, utc.max())
        self.end = max(self.end, (utc + spans).max())
        self.shortest_step_s = min(self.shortest_step_s, rows["step_s"].min())
        self.longest_step_s = max(self.longest_step_s, rows["step_s"].max())
        self._add_breaks(rows, status)
        for part in evened(rows):
            self._add_peaks(part)
            for name in PEAKS:
                if (is_known := part[name] > 0).any():
                    self.frequencies.add(part[name][is_known], part["utc"][is_known])
            if (ok := part["status"] == OK).any():
                columns = (part[name].copy() for name in ("utc", "frequency_hz", "rocof_hz_s", "span_s"))
                self._add_ok(*(columns if ok.all() else (column[ok] for column in columns)))

    def _add_breaks(self, rows: Array, status: Array) -> None:
        before = rows[:1] if self._before is None else self._before
        by_samples, by_clock = (np.diff(rows[name], prepend=before[name]) for name in ("time_s", "utc"))
        restarted = by_samples < 0
        stepped = ~restarted & (np.abs(by_clock - by_samples) > STEP_S + 2e-3 * by_samples)
        self.restarts += np.count_nonzero(restarted)
        self.clock_steps += np.count_nonzero(stepped)
        twice = (by_clock <= 0) & (restarted | stepped)
        self.twice_s += float((rows["step_s"][twice] - by_clock[twice]).sum())
        is_gap = np.append(self._before is not None and before["status"][0] == GAP, status == GAP)
        self.gaps += np.count_nonzero(is_gap[1:] & ~is_gap[:-1])
        self._before = rows[-1:].copy()

    def _add_peaks(self, rows: Array) -> None:
        width = self.envelope.width_s if len(self.envelope.buckets) else 2.0 ** math.floor(math.log2(rows["step_s"][0]))
        while self.end - self.first > BUCKETS * width:
            width *= 2
        earlier = [self.envelope] if len(self.envelope.buckets) else []
        self.envelope = Envelope.joined([*earlier, Envelope.of(rows, width)], width)

    def _add_ok(self, utc: Array, hz: Array, rocof: Array, spans: Array) -> None:
        if math.isnan(self.nominal):
            self.quality.nominal = _nominal_near(float(np.median(hz)))
        self.frequencies.add(hz, utc)
        self.rocofs.add(rocof[np.isfinite(rocof)], utc[np.isfinite(rocof)])
        self.quality.add(utc, hz, spans)

    def share(self, seconds: float) -> float:
        """Of the time from the first row to the last. Where rows overlap, that time counts twice."""
        return min(seconds / (self.end - self.first + self.twice_s), 1.0)
