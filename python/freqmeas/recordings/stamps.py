"""What a column of time stamps says about the sampling.

Most instruments sample evenly, and only their stamps are rounded or jitter: then the rate is a straight line through
the stamps, and a lasting leap is missing samples. Others truly sample unevenly: relays that track the grid, and
simulators, which add rows at events, repeat an instant and change their step.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import Recording, check_missing, missing
from .rates import ROUGH
from .regrid import evenly_timed, regrid
from .smoothness import Smoothness, liveliest

MOST_LEAPS, MOST_WITNESSES = 100_000, 16
SHORT = 4  # rows between two leaps: so few are stray stamps, or a slow section
MOST_FILLED = 100  # samples of the even grid for each row of uneven times, gaps apart
USELESS = 2e-3  # a relative uncertainty of the rate: 0.1 Hz

Chunks = Iterable[tuple[Array, Array]]
"""Stamps, and their rows of samples."""


def _skips(rows: Array, places: Array) -> bool:
    """Whether the waveform is rougher after these rows than elsewhere, as it is where a sample is missing."""
    rough = np.convolve(np.abs(np.diff(liveliest(rows), 4)), np.ones(4), "full")  # rough[n] holds the step from row n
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


def _rounded(value: float, within: float) -> float:
    """The shortest number, or reciprocal of one, that is so near in relative terms."""
    for digits in range(1, 11):
        for short in (float(f"{value:.{digits}g}"), 1 / float(f"{1 / value:.{digits}g}")):
            if abs(short / value - 1) <= within:
                return short
    return value


def _rows_alike(scatter: float, squared_changes: float, count: float) -> float:
    """How many stamps in a row share an error, and so count as one: (1 + r) / (1 - r), for a correlation r.

    Rounding errors drift slowly where the step is nearly a whole number of ticks, as with whole ms at 1001 S/s.
    """
    return float(np.clip(4 * count * scatter**2 / squared_changes - 1, 1, count)) if squared_changes else 1.0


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
    uneven
        Whether the stamps are the samples' true times, and lie on no line.
    """

    def __init__(self, path: Path, chunks: Chunks) -> None:
        self._path = path
        self._gaps: dict[int, int] = {}
        self.first = self._last = math.nan
        self._rows, self._step, self._finest, self._covered = 0, math.nan, math.inf, 0.0
        self._shortest, self._longest = math.inf, 0.0  # of the steps, leaps ahead apart
        self._smoothness, self._too_many_leaps = Smoothness(), False
        self._starts, self._sums = [0], [np.zeros(7)]  # for each run between two leaps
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

    def _take(self, times: Array, rows: Array) -> None:
        if not self._rows:
            self._begin(times, rows)
        steps, numbers = np.diff(times, prepend=self._last), self._rows + np.arange(len(times))
        own = steps if self._rows else steps[1:]
        self._shortest = min(self._shortest, own.min())
        self._longest = max(self._longest, own.max(where=own <= self._limits[1], initial=0))
        if self._shortest >= 0:
            self._smoothness.take(times, rows, self._limits[1])
        if len(rises := steps[steps > 0]):
            fine, coarse = np.percentile(rises, (10, 99))
            self._finest, self._covered = min(self._finest, fine), self._covered + np.minimum(rises, coarse).sum()
        leaps = np.flatnonzero((steps < self._limits[0]) | (steps > self._limits[1]))
        if len(self._starts) + len(leaps) > MOST_LEAPS:
            self._too_many_leaps, leaps = True, leaps[:0]
        # Of stamps that repeat, only the first of each is sharp. A line is taken out, so that the sums stay exact.
        used = steps > 0 if self._repeats else np.ones(len(times), bool)
        offsets = times - self.first - self._step * numbers
        for run, part in enumerate(np.split(np.arange(len(times)), leaps)):
            if run:
                self._starts.append(int(numbers[part[0]]))
                self._sums.append(np.zeros(7))
            n, t = (numbers - self._starts[-1])[part][used[part]].astype(float), offsets[part][used[part]]
            self._sums[-1] += len(n), n.sum(), t.sum(), n @ n, n @ t, t @ t, np.sum(np.diff(t) ** 2)
        self._rows, self._last = self._rows + len(times), times[-1]

    def _conclude(self) -> None:
        starts, sums = np.array(self._starts), np.array(self._sums)
        long = (np.diff(starts, append=self._rows) >= SHORT) & (sums[:, 0] > 0)
        count, n, t, nn, nt, tt, changes = sums[long].T
        spread, shared = np.sum(nn - n * n / count), np.sum(nt - n * t / count)
        slope, scatter = shared / spread, np.sqrt(max(np.sum(tt - t * t / count) - shared**2 / spread, 0) / count.sum())
        step = self._step + slope
        slow_section = self._too_many_leaps or np.convolve(~long, np.ones(SHORT), "same").max() >= SHORT
        self.uneven = self._are_true_times(step, scatter, bool(slow_section))
        if self.uneven:
            self.uncertainty = 0.0
            self.regrid_at(float(f"{1 / max(self._finest, self._covered / self._rows / MOST_FILLED):.4g}"))
            return
        if_independent = float(scatter / np.sqrt(spread) / step)
        if not (step > 0 and if_independent < USELESS) or self._too_many_leaps:
            raise InputError(f"the time in {self._path} is too rough to give a sample rate: give --samp-rate")
        self.rate = _rounded(1 / step, max(3 * if_independent, 1e-9))
        self.uncertainty = if_independent * math.sqrt(_rows_alike(scatter, changes.sum(), count.sum()))
        leaps = np.diff((t - slope * n) / count - slope * starts[long]) / step
        check_missing(self._path, np.abs(leaps[leaps > 0]).sum(), self.rate)
        real = np.abs(leaps) > np.maximum(0.5, 3 * scatter / step / np.sqrt(np.minimum(count[1:], count[:-1])))
        self._gaps = {
            int(row): max(round(leap), 1) for row, leap in zip(starts[long][1:][real], leaps[real], strict=True)
        }
        self.count = self._rows + sum(self._gaps.values())

    def _are_true_times(self, step: float, scatter: float, slow_section: bool) -> bool:
        """`scatter` is how far the stamps lie from their line."""
        smoothness = self._smoothness
        if self._shortest < 0:
            return False
        if smoothness.favours_stamps:
            return True
        if self._shortest == 0 and (self._repeats or smoothness.favours_rows):
            return False
        # Jitter does not add up from row to row, and rounding only to half a tick.
        tick = self._longest - self._shortest
        rounded = scatter < 0.35 * tick and abs(math.remainder(self._shortest, tick)) < 0.01 * tick
        adds_up = scatter > 1.5 * self._jitter + 1e-4 * step and not rounded
        if slow_section or scatter > 50 * step or (adds_up and scatter > 50 * smoothness.change):
            return True
        return bool(adds_up and smoothness.mostly_even and not smoothness.favours_rows)

    @property
    def blind(self) -> bool:
        """Whether the step changes, and these channels stand still, so that others might tell more."""
        return self._smoothness.blind

    def regrid_at(self, rate: float) -> None:
        """Choose the grid for uneven times."""
        self.rate, self.count = rate, round(min((self._last - self.first) * rate, 1e18)) + 1
        check_missing(self._path, self.count - self._rows, rate)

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
        """Of the rows of one instant, the first. A lone leap, after which the step goes on as before, is lost rows."""
        last, last_step = -math.inf, self._step
        for times, rows in chunks:
            new = np.diff(times, prepend=last) > 0
            times, rows = times[new], rows[new]
            if len(times):
                steps = np.diff(times, prepend=max(last, self.first))
                before, after = np.append(last_step, steps[:-1]), np.append(steps[1:], steps[-1])
                lost = (steps > np.maximum(1.8 * before, self._limits[1])) & (np.abs(after - before) < 0.05 * before)
                yield times - self.first, rows, (steps > slowest_step) | lost
                last, last_step = times[-1], steps[-1]

    def _filled(self, chunks: Chunks) -> Iterator[Array]:
        done, places = 0, np.array(sorted(self._gaps), int)
        for _, rows in chunks:
            here = places[places.searchsorted(done) : places.searchsorted(done + len(rows))]
            for place, part in zip([-1, *here], np.split(rows, here - done), strict=True):
                yield from missing(self._gaps.get(place, 0), rows.shape[1])
                yield part
            done += len(rows)


def read_stamps(recording: Recording, path: Path, stamped: Callable[[list[int]], Chunks]) -> Stamps:
    """With the first voltage as the waveform, or with more channels if that one stands still."""
    stamps = Stamps(path, stamped(list(recording.voltages[:1]) or [0]))
    if stamps.blind and len(recording.names) > 1:
        return Stamps(path, stamped(list(range(min(len(recording.names), MOST_WITNESSES)))))
    return stamps
