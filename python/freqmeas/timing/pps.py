"""The sample clock against a pulse per second, as a sound card sees one: a spike at each edge."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..dsp.buffers import Sliding
from ..errors import number
from ..report import Array
from .drift import WIDEST_PPM, Drift, fit_drift

WINDOW_PULSES = 120
EDGES_A_SECOND = 6
WEAKEST, OVER_NOISE = 0.2, 10.0  # an edge, against the second's steepest, and against its median slope
MARGIN_S = 0.002  # an edge's ringing is over within this


class Pulse(NamedTuple):
    known_s: float
    """The time of the samples from which this is known."""
    time_s: float
    """Of the latest pulse's leading edge."""
    drift: Drift


class PpsDetector:
    """An edge counts once it has a like one a second or two before it, so stray pulses do not, and gaps do no harm."""

    def __init__(self, samp_rate: float) -> None:
        self._rate = number("samp_rate", samp_rate, 250, 1e7, "S/s")
        self._length, self._margin = round(self._rate), max(round(MARGIN_S * self._rate), 4)
        self._seconds = Sliding(self._margin + 1, self._length + self._margin, self._length, fill=np.nan)
        self._recent: deque[tuple[float, float]] = deque(maxlen=3 * EDGES_A_SECOND)
        self._trains: dict[bool, deque[tuple[float, float]]] = {up: deque(maxlen=WINDOW_PULSES) for up in (True, False)}
        self._last = -math.inf

    def process(self, samples: Array) -> list[Pulse]:
        data, count = self._seconds.push(samples)
        pulses = []
        for k in range(count):
            start = (self._seconds.index + k) * self._length
            for place, height in self._edges(data[k * self._length :][: self._seconds.length]):
                self._take((start + place) / self._rate, height)
            train = self._leading()
            if len(train) >= 4 and train[-1][0] > self._last:
                self._last = train[-1][0]
                times, lags = np.array(train).T
                drift = fit_drift(times, lags, 1.5 / self._rate)
                pulses.append(Pulse((start + self._length + self._margin) / self._rate, self._last, drift))
        return pulses

    def _edges(self, x: Array) -> list[tuple[float, float]]:
        """The places, in samples from the second's start, and the heights of its steepest edges."""
        slopes, margin, edges = np.nan_to_num(np.diff(x), posinf=0, neginf=0), self._margin, []
        least = max(WEAKEST * np.abs(slopes).max(), OVER_NOISE * np.median(np.abs(slopes[::7])), 1e-30)
        for sign in (1, -1):
            left = sign * slopes
            for _ in range(EDGES_A_SECOND // 2):
                peak = int(left.argmax())
                if left[peak] < least:
                    break
                if margin <= peak < margin + self._length:
                    # The centre of the slope, which is exact for an edge that is a ramp and near it for a sinc.
                    near = np.maximum(left[peak - 2 : peak + 3], 0)
                    edges.append((peak - margin - 0.5 + near @ np.arange(-2, 3) / near.sum(), sign * near.sum()))
                left[max(peak - margin, 0) : peak + margin] = 0
        return sorted(edges)

    def _take(self, time: float, height: float) -> None:
        train = self._trains[height > 0]
        for before, other in self._recent:
            seconds = round(time - before)
            in_step = abs(time - before - seconds) <= seconds * WIDEST_PPM / 1e6 + 1.5 / self._rate
            if seconds in (1, 2) and in_step and 0.5 < height / other < 2 and (not train or time > train[-1][0] + 0.9):
                if not train:
                    train.append((before, 0.0))
                train.append((time, train[-1][1] + round(time - train[-1][0]) - (time - train[-1][0])))
                break
        self._recent.append((time, height))

    def _leading(self) -> deque[tuple[float, float]]:
        """The edges that mark the second: a pulse is shorter than the pause after it, whichever way up it is."""
        up, down = self._trains[True], self._trains[False]
        if min(len(up), len(down)) < 0.5 * max(len(up), len(down), 1):
            return max(up, down, key=len)
        return up if (down[-1][0] - up[-1][0]) % 1 < 0.51 else down
