"""The sample clock against a pulse per second, as a sound card sees one: a spike at each edge."""

import math
import statistics
from collections import deque
from typing import NamedTuple

import numpy as np

from ..dsp.buffers import Sliding
from ..errors import number
from ..report import Array
from .drift import WIDEST_PPM, Drift
from .pulse_edges import EDGES_A_SECOND, droop_error_s, find_edges
from .pulse_fit import fit_pulses

MARGIN_S = 0.002  # an edge's ringing is over within this
LEAST_ERROR = 0.1  # samples: the bias of a clean edge
SIGMAS = 3.0
UNSEEN_AGEING_PPM_S = 1 / 60  # what a crystal may begin to do once the pulses have stopped
KEPT_WIDTHS, KEPT_PULSES = 9, 120
SQUARE_S = 0.05  # a pulse whose width is within this of half a second looks the same either way up


class Fitting(NamedTuple):
    least_step: float
    """Samples: that counts as a loss."""
    least_noise: float
    """Samples: of an edge's place."""
    spans_s: tuple[float, ...]


ROUNDED = Fitting(0.5, 0.02, (KEPT_PULSES, 45, 15))  # a crystal that changes its pace wants a shorter span
ABRUPT = Fitting(1.5, 0.25, (KEPT_PULSES,))  # over a short one, the stairs of whole samples would pass for a drift


class Pulse(NamedTuple):
    known_s: float
    """The time of the samples from which this is known."""
    time_s: float
    """Of the middle of the latest pulse's leading edge."""
    drift: Drift
    error_s: float = math.inf
    """A bound on that of `time_s`; infinite where samples may have been lost since."""
    ageing_ppm_s: float = 0.0
    twin: "Pulse | None" = None
    """The other edge, where only a clock can tell which of the two leads."""

    def error_at(self, time_s: Array) -> Array:
        """A bound on the error of a time that is counted on from this pulse."""
        age, ageing = np.abs(time_s - self.time_s), self.ageing_ppm_s + UNSEEN_AGEING_PPM_S
        return self.error_s + 1e-6 * (SIGMAS * self.drift.uncertainty * age + ageing * age**2 / 2)


class Mark(NamedTuple):
    """An edge, in seconds."""

    time: float
    height: float
    doubt: float
    is_abrupt: bool

    def is_like(self, other: "Mark") -> bool:
        return 0.5 < self.height / other.height < 2


class Train:
    """The edges of one direction that are whole seconds apart."""

    def __init__(self) -> None:
        self.marks: deque[Mark] = deque(maxlen=KEPT_PULSES)
        self.lags: deque[float] = deque(maxlen=KEPT_PULSES)

    @property
    def latest_s(self) -> float:
        return self.marks[-1].time if self.marks else -math.inf

    def add(self, mark: Mark) -> None:
        since = mark.time - self.latest_s
        if since > 0.9:
            self.lags.append(self.lags[-1] + round(since) - since if self.marks else 0.0)
            self.marks.append(mark)


