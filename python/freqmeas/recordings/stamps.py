"""What a column of time stamps says about the sampling.

Most instruments sample evenly, and only their stamps are rounded or jitter: then the rate is a straight line through
the stamps, and a lasting leap is missing samples. Others, such as relays that track the grid, truly sample unevenly.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import check_missing, missing
from .rates import ROUGH
from .regrid import evenly_timed, regrid

MOST_LEAPS = 100_000
SHORT = 4  # rows between two leaps: so few are stray stamps, or a slow section
USELESS = 2e-3  # a relative uncertainty of the rate: 0.1 Hz

Chunks = Iterable[tuple[Array, Array]]
"""Stamps, and their rows of samples."""


def _liveliest(rows: Array) -> Array:
    x = np.nan_to_num(rows, posinf=0, neginf=0)
    return x[:, np.argmax(np.median(np.abs(np.diff(x, axis=0)), axis=0))]


def _skips(rows: Array, places: Array) -> bool:
    """Whether the waveform is rougher after these rows than elsewhere, as it is where a sample is missing."""
    rough = np.convolve(np.abs(np.diff(_liveliest(rows), 4)), np.ones(4), "full")  # rough[n] holds the step from row n
    inside = places[(places > 3) & (places < len(rows) - 5)]
    return not len(inside) or not rough[inside].mean() < 1.4 * rough.mean()


def _leap_limits(steps: Array, rows: Array) -> tuple[float, float]:
    """The steps beyond which a stamp leaps back or ahead."""
    rises = steps[steps > 0]
    middle, high = np.percentile(rises, (50, 90))
    ahead = high + max(0.5 * high, 3 * (high - middle))
    # Where a step is about one of the stamps' resolution, a double one is a lost sample or only rounding.
    doubles = np.flatnonzero(np.abs(steps - 2 * middle) < 1e-3 * middle)
    if len(doubles) and len(rows) > 20 and not _skips(rows, doubles):
        ahead = max(ahead, 2.5 * middle)
    return min(2 * middle - ahead, 0.0) - 0.5 * middle, ahead


def _follows_the_stamps(times: Array, rows: Array) -> bool:
    """Whether the waveform is smoother against its stamps than against its row numbers."""
    x = _liveliest(rows)

    def roughness(t: Array) -> float:
        slopes = x
        for order in range(1, 5):
            slopes = np.diff(slopes) / (t[order:] - t[:-order])
        return float(np.median(np.abs(slopes)))

    return len(x) > 8 and roughness(times) < 0.5 * roughness(np.arange(len(times)) * np.median(np.diff(times)))


def _rounded(value: float, within: float) -> float:
    """The shortest number, or reciprocal of one, that is so near in relative terms."""
    for digits in range(1, 11):
        for short in (float(f"{value:.{digits}g}"), 1 / float(f"{1 / value:.{digits}g}")):
            if abs(short / value - 1) <= within:
                return short
    return value


class Stamps:
    """Reads through the stamps once, in bounded memory.

    Attributes
    ----------
    rate
        Samples for each unit of the stamps.
    uncertainty
        Of the rate, relative.
    count
        Samples, with those that are missing.
    """

    def __init__(self, path: Path, chunks: Chunks) -> None:
        self._path = path
        self._gaps: dict[int, int] = {}
        self.first = self._last = math.nan
        self._rows, self._step, self._finest, self._rising = 0, math.nan, math.inf, True
        self._starts, self._sums = [0], [np.zeros(6)]  # for each run between two leaps
        with np.errstate(all="ignore"):
            for times, rows in chunks:
                if len(times):
                    self._take(times, rows)
            self._conclude()

    def _begin(self, times: Array, rows: Array) -> None:
        steps = np.diff(times)
        if np.count_nonzero(steps > 0) < 3:
            raise InputError(f"the time in {self._path} hardly moves, so it gives no sample rate: give --samp-rate")
        self.first, self._last, self._limits = times[0], times[0], _leap_limits(steps, rows)
        usual = steps[(steps >= self._limits[0]) & (steps <= self._limits[1])]
        self._step, self._jitter, self._repeats = usual.mean(), usual.std(), np.mean(steps == 0) > 0.3
        self._true = (steps > 0).all() and self._jitter > 0.02 * self._step and _follows_the_stamps(times, rows)

    def _take(self, times: Array, rows: Array) -> None:
        if not self._rows:
            self._begin(times, rows)
        steps, numbers = np.diff(times, prepend=self._last), self._rows + np.arange(len(times))
        self._rising &= bool((steps[numbers > 0] > 0).all())
        self._finest = min(self._finest, np.percentile(steps[steps > 0], 10) if (steps > 0).any() else math.inf)
        leaps = np.flatnonzero((steps < self._limits[0]) | (steps > self._limits[1]))
        if len(self._starts) + len(leaps) > MOST_LEAPS:
            self._true, leaps = True, leaps[:0]
        # Of stamps that repeat, only the first of each is sharp. A line is taken out, so that the sums stay exact.
        used = steps > 0 if self._repeats else np.ones(len(times), bool)
        offsets = times - self.first - self._step * numbers
        for run, part in enumerate(np.split(np.arange(len(times)), leaps)):
            if run:
                self._starts.append(int(numbers[part[0]]))
                self._sums.append(np.zeros(6))
            n, t = (numbers - self._starts[-1])[part][used[part]].astype(float), offsets[part][used[part]]
            self._sums[-1] += len(n), n.sum(), t.sum(), n @ n, n @ t, t @ t
        self._rows, self._last = self._rows + len(times), times[-1]

    def _conclude(self) -> None:
        starts, sums = np.array(self._starts), np.array(self._sums)
        long = (np.diff(starts, append=self._rows) >= SHORT) & (sums[:, 0] > 0)
        count, n, t, nn, nt, tt = sums[long].T
        spread, shared = np.sum(nn - n * n / count), np.sum(nt - n * t / count)
        slope, scatter = shared / spread, np.sqrt(max(np.sum(tt - t * t / count) - shared**2 / spread, 0) / count.sum())
        step = self._step + slope
        drifts = scatter > 1.5 * self._jitter + 1e-4 * step and self._jitter < 0.02 * step
        slow_section = np.convolve(~long, np.ones(SHORT), "same").max() >= SHORT
        self.uneven = self._rising and bool(self._true or drifts or slow_section or scatter > 50 * step)
        if self.uneven:
            self.rate, self.uncertainty = float(f"{1 / self._finest:.4g}"), 0.0
            self.count = round(min((self._last - self.first) * self.rate, 1e18)) + 1
            check_missing(self._path, self.count - self._rows, self.rate)
            return
        self.uncertainty = float(scatter / np.sqrt(spread) / step)
        if not (step > 0 and self.uncertainty < USELESS) or self._true:
            raise InputError(f"the time in {self._path} is too rough to give a sample rate: give --samp-rate")
        self.rate = _rounded(1 / step, max(3 * self.uncertainty, 1e-9))
        leaps = np.diff((t - slope * n) / count - slope * starts[long]) / step
        check_missing(self._path, np.abs(leaps[leaps > 0]).sum(), self.rate)
        real = np.abs(leaps) > np.maximum(0.5, 3 * scatter / step / np.sqrt(np.minimum(count[1:], count[:-1])))
        self._gaps = {
            int(row): max(round(leap), 1) for row, leap in zip(starts[long][1:][real], leaps[real], strict=True)
        }
        self.count = self._rows + sum(self._gaps.values())

    def warnings(self) -> Iterator[str]:
        if self.uncertainty > ROUGH:
            yield f"the time stamps give the sample rate to only {1e6 * self.uncertainty:.0f} ppm: --samp-rate sets it"
        if self._gaps:
            yield f"the time in {self._path} leaps {len(self._gaps)} times: each is a gap"

    def even(self, chunks: Callable[[], Chunks], slowest_step: float, skews: Array) -> Iterator[Array]:
        """The samples at `rate`, with NaN in the gaps and where steps are slower than this."""
        if self.uneven:
            return regrid(self._path, self._timed(chunks(), slowest_step), self.rate, skews)
        filled = self._filled(chunks())
        return regrid(self._path, evenly_timed(filled, self.rate), self.rate, skews) if skews.any() else filled

    def _timed(self, chunks: Chunks, slowest_step: float) -> Iterator[tuple[Array, Array, Array]]:
        last, last_step = self.first, self._step
        for times, rows in chunks:
            if len(times):
                steps = np.diff(times, prepend=last)
                lone = steps > 1.8 * np.maximum(np.append(last_step, steps[:-1]), np.append(steps[1:], steps[-1]))
                yield times - self.first, rows, (steps > slowest_step) | (lone & (self._jitter < 0.02 * self._step))
                last, last_step = times[-1], steps[-1]

    def _filled(self, chunks: Chunks) -> Iterator[Array]:
        done, places = 0, np.array(sorted(self._gaps), int)
        for _, rows in chunks:
            here = places[places.searchsorted(done) : places.searchsorted(done + len(rows))]
            for place, part in zip([-1, *here], np.split(rows, here - done), strict=True):
                yield from missing(self._gaps.get(place, 0), rows.shape[1])
                yield part
            done += len(rows)
