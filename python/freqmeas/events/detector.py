"""Reports in, grid events out."""

import math
from collections.abc import Iterator

import numpy as np

from ..errors import check_nominal
from ..report import GAP, JUMP, OK, OUT_OF_RANGE, PHASE_MAGNITUDES, Array, joined
from . import oscillation
from .event import KINDS, Found, GridEvent, Onset, Thresholds
from .excursion import Excursions
from .jump import Jumps
from .voltage import SLOWEST_FOR_DIPS_S, Voltages

BATCH_S = 0.5  # live reports come one or two at a time, and looking at each would cost more than measuring it
LONGEST_HOLE_S, LONGEST_HOLE_ROWS = 2.0, 5  # after a longer one all begins anew, so that a gap is no event
ROUGH_HZ = 0.02  # the uncertainty that is taken for a frequency beyond the estimator's range
LEAD_CYCLES = 1.25  # by which the middle of a phase's cycle follows its reading's instant


def _column(reports: Array, name: str) -> Array:
    return reports[name] if name in (reports.dtype.names or ()) else np.full(len(reports), np.nan)


class _Run:
    """Rows at one pace, with no long hole."""

    def __init__(self, first: Array, step_s: float, nominal: float, thresholds: Thresholds) -> None:
        self.step_s, self._lag_s = step_s, float(np.nan_to_num(_column(first, "steady_lag_s")[0]))
        self.kinds = ["outage"]
        if step_s <= thresholds.within_s * 1.01:
            self.kinds += ["fall", "rise"]
        if step_s <= SLOWEST_FOR_DIPS_S:
            self.kinds += ["dip", "swell"]
            self.kinds += ["jump"] if JUMP in (first.dtype.names or ()) else []
        self._oscillations = None
        if step_s <= oscillation.SLOWEST_STEP_S:
            self.kinds.append("oscillation")
            self._oscillations = oscillation.Oscillations(thresholds, step_s, self._lag_s)
        self._excursions, self._jumps = Excursions(thresholds, step_s), Jumps(thresholds)
        lead_s = LEAD_CYCLES / nominal if PHASE_MAGNITUDES[0] in (first.dtype.names or ()) else 0.0
        self._voltages = Voltages(thresholds, step_s, lead_s, tuple(self.kinds))
        self._fast = np.full((2, round(self._lag_s / step_s)), np.nan)  # those whose steady reading is still to come

    def _course(self, reports: Array, is_ok: Array) -> tuple[Array, Array, Array]:
        """The steady readings; and the surer of the two readings of their instants, with its uncertainty."""
        own = np.where(is_ok, (reports["frequency_hz"], np.nan_to_num(_column(reports, "uncertainty_hz"))), np.nan)
        if not self._lag_s:
            return own[0], own[0], own[1]
        is_beyond = reports["status"] == OUT_OF_RANGE
        own[0, is_beyond], own[1, is_beyond] = reports["coarse_hz"][is_beyond], ROUGH_HZ
        fast = np.hstack((self._fast, own))
        (fast_hz, fast_sigma), self._fast = fast[:, : len(reports)], fast[:, len(reports) :].copy()
        steady, sigma = reports["steady_hz"], reports["steady_uncertainty_hz"]
        is_surer = (fast_sigma < sigma) | (np.isnan(steady) & (fast_sigma <= ROUGH_HZ))
        return steady, np.where(is_surer, fast_hz, steady), np.where(is_surer, fast_sigma, sigma)

    def process(self, reports: Array) -> Found:
        times, is_ok = reports["time_s"].copy(), reports["status"] == OK
        names = PHASE_MAGNITUDES if PHASE_MAGNITUDES[0] in (reports.dtype.names or ()) else ["magnitude"]
        found, in_dip = self._voltages.process(times, np.column_stack([_column(reports, n) for n in names]), is_ok)
        steady, hz, sigma = self._course(reports, is_ok)
        if "fall" in self.kinds:
            found += self._later(self._excursions.process(times - self._lag_s, hz, sigma))
        if self._oscillations:
            found += self._later(self._oscillations.process(times - self._lag_s, steady))
        if "jump" in self.kinds:
            found += self._jumps.process(times, self._lag_s, reports[JUMP], reports["status"] == GAP, in_dip)
        return found

    def _later(self, found: Found) -> Found:
        return [(time + self._lag_s, what) for time, what in found]

    def finish(self) -> list[GridEvent]:
        parts = (self._voltages, self._excursions, self._oscillations, self._jumps)
        return [event for part in parts if part for event in part.finish()]


