"""How fast the sample clock drifts against a reference, from a record that may have steps in it."""

import math
from typing import NamedTuple

import numpy as np

from ..report import Array

WIDEST_PPM = 1000.0  # more is no crystal's error
STEP_SIGMAS = 5.0


class Drift(NamedTuple):
    """The true sample rate is the stated one times 1 + ppm / 10⁶."""

    ppm: float
    uncertainty: float
    """One standard deviation, in ppm."""

    def agrees_with(self, other: "Drift") -> bool:
        return abs(self.ppm - other.ppm) <= 4 * math.hypot(self.uncertainty, other.uncertainty)


UNKNOWN = Drift(0.0, math.inf)


def stretches(times: Array, lags: Array, resolution: float) -> Array:
    """For each lag, the number of steps before it."""
    spans, changes = np.diff(times), np.diff(lags)
    surprise = np.abs(changes - spans * np.median(changes / spans))
    limit = max(STEP_SIGMAS * float(np.percentile(surprise, 75)) / 1.15, resolution)
    return np.append(0, np.cumsum(surprise > limit))


def centred(values: Array, stretch: Array) -> Array:
    """Less the mean of each stretch."""
    return values - (np.bincount(stretch, values) / np.bincount(stretch))[stretch]


def widening(left: Array, freedom: int, scatter: float) -> float:
    """Residuals that wander count for fewer than they are, and a few give a poor idea of their own size."""
    likeness = min(max(left[1:] @ left[:-1] / (freedom * scatter**2), 0.0), 0.98)
    return math.sqrt((1 + likeness) / (1 - likeness)) * (1 + 4 / freedom)


def fit_drift(times: Array, lags: Array, resolution: float) -> Drift:
    """`lags` is the reference less the sample clock, at these times of the latter; all in seconds.

    Lost samples and steps of the reference move all later lags alike. Each stretch between two such steps gets an
    offset of its own, and all share one slope. No step under `resolution` is looked for.
    """
    if len(times) < 4:
        return UNKNOWN
    stretch = stretches(times, lags, resolution)
    t, lag = centred(times - times[0], stretch), centred(lags - lags[0], stretch)
    freedom = len(t) - (int(stretch[-1]) + 1) - 1
    if freedom < 2:
        return UNKNOWN
    slope = float(t @ lag / (t @ t))
    left = lag - slope * t
    scatter = max(math.sqrt(left @ left / freedom), resolution / 15)
    uncertainty = 1e6 * widening(left, freedom, scatter) * scatter / math.sqrt(t @ t)
    ppm = 1e6 * (1 / (1 + slope) - 1) if slope > -0.5 else math.inf
    return Drift(float(ppm), uncertainty) if abs(ppm) <= WIDEST_PPM else UNKNOWN
