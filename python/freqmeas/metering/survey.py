"""A first look at a signal: which channel carries mains, and whether that is 50 or 60 Hz."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..dsp.jit import Array
from ..errors import MIN_SAMPLES_PER_CYCLE, check_rates
from ..estimators.combining.positive_sequence import CLEAR_ROTATION, rotation
from ..report import OK, OUT_OF_RANGE
from .meter import LeanMeter, Meter

MAINS_HZ = (39.5, 72.5)  # the ranges of 50 and 60 Hz together
PERIODIC = (OK, OUT_OF_RANGE)  # the statuses whose `coarse_hz` can be believed
STRETCH_S = 1.0
CROSSTALK = 0.02  # a channel this much weaker than another is taken to be its crosstalk
STEADY_READINGS = 10  # two a cycle: so many in a row stand for one that is ok, which in heavy noise comes late


@dataclass(frozen=True)
class Survey:
    """What `find_mains` found."""

    channels: tuple[int, ...]
    """The columns to measure, from 0: one, or a three-phase set; empty if nothing periodic was found."""
    nominal: float
    """Hz: as given, or else 50 or 60."""
    frequency: float
    """The signal's rough frequency in Hz, which may be out of range; NaN if nothing periodic was found."""
    reversed: bool = False
    """Whether the three columns are in the order A-C-B."""
    in_range: bool = False


def _look(probe: Meter, samples: Array) -> tuple[float, float]:
    """The median frequency and level in these next samples, where they are steady; or NaN."""
    readings = probe.read(samples)
    steady = np.isin(readings["status"], PERIODIC)
    if not steady.any() and len(readings) > STEADY_READINGS:
        follows = np.abs(np.diff(readings["coarse_hz"])) < 0.02 * probe.nominal
        steady[STEADY_READINGS:] = np.convolve(follows, np.ones(STEADY_READINGS), "valid") == STEADY_READINGS
    if not steady.any():
        return math.nan, math.nan
    return float(np.median(readings["coarse_hz"][steady])), float(np.median(readings["level"][steady]))


def find_mains(chunks: Iterable[Array], samp_rate: float, *, nominal: float | None = None) -> Survey:
    """Read chunks of shape (n, channels) up to the first second that holds mains, or to their end.

    Where no channel is ever in range, the result names the first that was periodic at all, and is not `in_range`.
    """
    centre = min(55.0, max(samp_rate / MIN_SAMPLES_PER_CYCLE, 50.0)) if nominal is None else nominal
    samp_rate, centre = check_rates(samp_rate, centre)
    low, high = MAINS_HZ if nominal is None else (0.79 * nominal, 1.21 * nominal)
    probes: list[Meter] = []
    found = Survey((), nominal or 50.0, math.nan)
    size = round(STRETCH_S * samp_rate * 55 / centre)
    for chunk in chunks:
        probes = probes or [
            LeanMeter(samp_rate, centre, 2 * centre, estimator="multitone") for _ in range(chunk.shape[1])
        ]
        for start in range(0, len(chunk), size):
            hz, levels = np.array([_look(p, chunk[start : start + size, i]) for i, p in enumerate(probes)]).T
            mains = (low <= hz) & (hz <= high)
            if mains.any():
                first = int(np.argmax(mains & (levels > CROSSTALK * levels[mains].max())))
                three = chunk[start : start + size, first : first + 3]
                turn = rotation(three, samp_rate / hz[first]) if three.shape[1] == 3 else 0.0
                channels = (first, first + 1, first + 2) if abs(turn) > CLEAR_ROTATION else (first,)
                grid = nominal or (50.0 if hz[first] < 55 else 60.0)
                return Survey(channels, grid, hz[first], turn < -CLEAR_ROTATION, True)
            if not found.channels and np.isfinite(hz).any():
                first = int(np.argmax(np.isfinite(hz)))
                found = Survey((first,), found.nominal, hz[first])
    return found