class GridEventDetector:
    """Finds falls, rises, jumps, dips, swells, outages and oscillations in a stream of reports.

    The events do not depend on how the stream is cut. Give it a `Meter`'s reports at the default rate and latency.

    Parameters
    ----------
    nominal
        The grid's nominal frequency in Hz.
    change_hz, within_s
        A fall or a rise is a move of the frequency by so much within so long: by default 0.05 Hz in 10 s.
    jump_deg
        The least jump of the phase: 5°.
    dip_pu, swell_pu, outage_pu
        Shares of the voltage's own level: 0.9 and 1.1 for any phase, and 0.05 for all.
    oscillation_hz
        The amplitude that a mode must hold for ten periods: 0.004 Hz. Five times that is enough for three.

    Attributes
    ----------
    onsets
        For the latest `process`: pairs of a time and a kind, for what was just found to be happening.
    """

    def __init__(self, nominal: float, **thresholds: float) -> None:
        self._nominal, self._thresholds = check_nominal(nominal), Thresholds.of(thresholds)
        self.onsets: list[Onset] = []
        self._waiting: list[Array] = []
        self._run: _Run | None = None
        self._seen_s = math.nan  # the time of the latest row that was no gap
        self._offsets: dict[str, float] = {}  # utc less time_s, at the onset of each kind
        self._offset = math.nan
        self._unseen: set[str] = set()

    def process(self, reports: Array) -> list[GridEvent]:
        """Take the next reports; return the events that have ended, and those that have gone on for long."""
        self.onsets = []
        if len(reports):
            self._waiting.append(joined([reports]))  # a copy
            if not 0 <= reports["time_s"][-1] - self._waiting[0]["time_s"][0] < BATCH_S:
                return self._catch_up()
        return []

    def finish(self) -> list[GridEvent]:
        """The input has ended, and so do the events that were going on."""
        self.onsets = []
        return self._catch_up() + self._end_run()

    def _end_run(self) -> list[GridEvent]:
        run, self._run = self._run, None
        return [self._dated(event) for event in run.finish()] if run else []

    def _dated(self, event: GridEvent) -> GridEvent:
        return event._replace(utc=event.time_s + self._offsets.get(event.kind, self._offset))

    def _catch_up(self) -> list[GridEvent]:
        waiting, self._waiting = self._waiting, []
        if sum(map(len, waiting)) < (1 if self._run else 2):
            return []
        reports = waiting[0] if len(waiting) == 1 else joined(waiting)
        step_s = self._run.step_s if self._run else float(f"{reports['time_s'][1] - reports['time_s'][0]:.9g}")
        return self._take(reports, step_s) if step_s > 0 else []

    def _take(self, reports: Array, step_s: float) -> list[GridEvent]:
        """Rows that are about `step_s` apart."""
        events = self._end_run() if self._run and abs(self._run.step_s / step_s - 1) > 0.2 else []
        for is_new, rows in self._runs(reports, step_s):
            if is_new:
                events += self._end_run()
            if len(rows):
                self._run = self._run or _Run(rows, step_s, self._nominal, self._thresholds)
                self._unseen |= set(KINDS) - set(self._run.kinds)
                events += self._events(self._run.process(rows), rows)
        return events

    def _events(self, found: Found, rows: Array) -> Iterator[GridEvent]:
        for time, what in sorted(found, key=lambda each: (round(each[0], 6), KINDS.index(each[1].kind))):
            if isinstance(what, Onset):
                row = rows[max(rows["time_s"].searchsorted(time + 1e-6) - 1, 0) :][:1]
                self._offsets[what.kind] = float(_column(row, "utc")[0] - row["time_s"][0])
                self.onsets.append(what)
            else:
                yield self._dated(what)
        self._offset = float(_column(rows[-1:], "utc")[0] - rows["time_s"][-1])

    def _runs(self, reports: Array, step_s: float) -> Iterator[tuple[bool, Array]]:
        """Whether a long hole comes first, and the rows up to the next. A row that is missing is put in as a gap."""
        longest_s, times = max(LONGEST_HOLE_S, (LONGEST_HOLE_ROWS + 1.5) * step_s), reports["time_s"]
        is_there = reports["status"] != GAP
        rows = reports if is_there.all() else reports[is_there]
        steps = np.diff(rows["time_s"], prepend=self._seen_s)
        starts = np.flatnonzero(~((steps > 0) & (steps <= longest_s)))
        steps[starts] = step_s
        for number, (part, apart) in enumerate(zip(np.split(rows, starts), np.split(steps, starts), strict=True)):
            yield number > 0, _with_gaps(part, apart, step_s)
        self._seen_s = float(rows["time_s"][-1]) if len(rows) else self._seen_s
        if times[-1] - self._seen_s > longest_s:
            yield True, rows[:0]


def _with_gaps(rows: Array, apart: Array, step_s: float) -> Array:
    counts = np.maximum(np.rint(apart / step_s), 1).astype(np.int64)
    if not len(rows) or counts.max() == 1:
        return rows
    full, ends = np.repeat(rows, counts), np.cumsum(counts) - 1
    before = np.repeat(ends, counts) - np.arange(len(full))
    for name in set(full.dtype.names or ()) - {"time_s", "utc", "status", "steady_lag_s", JUMP}:
        full[name][before > 0] = np.nan
    full["status"][before > 0] = GAP
    for name in {"time_s", "utc"} & set(full.dtype.names or ()):
        full[name] -= before * step_s
    return full