class PpsDetector:
    """An edge counts once it has a like one a second or two before it, so stray pulses do not, and gaps do no harm."""

    def __init__(self, samp_rate: float) -> None:
        self._rate = number("samp_rate", samp_rate, 250, 1e7, "S/s")
        self._length, self._margin = round(self._rate), max(round(MARGIN_S * self._rate), 6)
        self._seconds = Sliding(self._margin + 1, self._length + self._margin - 1, self._length, fill=np.nan)
        self._recent: deque[Mark] = deque(maxlen=3 * EDGES_A_SECOND)
        self._up, self._down = Train(), Train()
        self._widths_s: deque[float] = deque(maxlen=KEPT_WIDTHS)
        self._count, self._lost_s, self._latest_edge_s = 0, -math.inf, -math.inf
        self._pulse: Pulse | None = None

    def process(self, samples: Array) -> list[Pulse]:
        """Return what has become known: of each new pulse, and of the last one where it no longer gives the time."""
        lost = self._count + np.flatnonzero(~np.isfinite(samples))
        self._count += len(samples)
        data, count = self._seconds.push(samples)
        news = []
        for k in range(count):
            start = (self._seconds.index + k) * self._length
            end = start + self._length + self._margin
            before = int(lost.searchsorted(end))
            news += self._lose(lost[:before])
            lost = lost[before:]
            news += self._look(data[k * self._length :][: self._seconds.length], start, end / self._rate)
        return news + self._lose(lost)

    def _lose(self, numbers: Array) -> list[Pulse]:
        """How many samples a device lost is only a guess."""
        if not len(numbers):
            return []
        self._lost_s = numbers[-1] / self._rate
        return self._withdraw(numbers[0] / self._rate)

    def _withdraw(self, known_s: float) -> list[Pulse]:
        if self._pulse is None or self._pulse.error_s == math.inf:
            return []
        twin = self._pulse.twin and self._pulse.twin._replace(error_s=math.inf)
        self._pulse = self._pulse._replace(known_s=float(known_s), error_s=math.inf, twin=twin)
        return [self._pulse]

    def _look(self, second: Array, start: int, known_s: float) -> list[Pulse]:
        edges = find_edges(second, self._margin)
        marks = [Mark((start + e.place) / self._rate, e.height, e.doubt / self._rate, e.is_abrupt) for e in edges]
        for mark in marks:
            self._take(mark)
        train, other = self._leading()
        if train.latest_s > self._latest_edge_s:
            self._latest_edge_s = train.latest_s
            pulse, twin = self._timed(train, known_s), self._timed(other, known_s) if other else None
            if pulse and (twin or not other):
                self._pulse = pulse._replace(twin=twin)
                return [self._pulse]
        likely = [mark for mark in marks if train.marks and mark.is_like(train.marks[-1])]
        return self._withdraw(known_s) if likely and not any(map(self._is_expected, likely)) else []

    def _is_expected(self, mark: Mark) -> bool:
        if self._pulse is None:
            return False
        seconds = (mark.time - self._pulse.time_s) / (1 + self._pulse.drift.ppm / 1e6)
        return bool(abs(seconds - round(seconds)) < self._pulse.error_at(np.array(mark.time)) + mark.doubt)

    def _timed(self, train: Train, known_s: float) -> Pulse | None:
        times, _, doubts, abrupt = np.array(train.marks).T
        doubt, sample_s = float(np.median(doubts)), 1 / self._rate
        least_step, least_noise, spans_s = ABRUPT if abrupt.mean() > 0.5 else ROUNDED
        fit = fit_pulses(times, np.array(train.lags), least_step * sample_s, least_noise * sample_s, spans_s)
        if fit is None:
            return None
        error_s = LEAST_ERROR * sample_s + doubt + droop_error_s(self._margin, self._rate) + SIGMAS * fit.uncertainty_s
        if fit.time_s < self._lost_s + MARGIN_S:
            error_s = math.inf
        return Pulse(known_s, fit.time_s, fit.drift, error_s, fit.ageing_ppm_s)

    def _take(self, mark: Mark) -> None:
        train = self._up if mark.height > 0 else self._down
        for before in self._recent:
            seconds = round(mark.time - before.time)
            in_step = abs(mark.time - before.time - seconds) <= seconds * WIDEST_PPM / 1e6 + 1.5 / self._rate
            if seconds in (1, 2) and in_step and mark.is_like(before):
                train.add(before)
                train.add(mark)
                break
        self._recent.append(mark)

    def _leading(self) -> tuple[Train, Train | None]:
        """The edges that mark the second, and the others if they may just as well.

        A pulse is shorter than the pause after it, whichever way up it is.
        """
        up, down = self._up, self._down
        if min(len(up.marks), len(down.marks)) < 0.5 * max(len(up.marks), len(down.marks), 1):
            return (up if len(up.marks) >= len(down.marks) else down), None
        if abs(down.latest_s - up.latest_s) < 1 or not self._widths_s:
            self._widths_s.append((down.latest_s - up.latest_s) % 1)
        width_s = statistics.median_low(self._widths_s)
        if abs(width_s - 0.5) < SQUARE_S:
            return up, down
        return (up if width_s < 0.5 else down), None
