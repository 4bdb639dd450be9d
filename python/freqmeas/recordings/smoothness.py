"""Whether uneven stamps are exact times, or rounded or jittery ones: which of the two makes the waveform smooth.

The two readings differ only where the step changes. There the waveform is set once against its stamps, and once
against its row numbers.
"""

import math

import numpy as np

from ..report import Array

ORDER = 4  # of the differences that measure roughness
SIDE = ORDER - 1  # rows to either side of a change of step that show it
SMALL, LARGE = 0.02, 0.25  # changes of step, as shares of the longer step
MOST_PLACES = 300  # of each size, that are looked at in a chunk
_AROUND = np.arange(-SIDE, SIDE + 1)
_WINDOWS = np.arange(SIDE)[:, None] + np.arange(ORDER + 1)


def liveliest(rows: Array) -> Array:
    x = np.nan_to_num(rows, posinf=0, neginf=0)
    return x[:, np.argmax(np.median(np.abs(np.diff(x, axis=0)), axis=0)) if x.shape[1] > 1 else 0]


def _roughness(x: Array, steps: Array) -> Array:
    """The power of the divided differences in each row of x, scaled so that white noise gives the same at any steps."""
    steps = np.maximum(steps / steps.max(axis=1, keepdims=True), 1e-6)  # a repeated instant is the limit of this
    times = np.cumsum(np.pad(steps, ((0, 0), (1, 0))), axis=1)[:, _WINDOWS]
    weights = 1 / np.prod(times[..., :, None] - times[..., None, :] + np.eye(ORDER + 1), axis=-1)
    differences = np.sum(weights * (x - x[:, SIDE, None])[:, _WINDOWS], axis=-1)
    return np.mean(differences**2 / np.sum(weights**2, axis=-1), axis=1)


def _by_row_numbers(x: Array) -> Array:
    return _roughness(x, np.ones((1, 2 * SIDE)))


def _some(places: Array) -> Array:
    if len(places) <= MOST_PLACES:
        return places
    return places[np.random.default_rng(0).integers(len(places), size=MOST_PLACES)]  # a stride could beat with the wave


class Smoothness:
    """Takes stamps that never go back, chunk by chunk.

    Small and large changes of step are judged apart, since a simulator's exact times may also be printed too short.
    """

    def __init__(self) -> None:
        self._kept: tuple[Array, Array] | None = None
        self._steps = self._changes = 0
        self._squares = 0.0
        self._places, self._scores = np.zeros(2), np.zeros(2)

    def take(self, times: Array, rows: Array, leap: float) -> None:
        """A step longer than `leap` may be lost rows, and so says nothing."""
        if self._kept:
            times, rows = np.concatenate((self._kept[0], times)), np.concatenate((self._kept[1], rows))
        self._kept = times[-2 * SIDE :].copy(), rows[-2 * SIDE :].copy()
        steps = np.diff(times)
        change, longer = np.abs(np.diff(steps)), np.maximum(steps[1:], steps[:-1])  # [k] is about row k + 1
        odd = change > SMALL * longer
        self._steps += len(change)
        if len(times) <= 2 * SIDE or not odd.any():
            return

        def near(marks: Array) -> Array:
            return np.convolve(marks, np.ones(2 * SIDE + 1), "full")[SIDE:-SIDE] > 0

        usable = ~near(longer > leap) if steps.max() > leap else np.ones(len(odd), bool)
        usable[: SIDE - 1] = usable[1 - SIDE :] = False
        self._changes += np.count_nonzero(odd & usable)
        self._squares += float(np.sum(change[odd & usable] ** 2))
        x, large = liveliest(rows), change > LARGE * longer
        for size, marks in enumerate((odd & ~large, large)):
            if (marks & usable).any():
                places, elsewhere = (1 + _some(np.flatnonzero(m & usable)) for m in (marks, ~near(odd)))
                scores = self._score(x, steps, places[:, None] + _AROUND, elsewhere[:, None] + _AROUND)
                self._places[size] += len(scores)
                self._scores[size] += scores.sum()

    @staticmethod
    def _score(x: Array, steps: Array, places: Array, elsewhere: Array) -> Array:
        """The logarithm of how much smoother the stamps make each place, where the waveform moves at all."""
        by_rows, by_stamps = _by_row_numbers(x[places]), _roughness(x[places], steps[places[:, :-1]])
        usual = _by_row_numbers(x[elsewhere])
        if np.count_nonzero(usual) > 20:
            # A waveform that breaks just where the step does is a simulator's event, which no timing makes smooth.
            high = np.percentile(usual[usual > 0], 95)
            by_stamps = np.where(by_rows > 10 * high, np.minimum(by_stamps, high), by_stamps)
        both = by_rows + by_stamps
        moves = both > 0
        return np.log((by_rows + 1e-3 * both)[moves] / (by_stamps + 1e-3 * both)[moves])

    def _beyond_chance(self, size: int, sign: int) -> bool:
        """Threefold in power, and more from few places."""
        count = self._places[size]
        return bool(count and sign * self._scores[size] / count > math.log(3) + 3 / math.sqrt(count))

    @property
    def favours_stamps(self) -> bool:
        return self._beyond_chance(0, 1) or self._beyond_chance(1, 1)

    @property
    def favours_rows(self) -> bool:
        return self._beyond_chance(1 if self._places[1] else 0, -1)

    @property
    def blind(self) -> bool:
        """Whether the step changes, but only where the waveform stands still."""
        return bool(self._changes and not self._places.any())

    @property
    def mostly_even(self) -> bool:
        return self._changes < self._steps / 2

    @property
    def change(self) -> float:
        """The RMS of the changes of step."""
        return math.sqrt(self._squares / max(self._changes, 1))
