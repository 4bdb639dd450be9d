"""The report: one reading, and whether it can be trusted."""

import enum
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

Array = NDArray[Any]


class Status(enum.IntEnum):
    """Whether a report can be trusted and, if not, why. The numbers are what streams carry."""

    OK = 0
    SETTLING = 1
    NO_SIGNAL = 2
    DISTURBED = 3
    OUT_OF_RANGE = 4
    GAP = 5

    def __str__(self) -> str:
        return self.name.lower()

    @property
    def colour(self) -> str:
        """In which plots and windows show it."""
        return ("#70d080", "#bbbbbb", "#7b7b7b", "#f0a030", "#b070d0", "#e05050")[self]


OK, SETTLING, NO_SIGNAL, DISTURBED, OUT_OF_RANGE, GAP = map(int, Status)  # plain numbers, for kernels

MEASURED = ("frequency_hz", "rocof_hz_s", "magnitude", "phase_rad", "uncertainty_hz")
"""The columns that `on_invalid` holds or blanks, with those that a method adds."""
COLUMNS = ("time_s", *MEASURED, "quality", "status")
"""The first columns of every CSV file."""
ROCOF_UNCERTAINTY = "rocof_uncertainty_hz_s"
"""Held or blanked as MEASURED are. In a CSV file, only a synchrophasor's columns follow it."""
STEADY = {
    "steady_hz": "frequency_hz",
    "steady_rocof_hz_s": "rocof_hz_s",
    "steady_uncertainty_hz": "uncertainty_hz",
    "steady_rocof_uncertainty_hz_s": ROCOF_UNCERTAINTY,
}
"""The steady reading of the instant `steady_lag_s` earlier, NaN unless it is ok; and the column that each is like."""
JUMP = "jump_rad"
"""The sum of the phase jumps that were taken out of the steady reading, up to its instant."""
BESIDE = (*STEADY, "steady_lag_s", JUMP)
LIVE = ("level", "coarse_hz")
"""Never held: the input's RMS, and a rough frequency that goes on working outside the estimator's range."""
TIMING = ("utc", "ppm", "ppm_uncertainty", "ppm_source", "grid_time_s", "grid_time_since_s", "mean_10s_hz")
"""What a time base adds. They are never held either."""
PPM_SOURCES = ("none", "given", "pps", "system", "stored")
"""What the numbers in the column ppm_source stand for."""
STREAM = ("nominal_hz", "report_rate", "latency_s")
"""What a `report` stream says of itself."""

PHASE_COLUMNS = ("magnitude_a", "angle_a_rad", "magnitude_b", "angle_b_rad", "magnitude_c", "angle_c_rad")
"""Each phase's own. In an ordinary report they are of its newest cycle, whatever the status, and are never held."""
PHASE_MAGNITUDES = PHASE_COLUMNS[::2]
PEAKS = ("lowest_hz", "highest_hz")
"""Of the steady readings that came in a slow report's interval; NaN in any other report."""
SYNCHRONISED = ("sync_angle_rad", "sync_lock", "sync_error_s", "phases", *PHASE_COLUMNS)
"""What a report for an instant of UTC has besides."""
LOCKS = ("locked", "holdover", "unsynchronised")
"""What the numbers in the column sync_lock stand for."""
LOCKED, HOLDOVER, UNSYNCHRONISED = range(3)
SYNC_COLUMNS = {
    "sync_utc": "utc",
    "sync_time_s": "time_s",
    "sync_magnitude": "magnitude",
    "sync_angle_rad": "sync_angle_rad",
    "sync_frequency_hz": "frequency_hz",
    "sync_rocof_hz_s": "rocof_hz_s",
    "sync_status": "status",
    "sync_lock": "sync_lock",
    "sync_error_s": "sync_error_s",
}
"""Those that put such a report beside an ordinary one, and what each is in its own."""

VECTOR_LENGTH = 64
HIGHEST_HARMONIC = 25
_FURTHER = ("period_s", "period_change_s", "dc", *(f"harmonic_{k}" for k in range(2, HIGHEST_HARMONIC + 1)))
_IN_ORDER = (*COLUMNS, *LIVE, *STREAM, *TIMING, ROCOF_UNCERTAINTY, *STEADY, "steady_lag_s", *SYNCHRONISED, JUMP)
VECTOR_LAYOUT = {name: slot for slot, name in enumerate(_IN_ORDER)}
VECTOR_LAYOUT |= {name: slot for slot, name in enumerate(_FURTHER, VECTOR_LENGTH - len(_FURTHER))}
"""Where each column is in the float64 vector of a `report` stream. Unused slots are NaN; a slot never changes."""
PEAK_SLOTS = dict(zip(PEAKS, (VECTOR_LAYOUT["sync_angle_rad"], VECTOR_LAYOUT["sync_error_s"]), strict=True))
"""The vector is full. A slow mean is never a synchrophasor, so where `sync_lock` is NaN these slots hold PEAKS."""


