"""For how long each row of a series stands: until the next one, unless that is so late that there is a hole."""

import math
from collections.abc import Iterator

import numpy as np

from ...report import Array
from ..names import DAY_S
from ..rows import empty_rows
from .dropouts import longest_hold_s, resolution
from .table import HZ, TIME, VOLTS

FEW = 8  # steps, from which no pace is judged if an earlier block has shown one
MOST_ALIKE = 2**14  # rows with one stamp


def _spread(times: Array, tick: float) -> Array:
    """Rows that share a stamp, which was cut to the second or the minute, are spread over its length."""
    starts = np.flatnonzero(np.diff(times, prepend=np.nan))
    sizes = np.diff(starts, append=len(times))
    whole = np.maximum(sizes, np.median(sizes))
    place = np.arange(len(times)) - np.repeat(starts, sizes)
    if len(sizes) > 1:
        place[: sizes[0]] += int(whole[0]) - sizes[0]  # a record may begin within a tick
    return times + tick * place / np.repeat(whole, sizes)


def _round_step(step: float, count: int) -> float:
    """The nearest whole rate or whole number of seconds, if stamps that are rounded to 1 ms allow it."""
    whole = 1 / round(1 / step) if step < 1 else round(step)
    return whole if abs(whole - step) < 1e-3 / math.sqrt(count) + 2e-4 * step else step


class Pace:
    """`on_change` says that the table is known to have a row only where the value changes.

    Attributes
    ----------
    repeated
        The number of rows that were left out, since the next had the same time.
    steps_back
        The seconds by which the time went back, the first few times.
    """

    def __init__(self, on_change: bool) -> None:
        self._is_named_so = self.on_change = on_change
        self.repeated, self.is_coarse = 0, False
        self.steps_back: list[float] = []
        self._step_s, self._tick_s, self._longest_wait_s = math.nan, 1.0, 1.5
        self._lost_s: float | None = None

    def _judge(self, steps: Array, hz: Array) -> None:
        steps = steps[steps > 0]
        if not len(steps) or (len(steps) < FEW and self._step_s > 0):
            return
        middle = np.percentile(steps[:: 1 + len(steps) // 999], 50, method="lower")
        usual = steps[(steps > 0.5 * middle) & (steps < 1.5 * middle)]
        self._step_s = _round_step(float(usual.mean()), len(usual))
        is_even = len(usual) >= 0.9 * len(steps)
        self.on_change = self._is_named_so or (not is_even and np.mean(np.diff(hz) == 0) < 0.01)
        self._longest_wait_s = 1.5 * self._step_s if is_even else 5 * float(np.percentile(steps, 90))
        if self.on_change:
            hold_s = DAY_S if self._is_named_so else min(longest_hold_s(resolution(hz)), DAY_S)
            self._longest_wait_s = max(self._longest_wait_s, hold_s)

    def _rows(self, block: Array, following: float) -> Array:
        """`following` is the time of the next row, or NaN."""
        times = block[:, TIME]
        steps = np.diff(times, append=following)
        if (is_repeated := steps == 0).any():
            ticks = steps[steps > 0]
            self._tick_s = float(np.median(ticks)) if len(ticks) else self._tick_s
            self.is_coarse |= is_repeated.mean() > 0.3 and (np.diff(block[:, HZ])[is_repeated[:-1]] != 0).any()
            if self.is_coarse:
                times = _spread(times, self._tick_s)
            else:
                self.repeated += np.count_nonzero(is_repeated[:-1])
                block = block[np.append(~is_repeated[:-1], True)]
                times = block[:, TIME]
            steps = np.diff(times, append=following)
        self._judge(steps, block[:, HZ])
        rows, step_s = empty_rows(len(block)), self._step_s if self._step_s > 0 else 1.0
        rows["utc"], rows["frequency_hz"], rows["magnitude"] = times, block[:, HZ], block[:, VOLTS]
        rows["step_s"], rows["span_s"] = step_s, np.where((steps > 0) & (steps <= self._longest_wait_s), steps, step_s)
        rows["time_s"] = self._running_time(times, steps, step_s)
        return rows

    def _running_time(self, times: Array, steps: Array, step_s: float) -> Array:
        """From zero, and on through any step back."""
        lost_s = -times[0] if self._lost_s is None else self._lost_s
        if not (steps < 0).any():
            self._lost_s = lost_s
            return times + lost_s
        self.steps_back += (-steps[steps < 0])[: FEW - len(self.steps_back)].tolist()
        lost = lost_s + np.cumsum(np.append(0, np.where(steps < 0, step_s - steps, 0)))
        self._lost_s = lost[-1]
        return times + lost[:-1]

    def rows(self, blocks: Iterator[Array]) -> Iterator[Array]:
        """As ROW, but for the status. The rows with a block's last stamp wait for the next block."""
        block = next(blocks, None)
        if block is None:
            return
        for following in blocks:
            alike = np.count_nonzero(following[:MOST_ALIKE, TIME] == block[-1, TIME])
            if alike:
                block, following = np.concatenate((block, following[:alike])), following[alike:]
            if len(following):
                yield self._rows(block, following[0, TIME])
                block = following
        yield self._rows(block, math.nan)
