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
LIVE = ("level", "coarse_hz")
"""Never held: the input's RMS, and a rough frequency that goes on working outside the estimator's range."""
TIMING = ("utc", "ppm", "ppm_uncertainty", "ppm_source", "grid_time_s", "grid_time_since_s", "mean_10s_hz")
"""What a time base adds. They are never held either."""
PPM_SOURCES = ("none", "given", "pps", "system", "stored")
"""What the numbers in the column ppm_source stand for."""

VECTOR_LENGTH = 64
HIGHEST_HARMONIC = 25
_FURTHER = ("period_s", "period_change_s", "dc", *(f"harmonic_{k}" for k in range(2, HIGHEST_HARMONIC + 1)))
_STREAM = ("nominal_hz", "report_rate", "latency_s")
VECTOR_LAYOUT = {name: slot for slot, name in enumerate((*COLUMNS, *LIVE, *_STREAM, *TIMING))}
VECTOR_LAYOUT |= {name: slot for slot, name in enumerate(_FURTHER, VECTOR_LENGTH - len(_FURTHER))}
"""Where each column is in the float64 vector of a `report` stream. Unused slots are NaN; a slot never changes."""


def report_dtype(extras: Sequence[str] = ()) -> np.dtype:
    """The NumPy structured type of a report, with a method's further columns."""
    return np.dtype([(name, np.int64 if name == "status" else np.float64) for name in (*COLUMNS, *LIVE, *extras)])


def measured_columns(dtype: np.dtype) -> tuple[str, ...]:
    """MEASURED, and the further columns of this type."""
    return MEASURED + tuple(name for name in dtype.names or () if name in _FURTHER)


@functools.cache
def _widened(dtype: np.dtype, names: tuple[str, ...]) -> np.dtype:
    return np.dtype(dtype.descr + [(name, "f8") for name in names if name not in (dtype.names or ())])


def with_columns(reports: Array, names: tuple[str, ...]) -> Array:
    """A copy that has these columns too. New ones are not filled in."""
    wide = np.empty(len(reports), _widened(reports.dtype, names))
    size = reports.dtype.itemsize
    rows = np.ascontiguousarray(reports).view(np.uint8).reshape(-1, size)
    wide.view(np.uint8).reshape(-1, wide.dtype.itemsize)[:, :size] = rows
    return wide


def to_vectors(reports: Array, **constants: float) -> Array:
    """Lay reports out for a stream. `constants` are the columns that describe the stream and not one report."""
    vectors = np.full((len(reports), VECTOR_LENGTH), np.nan)
    for name in reports.dtype.names or ():
        vectors[:, VECTOR_LAYOUT[name]] = reports[name]
    for name, value in constants.items():
        vectors[:, VECTOR_LAYOUT[name]] = value
    return vectors


def from_vectors(vectors: ArrayLike) -> Array:
    """Turn items of a `report` stream into a structured array that has every column of the layout."""
    rows = np.asarray(vectors, np.float64).reshape(-1, VECTOR_LENGTH)
    if not (np.isin(rows[:, VECTOR_LAYOUT["status"]], list(Status)) & (rows[:, VECTOR_LAYOUT["nominal_hz"]] > 0)).all():
        raise InputError("this stream does not hold reports: connect it to the report output of an estimator")
    reports = np.empty(len(rows), report_dtype(list(VECTOR_LAYOUT)[len(COLUMNS) + len(LIVE) :]))
    for name, slot in VECTOR_LAYOUT.items():
        reports[name] = rows[:, slot]
    return reports