def report_dtype(extras: Sequence[str] = ()) -> np.dtype:
    """The NumPy structured type of a report, with a method's further columns."""
    names = dict.fromkeys((*COLUMNS, *LIVE, *extras, ROCOF_UNCERTAINTY, *BESIDE, *PHASE_COLUMNS, *PEAKS))
    return np.dtype([(name, np.int64 if name == "status" else np.float64) for name in names])


def table_columns(extras: Sequence[str]) -> tuple[str, ...]:
    """Those of a CSV file or a JSON object."""
    last = [name for name in extras if name in (*SYNC_COLUMNS, *SYNCHRONISED)]
    return tuple(dict.fromkeys((*COLUMNS, *(name for name in extras if name not in last), ROCOF_UNCERTAINTY, *last)))


def method_columns(dtype: np.dtype) -> tuple[str, ...]:
    """Those that a method has added to this type."""
    return tuple(name for name in dtype.names or () if name in _FURTHER)


def sized_columns(dtype: np.dtype) -> tuple[str, ...]:
    """Those of this type that `--scale` turns into volts."""
    return ("magnitude", *PHASE_MAGNITUDES, *(name for name in method_columns(dtype) if not name.startswith("period")))


def measured_columns(dtype: np.dtype) -> tuple[str, ...]:
    """Those of this type that `on_invalid` holds or blanks."""
    return (*MEASURED, *method_columns(dtype), ROCOF_UNCERTAINTY)


@functools.cache
def _widened(dtype: np.dtype, names: tuple[str, ...]) -> np.dtype:
    return np.dtype(dtype.descr + [(name, "f8") for name in names if name not in (dtype.names or ())])


def with_columns(reports: Array, names: tuple[str, ...]) -> Array:
    """A copy that has these columns too. New ones are not filled in."""
    wide = np.empty(len(reports), _widened(reports.dtype, names))
    rows: Array = np.ndarray((len(wide), reports.itemsize), np.uint8, wide, strides=(wide.itemsize, 1))
    rows[:] = np.ndarray(rows.shape, np.uint8, np.ascontiguousarray(reports))
    return wide


def joined(parts: Sequence[Array]) -> Array:
    """Records in one new array. `np.concatenate` is slow to work out their common type."""
    dtype = parts[0].dtype
    if any(part.dtype is not dtype and part.dtype != dtype for part in parts):
        return np.concatenate(parts)
    return np.frombuffer(bytearray().join([part.tobytes() for part in parts]), dtype)


def with_steady(reports: Array) -> Array:
    """These reports, with the steady columns empty if a script has built them without."""
    if JUMP in (reports.dtype.names or ()):
        return reports
    wide = with_columns(reports, BESIDE)
    for name in set(BESIDE) - set(reports.dtype.names or ()):
        wide[name] = np.nan
    return wide


def as_own_steady(reports: Array) -> Array:
    """A copy in which each report that is ok stands in for the steady reading beside it."""
    reports, ok = reports.copy(), reports["status"] == OK
    for name, own in STEADY.items():
        reports[name] = np.where(ok, reports[own], np.nan)
    reports["steady_lag_s"] = 0.0
    return reports


def steady_curve(reports: Array) -> Array:
    """The steady readings beside these reports, each at its own instant: `time_s`, their columns, and `jump_rad`."""
    names = {"time_s": "time_s", **STEADY, JUMP: JUMP}
    curve = np.empty(len(reports), [(name, np.float64) for name in names.values()])
    for beside, name in names.items():
        curve[name] = reports[beside]
    curve["time_s"] = np.round(curve["time_s"] - np.nan_to_num(reports["steady_lag_s"]), 9)
    return curve[curve["time_s"] >= 0]


def to_vectors(reports: Array, **constants: float) -> Array:
    """Lay reports out for a stream. `constants` are the columns that describe the stream and not one report."""
    vectors = np.full((len(reports), VECTOR_LENGTH), np.nan)
    for name in reports.dtype.names or ():
        if name in PEAKS:
            np.copyto(vectors[:, PEAK_SLOTS[name]], reports[name], where=~np.isnan(reports[name]))
        else:
            vectors[:, VECTOR_LAYOUT[name]] = reports[name]
    for name, value in constants.items():
        vectors[:, VECTOR_LAYOUT[name]] = value
    return vectors


def from_vectors(vectors: ArrayLike) -> Array:
    """Turn items of a `report` stream into a structured array that has every column of the layout."""
    rows = np.asarray(vectors, np.float64).reshape(-1, VECTOR_LENGTH)
    if not (np.isin(rows[:, VECTOR_LAYOUT["status"]], list(Status)) & (rows[:, VECTOR_LAYOUT["nominal_hz"]] > 0)).all():
        raise InputError("this stream does not hold reports: connect it to the report output of an estimator")
    reports = np.empty(len(rows), report_dtype((*STREAM, *TIMING, *SYNCHRONISED, *_FURTHER)))
    for name, slot in VECTOR_LAYOUT.items():
        reports[name] = rows[:, slot]
    for name, shared in zip(PEAKS, ("sync_angle_rad", "sync_error_s"), strict=True):
        is_peak = np.isnan(reports["sync_lock"])
        reports[name] = np.where(is_peak, reports[shared], np.nan)
        reports[shared][is_peak] = np.nan
    return reports
