"""Compares the samples that a device delivers with the time that passes."""

import math

import numpy as np

from ..dsp.jit import Array

LATE_S = 0.05  # behind the best arrival so far; a shorter loss is left to the status, which sees a jump
MOST_LATE_S = 0.15  # for a device with long periods, which may run a whole one behind for a while
PATIENCE_S = 0.3  # for a backlog to go on clearing
DRIFT = 0.005  # the most that a device's clock may be slow without it counting as loss
WARM_UP_S = 0.25  # of samples: devices start unevenly
LONGEST_GAP_S = 60.0  # more than this is not filled in, so that memory stays bounded
RUNAWAY_S = 2.5  # ahead of the clock, all at once
COMMON_RATES = (8000, 11_025, 16_000, 22_050, 32_000, 44_100, 48_000, 88_200, 96_000, 176_400, 192_000)


class LossDetector:
    """Puts NaN where samples were lost.

    Samples that come late are held back. If the backlog clears they were only late. If the stream stays behind the
    clock, the difference was lost somewhere among them: they all become NaN, with as many more as were lost.
    """

    def __init__(self, samp_rate: float) -> None:
        self._rate = samp_rate
        self._count = 0
        self._last, self._period = 0.0, math.inf
        self._held: list[Array] = []
        self._best, self._best_time, self._suspect = math.inf, 0.0, 0
        self.start = math.inf
        """When the first sample would have arrived, going by the earliest of the recent arrivals."""
        self.gaps = 0
        self._mark_time, self._mark, self._paced = -math.inf, math.nan, False

    @property
    def runaway(self) -> bool:
        """Whether a device that kept time has begun to give samples as fast as they are taken."""
        return self._paced and self.start < self._mark - RUNAWAY_S

    def process(self, samples: Array, now: float) -> Array:
        """Take samples of shape (n, channels), and the time at which the last of them was at hand."""
        self._count += len(samples)
        start = now - self._count / self._rate
        if not self._held:
            self.start += DRIFT * min(now - self._last, 0.1)
        self._last = now
        if now > self._mark_time + 0.3 and self._count > len(samples):
            self._paced |= abs(self.start - self._mark) < LATE_S
            self._mark_time, self._mark = now, self.start
        self._held.append(samples)
        self._period = min(self._period, len(samples) / self._rate or math.inf)
        late = min(max(LATE_S, 1.5 * self._period), MOST_LATE_S)
        if start > self.start + late and self._count - len(samples) > WARM_UP_S * self._rate:
            if start < self._best - LATE_S / 2:
                self._best, self._best_time, self._suspect = start, now, sum(map(len, self._held))
            self._best = min(self._best, start)
            if now - self._best_time < PATIENCE_S:
                return samples[:0]
            lost = round(min(self._best - self.start, LONGEST_GAP_S) * self._rate)
            missing = np.full((lost + self._suspect, samples.shape[1]), np.nan, np.float32)
            self._held = [missing, np.concatenate(self._held)[self._suspect :]]
            self._count += lost
            self.start, self.gaps = self._best - lost / self._rate, self.gaps + 1
        else:
            self.start = min(self.start, start) if self._count - len(samples) > WARM_UP_S * self._rate else start
        held, self._held, self._best = self._held, [], math.inf
        return held[0] if len(held) == 1 else np.concatenate(held)


class RateCheck:
    """Notices a device that runs at another rate than it was asked for, which three seconds in a row must show.

    Attributes
    ----------
    wrong
        That rate, or None.
    """

    def __init__(self, samp_rate: float) -> None:
        self._rate = samp_rate
        self._since: float | None = None
        self._count = 0
        self._rates: list[float] = []
        self.wrong: float | None = None

    def process(self, count: int, now: float) -> None:
        self._count += count
        if self._since is not None and now - self._since < 1:
            return
        if self._since is not None:
            self._rates = [*self._rates[-2:], self._count / (now - self._since)]
        self._since, self._count = now, 0
        if len(self._rates) == 3:
            low, high, mean = min(self._rates), max(self._rates), sum(self._rates) / 3
            if low > 1.04 * self._rate or (high < 0.96 * self._rate and high < 1.08 * low):
                self.wrong = next((rate for rate in COMMON_RATES if abs(rate / mean - 1) < 0.02), mean)
            elif abs(mean / self._rate - 1) < 0.02:
                self.wrong = None
