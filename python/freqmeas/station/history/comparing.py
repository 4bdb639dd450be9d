"""Two stations side by side: how their readings differ, once their clocks agree."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...report import OK, Array
from . import means
from .figures import Figures
from .logs import Log

SEARCHED = 2**17  # means of each station, in which the shift is looked for
FARTHEST_S = 15 * 3600  # as far as a wrong time zone can take a clock
FEWEST = 20  # means in common
UNEXPLAINED = 0.3  # of the readings' variance: a shift that leaves more is chance
CLEARLY = 0.5  # a shift counts if it leaves less than this share of what a nearer one leaves


@dataclass(frozen=True)
class Difference:
    """A station's readings less those of the first station. All is NaN if they have no time in common."""

    reference: str
    shift_s: float
    """By which its clock is ahead of the first's. The rest is with that taken out."""
    mean_hz: float
    scatter_hz: float
    """The standard deviation."""
    ppm: float
    """The mean, in millionths of the nominal frequency."""
    common_s: float


def _means(log: Log, rate: float, shift_s: float = 0.0) -> Iterator[Array]:
    def shifted() -> Iterator[Array]:
        for rows in log.even_rows():
            rows["utc"] -= shift_s
            yield rows

    return means.slower(shifted(), rate)


def _stretch(log: Log, rate: float, start: float, nominal: float) -> Array:
    """The means from `start` on, less the nominal frequency; NaN where there is none."""
    values = np.full(SEARCHED, np.nan)
    for rows in _means(log, rate):
        places = np.rint(rows["utc"] * rate).astype(np.int64) - math.floor(start * rate)
        inside = (places >= 0) & (places < SEARCHED)
        values[places[inside]] = rows["frequency_hz"][inside] - nominal
        if places[-1] >= SEARCHED:
            break
    return values


def _misfits(a: Array, b: Array) -> tuple[Array, Array]:
    """For the lags from -SEARCHED on: the variance of b[n + lag] - a[n] over that of both; and the number of pairs."""
    ones, firsts, squares = (
        [np.fft.rfft(np.where(np.isnan(x), 0.0, x**power), 2 * SEARCHED) for x in (a, b)] for power in range(3)
    )

    def summed(of_a: list[Array], of_b: list[Array]) -> Array:
        return np.fft.fftshift(np.fft.irfft(of_a[0].conj() * of_b[1]))

    pairs = np.rint(summed(ones, ones))
    count = np.maximum(pairs, 1)
    sum_a, sum_b = summed(firsts, ones), summed(ones, firsts)
    spread = summed(squares, ones) + summed(ones, squares) - (sum_a**2 + sum_b**2) / count
    shared = summed(firsts, firsts) - sum_a * sum_b / count
    return np.maximum(1 - 2 * shared / np.maximum(spread, 1e-9), 1e-9), pairs


def _best_lag(a: Array, b: Array, farthest: float) -> float:
    """The nearest lag whose fit no other clearly beats; zero unless it explains most of the readings' movement."""
    misfits, pairs = _misfits(a, b)
    lags = np.arange(-SEARCHED, SEARCHED)
    allowed = (pairs >= max(FEWEST, min(pairs.max(), pairs[SEARCHED] or np.inf) / 2)) & (np.abs(lags) <= farthest)
    if not allowed.any():
        return 0.0
    misfits = np.where(allowed, misfits, np.inf)
    if misfits.min() > UNEXPLAINED:
        return 0.0
    is_dip = (misfits <= np.roll(misfits, 1)) & (misfits <= np.roll(misfits, -1))
    good = np.flatnonzero(is_dip & (CLEARLY * misfits <= misfits.min()))
    best = good[np.abs(lags[good]).argmin()]
    before, at, after = misfits.take((best - 1, best, best + 1), mode="wrap")
    bend = before + after - 2 * at
    return float(lags[best] + ((before - after) / (2 * bend) if 0 < bend < np.inf else 0.0))


def compare(first: tuple[Log, Figures], second: tuple[Log, Figures]) -> Difference:
    logs, figures = (first[0], second[0]), (first[1], second[1])
    start, end = max(each.first for each in figures), min(each.end for each in figures)
    rate = min(1.0 if end - start > 3600 else 10.0, *(1 / each.longest_step_s for each in figures))
    nominal, shift_s, sums = figures[0].nominal, 0.0, np.zeros(3)
    if nominal == figures[1].nominal and start - end < FARTHEST_S:
        rate = min(rate, 1.0) if end < start else rate
        earliest = max(min(each.first for each in figures), start - min(FARTHEST_S, SEARCHED / rate / 2))
        a, b = (_stretch(log, rate, earliest, nominal) for log in logs)
        shift_s = round(_best_lag(a, b, FARTHEST_S * rate) / rate, 2)
        for rows, _ in means.side_by_side([_means(logs[0], rate), _means(logs[1], rate, shift_s)]):
            is_pair = (np.diff(rows["utc"]) == 0) & (rows["status"][1:] == OK) & (rows["status"][:-1] == OK)
            apart = np.diff(rows["frequency_hz"])[is_pair]
            sums += len(apart), apart.sum(), (apart**2).sum()
    if not sums[0]:
        return Difference(logs[0].name, math.nan, math.nan, math.nan, math.nan, 0.0)
    mean, square = (sums[1:] / sums[0]).tolist()
    scatter = math.sqrt(max(square - mean**2, 0))
    return Difference(logs[0].name, shift_s + 0.0, mean, scatter, 1e6 * mean / nominal, float(sums[0] / rate))
