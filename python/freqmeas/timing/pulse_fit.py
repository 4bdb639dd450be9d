"""The sample clock at the latest pulse, from a parabola through the pulses before it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..report import Array
from .drift import WIDEST_PPM, Drift, centred, stretches, widening

FEWEST_PULSES = 5
USUAL_AGEING = 2e-6 / 60  # the relative change of a crystal's rate each second, while it warms up


class Fit(NamedTuple):
    time_s: float
    """Of the latest pulse, with its own noise averaged out."""
    uncertainty_s: float
    drift: Drift
    ageing_ppm_s: float
    """How fast the drift changes, either way."""


def _fit(times: Array, lags: Array, stretch: Array, least_scatter: float) -> Fit | None:
    """lag = the stretch's offset + slope·t + bend·t²/2, with t = 0 at the latest pulse."""
    freedom = len(times) - (stretch[-1] - stretch[0] + 1) - 2
    if freedom < 2:
        return None
    t = times - times[-1]
    line, square, lag = (centred(values, stretch - stretch[0]) for values in (t, t**2 / 2, lags - lags[-1]))
    leaning = line @ square / (line @ line)
    curve = square - leaning * line  # the part that no slope explains
    if curve @ curve < 0.1:
        return None
    plain_slope, plain_bend = line @ lag / (line @ line), curve @ lag / (curve @ curve)
    left = lag - plain_slope * line - plain_bend * curve
    scatter = max(math.sqrt(left @ left / freedom), least_scatter)
    variance = (scatter * widening(left, freedom, scatter)) ** 2

    bend_variance = 1 / (curve @ curve / variance + 1 / USUAL_AGEING**2)
    chance = variance / (curve @ curve)  # the square of the bend that noise alone would give
    bend = plain_bend * (1 - chance / plain_bend**2) if plain_bend**2 > chance else 0.0
    bend *= bend_variance / chance  # and one that no crystal would make is the less believed
    slope, slope_variance = plain_slope - bend * leaning, variance / (line @ line)
    if abs(slope) > WIDEST_PPM / 1e6:
        return None

    last = stretch == stretch[-1]
    mean_t, mean_square = t[last].mean(), (t[last] ** 2).mean() / 2
    offset = (lags[last] - lags[-1]).mean() - slope * mean_t - bend * mean_square
    offset_variance = variance / last.sum() + slope_variance * mean_t**2
    offset_variance += bend_variance * (leaning * mean_t - mean_square) ** 2
    slope += bend  # a pulse's word holds for the next second or two
    drift = Drift(float(1e6 * (1 / (1 + slope) - 1)), 1e6 * math.sqrt(slope_variance + bend_variance * leaning**2))
    return Fit(float(times[-1] - offset), math.sqrt(offset_variance), drift, float(1e6 * abs(bend)))


def fit_pulses(
    times: Array, lags: Array, resolution: float, least_scatter: float, spans_s: Sequence[float]
) -> Fit | None:
    """The best over any of these spans; None for too few pulses. See `fit_drift` for the first three arguments."""
    recent = times > times[-1] - max(spans_s)
    times, lags = times[recent], lags[recent]
    if len(times) < FEWEST_PULSES:
        return None
    stretch = stretches(times, lags, resolution)
    firsts = {int(times.searchsorted(times[-1] - span_s + 0.5)) for span_s in spans_s}
    fits = [fit for k in firsts if (fit := _fit(times[k:], lags[k:], stretch[k:], least_scatter))]
    if not fits:
        return None
    if stretch[-1] == stretch[-2]:
        return min(fits, key=lambda fit: fit.uncertainty_s)
    best = min(fits, key=lambda fit: fit.drift.uncertainty)  # lost samples or a bad edge: the next pulse will tell
    step = lags[-1] - lags[-2] + (times[-1] - times[-2]) * best.drift.ppm / 1e6
    return best._replace(uncertainty_s=math.hypot(best.uncertainty_s, step / 2))
