"""Latency as one dial: which steady reading stands in for the fast one, and putting it in its place."""

import functools
import math

import numpy as np

from ..errors import InputError
from ..report import JUMP, ROCOF_UNCERTAINTY, Array, as_own_steady
from .pipeline import Pipeline
from .steady import steadier

LONGEST_S = 10.0
# At 50 Hz and above; a slower grid takes as many cycles.
COMPANION_S = 0.22  # of the steady reading that goes with every fast one
FOR_MEANS_S = 0.25  # of the readings that a slow report is the mean of, unless a quarter of its interval is less
CARRIED = tuple(f"_dial_{field}" for field in range(steadier.FIELDS))
"""The columns in which the steady reading travels with the fast one, from `Meter.read` to `Meter.report`."""


def scaled(seconds: float, nominal: float) -> float:
    return seconds * max(50 / nominal, 1.0)


def lag_for_latency(pipeline: Pipeline, latency: float) -> int | None:
    """Make the pipeline's readings and a lag add up to this latency. None if that is too short for a fit."""
    if latency < pipeline.latency - 1e-3:
        raise InputError(f"latency must be at least the estimator's own, {pipeline.latency:.3f} s, not {latency:g}")
    lag, rest = pipeline.lag_within(latency), max(latency - pipeline.latency, 0.0)
    if not rest > 1e-3 or not pipeline.can_fit(rest):
        pipeline.postpone(rest)
        return None
    pipeline.postpone(max(rest - lag / pipeline.setup.reading_rate, 0.0))
    return lag


def lag_for_means(pipeline: Pipeline, interval: float) -> int | None:
    """That of the readings for reports so far apart. None where the fast ones have to do."""
    longest = scaled(FOR_MEANS_S, pipeline.setup.nominal)
    for latency in (interval / 4, pipeline.latency + interval / 4):
        lag = pipeline.lag_within(min(latency, longest))
        if lag and pipeline.can_fit(lag / pipeline.setup.reading_rate):
            return lag
    return None


@functools.cache
def _split(dtype: np.dtype) -> tuple[np.dtype, Array, slice]:
    """The type without the carried columns; the places of its columns; and of those. Every column has eight bytes."""
    names = list(dtype.names or ())
    kept, first = [name for name in names if name not in CARRIED], names.index(CARRIED[0])
    places = np.array([names.index(name) for name in kept])
    return np.dtype([(name, dtype[name]) for name in kept]), places, slice(first, first + len(CARRIED))


class Dial:
    """Holds each fast reading until the steady one of its instant has come, and gives it those values."""

    def __init__(self, fit: steadier.Steadier) -> None:
        self._lag = fit.lag
        self._held = np.empty(0)
        self.coherent_s = 2.6 * fit.spread_s / math.sqrt(2)
        """An error of the frequency, times this, is that of the phase in turns."""

    def process(self, readings: Array) -> Array:
        dtype, kept, carried = _split(readings.dtype)
        rows = np.ascontiguousarray(readings).view(np.float64).reshape(len(readings), len(kept) + len(CARRIED))
        steady = rows[max(self._lag - len(self._held), 0) :, carried].T
        held = np.concatenate((self._held.reshape(-1, len(kept)), rows.take(kept, axis=1)))
        count = steady.shape[1]
        self._held, reports = held[count:].copy(), held[:count].reshape(-1).view(dtype)
        ratio = 1 + reports["ppm"] / 1e6 if "ppm" in (dtype.names or ()) else 1.0  # as for the fast readings
        reports["frequency_hz"], reports["rocof_hz_s"] = (
            steady[steadier.FREQUENCY] * ratio,
            steady[steadier.ROCOF] * ratio**2,
        )
        reports["uncertainty_hz"], reports[ROCOF_UNCERTAINTY] = (
            steady[steadier.UNCERTAINTY],
            steady[steadier.ROCOF_UNCERTAINTY],
        )
        reports["status"], reports[JUMP] = steady[steadier.STATUS], steady[steadier.JUMP]
        return reports


class OwnSteady:
    """Reports that are steady themselves need no other reading beside them."""

    def process(self, reports: Array) -> Array:
        return as_own_steady(reports)
