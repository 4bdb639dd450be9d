"""Puts estimates, evidence and verdict into the columns of the readings. NumPy would take a call for each column."""

from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, kernel, wrap
from ..estimators.base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, QUALITY, ROCOF
from ..report import BESIDE, COLUMNS, GAP, LIVE, OK, PEAKS, PHASE_COLUMNS, ROCOF_UNCERTAINTY
from ..status import evidence
from .steady import steadier

# The places of the columns that every reading begins with; and of the later ones, counted from the first of them.
_FIRST = (*COLUMNS, *LIVE)
AT_TIME, AT_HZ, AT_ROCOF, AT_MAGNITUDE, AT_PHASE, AT_SIGMA, AT_QUALITY, _, AT_LEVEL, AT_COARSE = range(len(_FIRST))
AT_LAG, AT_JUMP = BESIDE.index("steady_lag_s"), BESIDE.index("jump_rad")
UNFILLED = len(PHASE_COLUMNS) + len(PEAKS)


class Places(NamedTuple):
    """Of the columns that follow a method's own."""

    rocof_sigma: int
    beside: int
    phases: int


def places(dtype: np.dtype) -> Places:
    names = list(dtype.names or ())
    return Places(names.index(ROCOF_UNCERTAINTY), names.index(BESIDE[0]), names.index(PHASE_COLUMNS[0]))


@kernel
def fill(
    rows: Array, at: Places, first: int, rate: float, nominal: float, estimates: Array, seen: Array, fast: Array
) -> None:
    """`rows` are the readings from number `first`, as floats. It leaves the status, and NaN from BESIDE on."""
    for i in range(len(rows)):
        row, estimate, reading = rows[i], estimates[i], fast[i]
        row[AT_TIME] = (first + i) / rate
        row[AT_HZ], row[AT_ROCOF] = estimate[FREQUENCY], estimate[ROCOF]
        row[AT_MAGNITUDE], row[AT_PHASE] = estimate[MAGNITUDE], wrap(estimate[PHASE])
        row[AT_SIGMA], row[at.rocof_sigma] = reading["sigma"], reading["rocof_sigma"]
        quality = seen[i, evidence.QUALITY] if np.isnan(estimate[QUALITY]) else estimate[QUALITY]
        row[AT_QUALITY] = min(quality, 1.0) if quality > 0 and reading["status"] != GAP else 0.0
        row[AT_LEVEL], row[AT_COARSE] = seen[i, evidence.LEVEL], seen[i, evidence.FREQUENCY] * nominal
        for k in range(EXTRAS, len(estimate)):
            row[AT_COARSE + 1 + k - EXTRAS] = estimate[k]
        for k in range(at.beside, at.phases + UNFILLED):
            row[k] = np.nan


@kernel
def fill_beside(rows: Array, at: Places, steady: Array, lag_s: float) -> None:
    for i in range(len(rows)):
        if steady[i, steadier.STATUS] == OK:
            for k in range(steadier.STATUS):
                rows[i, at.beside + k] = steady[i, k]
        rows[i, at.beside + AT_LAG], rows[i, at.beside + AT_JUMP] = lag_s, steady[i, steadier.JUMP]
