"""A waveform in, reports for the instants of UTC out."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import check_angle_offset, check_report_rate, check_scale
from ..metering.meter import DEFAULT_ESTIMATOR
from ..report import (
    DISTURBED,
    GAP,
    MEASURED,
    OK,
    PHASE_COLUMNS,
    ROCOF_UNCERTAINTY,
    STREAM,
    SYNCHRONISED,
    TIMING,
    Array,
    joined,
    report_dtype,
)
from ..timing.time_base import TimeBase, correct
from ..timing.timeline import Line
from .instants import Due, Instants
from .phase_meters import AVERAGED, READING, PhaseMeters

DTYPE = report_dtype((*STREAM, *TIMING, *SYNCHRONISED))
BLANK = np.array([tuple(GAP if name == "status" else np.nan for name in DTYPE.names or ())], DTYPE)
KEPT_S = 1.0  # of readings, for the instants that a step of the clock has passed over
VALUES = (*MEASURED, ROCOF_UNCERTAINTY, "sync_angle_rad", *PHASE_COLUMNS)


def _between(early: Array, late: Array, share: Array) -> Array:
    """Phasors turn, so their size and their angle each go on a straight line."""
    size = np.abs(early) + share * (np.abs(late) - np.abs(early))
    return size * np.exp(1j * (np.angle(early) + share * np.angle(late * early.conj())))


def void(reports: Array) -> None:
    """Take the values from those that are neither ok nor disturbed."""
    without = (reports["status"] != OK) & (reports["status"] != DISTURBED)
    if without.any():
        for name in VALUES:
            reports[name][without] = np.nan


class Synchrophasors:
    """Makes a report for each instant k / report_rate after the UTC second. None is left out or repeated.

    In a report, `utc` is that instant, and `sync_angle_rad` the angle against a cosine at the nominal frequency that
    peaks on the second. `sync_lock` is 0 for locked, 1 for holdover and 2 for unsynchronised, and `sync_error_s` a
    bound on the error of the time, or NaN. `time_s` and `phase_rad` stay against the sample clock. The values of a
    `disturbed` report are raw; those of any other that is not ok are NaN.

    Parameters
    ----------
    samp_rate, nominal, estimator, **settings
        As for a `Meter`. The method must have a phasor.
    report_rate
        Reports a second; by default the nominal frequency. A slower one leaves reports out, and takes no means.
    time_base
        Give it the pulses ahead of the samples that they came with. If it knows no date, `utc` is NaN.
    phases
        1 or 3. For three, the report is of the positive sequence, and the columns from `magnitude_a` to `angle_c_rad`
        have each phase.
    scale
        Volts for one unit of the input.
    angle_offset
        The degrees by which the input leads the mains; they are subtracted.

    Attributes
    ----------
    latency
        The most seconds of input after an instant that must arrive before its report is made.
    """

    def __init__(
        self,
        samp_rate: float,
        nominal: float = 50.0,
        report_rate: float | None = None,
        *,
        time_base: TimeBase,
        estimator: str = DEFAULT_ESTIMATOR,
        phases: int = 1,
        scale: float = 1.0,
        angle_offset: float = 0.0,
        **settings: Any,
    ) -> None:
        self._meters = PhaseMeters(samp_rate, nominal, phases, {"estimator": estimator, **settings})
        self.nominal, self._base = self._meters.nominal, time_base
        self.report_rate = check_report_rate(report_rate, self.nominal)
        self._scale = check_scale(scale)
        self._offset = math.radians(check_angle_offset(angle_offset))
        self.latency = self._meters.latency + 1 / self._meters.rate
        self._instants, self._kept, self._start_s = Instants(self.report_rate), np.empty(0, READING), 0.0

    def _take_over(self, earlier: "Synchrophasors | None", start_s: float) -> None:
        """The first sample is at `start_s`. No instant that the earlier one has given is given again."""
        self._start_s = start_s
        if earlier:
            self._instants.go_on_from(earlier._instants)

    def compile(self) -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        self._meters.compile()

    def process(self, samples: ArrayLike) -> Array:
        """Take the next samples, with NaN for lost ones; return the reports that they complete."""
        readings = self._meters.read(samples)
        if not len(readings):
            return np.empty(0, DTYPE)
        self._kept = joined((self._kept[-round(KEPT_S * self._meters.rate) :], readings))
        times, parts = readings["time_s"] + self._start_s, []
        for part, stretch in self._base._stretches(times):
            due = self._instants.due(stretch.line, times[part])
            with np.errstate(invalid="ignore"):
                reports = self._interpolated(due)
            correct(reports, stretch.correction)
            self._add_time(reports, due, stretch.line)
            parts.append(reports)
        return np.concatenate(parts)

    def _interpolated(self, due: Due) -> Array:
        kept, own_s = self._kept, due.time_s - self._start_s
        places = (own_s - kept["time_s"][0]) * self._meters.rate
        early = kept[np.clip(np.floor(places + 1e-6), 0, len(kept) - 1).astype(int)]
        late = kept[np.clip(np.ceil(places - 1e-6), 0, len(kept) - 1).astype(int)]
        share = np.clip((own_s - early["time_s"]) * self._meters.rate, 0, 1)

        reports = BLANK.repeat(len(places))
        reports["time_s"] = due.time_s
        reports["status"] = np.where(places < -1e-6, GAP, np.maximum(early["status"], late["status"]))
        for name in AVERAGED:
            reports[name] = early[name] + share * (late[name] - early[name])
        phasors = self._scale * _between(early["phasors"], late["phasors"], share[:, None])
        cycles_ahead = (self.nominal * own_s) % 1 - self.nominal * due.fractions  # the sample clock's cosine, of UTC's
        angles = np.angle(phasors * np.exp(1j * (2 * np.pi * cycles_ahead - self._offset))[:, None])
        reports["magnitude"], reports["phase_rad"] = np.abs(phasors[:, 0]), np.angle(phasors[:, 0])
        reports["sync_angle_rad"] = angles[:, 0]
        if self._meters.phases == 3:
            for column, phase in enumerate("abc", 1):
                reports[f"magnitude_{phase}"] = np.abs(phasors[:, column])
                reports[f"angle_{phase}_rad"] = angles[:, column]
        void(reports)
        return reports

    def _add_time(self, reports: Array, due: Due, line: Line) -> None:
        reports["utc"] = due.seconds + due.fractions if line.dated else np.nan
        reports["nominal_hz"], reports["report_rate"] = self.nominal, self.report_rate
        reports["phases"] = self._meters.phases
        reports["latency_s"] = due.made_s - due.time_s + self._meters.latency
        reports["sync_lock"], reports["sync_error_s"] = self._base._lock.at(due.time_s, line, due.disputed_s)
