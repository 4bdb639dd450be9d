"""The autocorrelation method: B. Kasztenny, "A New Method for Fast Frequency Measurement for Protection
Applications", DPSP 2016. Equation numbers are the paper's.

The paper's windows end at the present sample. Ours are the same windows, placed so that the instant c lies in their
middle: x(t) runs over c … c + T and x(t - T) over c - T … c. The time tag then does not move with the period.
"""

import numpy as np

from ..dsp.buffers import Queue, Sliding
from ..dsp.filters import Fir, boxcar, cascade, hann, slope
from ..dsp.jit import Array, inner, kernel
from ..errors import choice, number, switch
from .base import EXTRAS, FREQUENCY, MAGNITUDE, QUALITY, ROCOF, Method, Setup

SAMPLES = 128  # a nominal cycle: 6.4 or 7.68 kS/s, inside the paper's 4 to 10
SHORTEST, LONGEST = 103, 164  # the periods that are tried: the range, and a margin
HOP = 8
CUTOFFS = {"protection": 0.3, "metering": 0.1, "none": None}  # in multiples of the nominal: 15 and 5 Hz at 50 Hz
LOST = 0.9  # with A below this, the walk may be resting on a harmonic's zero of B


@inner
def _b_terms(x: Array, first: int, count: int, period: int, symmetric: bool) -> float:
    """Part of the sum B, over `count` samples from `first`, of all channels (the rows of x)."""
    total = 0.0
    for channel in range(len(x)):  # iterating over x itself would give rows that do not vectorise
        now, before = x[channel][first - 1 :], x[channel][first - period - 1 :]
        if symmetric:
            # Eq. 4a less eq. 4c. Each alone reads a changing magnitude as a frequency; in the difference that cancels.
            for k in range(count):
                total += (now[k + 2] - now[k]) * before[k + 1] - now[k + 1] * (before[k + 2] - before[k])
        else:
            for k in range(count):
                total += (now[k + 2] - now[k]) * before[k + 1]  # eq. 4a
    return total


@inner
def _b_moved(row: Array, c: int, period: int, symmetric: bool) -> float:
    """How one channel's sum B changes as its window moves on by two samples, to start at c."""
    old, now, new = row[c - period - 3 :], row[c - 3 :], row[c + period - 3 :]
    change = 0.0
    for k in range(2):
        rise = now[k + 2] - now[k]
        change += (new[k + 2] - new[k]) * now[k + 1] - rise * old[k + 1]
        if symmetric:
            change -= new[k + 1] * rise - now[k + 1] * (old[k + 2] - old[k])
    return change


@inner
def _index(x: Array, c: int, period: int, length: int, remove_dc: bool) -> tuple[float, float]:
    """A (eq. 3) over `length` samples, and the mean square of a channel."""
    product = energy = 0.0
    first = c + (period - length) // 2
    for channel in range(len(x)):
        now, before = x[channel][first:], x[channel][first - period :]
        total = 0.0
        for k in range(length):
            product += now[k] * before[k]
            energy += now[k] * now[k] + before[k] * before[k]
            total += now[k] + before[k]
        if remove_dc:
            product -= total * total / (4 * length)
            energy -= total * total / (2 * length)
    if energy <= 0:
        return 0.0, 0.0
    return product / (0.5 * energy), energy / (2 * length * len(x))


@inner
def _best_period(x: Array, c: int, stride: int, remove_dc: bool) -> int:
    """Eq. 2b: the period at which A is greatest, trying every `stride`-th."""
    best, greatest = SAMPLES, -2.0
    for period in range(SHORTEST, LONGEST + 1, stride):
        a = _index(x, c, period, period, remove_dc)[0]
        if a > greatest:
            best, greatest = period, a
    return best


@kernel
def _maximise(x: Array, c0: int, remove_dc: bool, out: Array) -> None:
    """The offline method (section 3.3), with a parabola through the top three values of A."""
    for i in range(len(out)):
        c = c0 + i * HOP
        period = _best_period(x, c, 1, remove_dc)
        top, power = _index(x, c, period, period, remove_dc)
        left = _index(x, c, period - 1, period, remove_dc)[0]
        right = _index(x, c, period + 1, period, remove_dc)[0]
        bend = 2 * top - left - right
        out[i, 0] = period + min(max(0.5 * (right - left) / bend, -1.0), 1.0) if bend > 0 else np.nan
        out[i, 1], out[i, 2] = top, power


@kernel
def _walk(x: Array, c0: int, tick: int, symmetric: bool, remove_dc: bool, state: Array, out: Array) -> None:
    """The real-time method (section 4). Each row of `out` gets the mean period of one hop, A, and the mean square."""
    period, last_period, last_b, older_period, older_b = int(state[0]), int(state[1]), state[2], int(state[3]), state[4]
    for i in range(len(out)):
        centre = c0 + i * HOP
        fresh = (tick + i) % (SAMPLES // HOP) == 0
        total = 0.0
        for step in range(HOP):
            # Half a hop early, and once more for the interpolation's half sample, the mean describes `centre`.
            c = centre - HOP // 2 + 1 + step
            if period == older_period and not (fresh and step < 2):
                # In lock the walk visits two periods in turn, so B moves on by two terms. Once a cycle it starts anew.
                b = older_b
                for channel in range(len(x)):
                    b += _b_moved(x[channel], c, period, symmetric)
            else:
                b = _b_terms(x, c, period, period, symmetric)
            if b * last_b <= 0 and b != last_b:
                # Per term, or the longer sum would pull the result its way by up to 0.8 mHz.
                total += last_period + (period - last_period) * last_b / (last_b - b * last_period / period)
            else:
                total += period
            older_period, older_b, last_period, last_b = last_period, last_b, period, b
            # B > 0 means the trial period is too short (eq. A-9).
            period += 1 if period <= SHORTEST or (b > 0 and period < LONGEST) else -1
        nearest = int(total / HOP + 0.5)
        a, power = _index(x, centre, nearest, nearest, remove_dc)
        out[i, 0], out[i, 1], out[i, 2] = total / HOP if power > 0 else np.nan, a, power
        if a < LOST and fresh:
            restart = _best_period(x, centre, 3, remove_dc)
            if abs(restart - period) > 3:
                period = restart
                older_period = last_period = 0
                last_b = np.nan
    state[0], state[1], state[2], state[3], state[4] = period, last_period, last_b, older_period, older_b


class PeriodSearch:
    """The period in samples, the index A and the mean square, every HOP samples, before any filter."""

    lookahead = LONGEST + HOP // 2 + 2

    def __init__(self, channels: int, *, maximum: bool, symmetric: bool, remove_dc: bool) -> None:
        self._maximum, self._symmetric, self._remove_dc = maximum, symmetric, remove_dc
        self._windows = Sliding(self.lookahead + 2, self.lookahead, HOP, width=channels)
        self._state = np.array([SAMPLES, 0, np.nan, 0, 0])

    def process(self, samples: Array) -> Array:
        data, count = self._windows.push(samples)
        x, out = np.ascontiguousarray(data.T), np.empty((count, 3))
        if self._maximum:
            _maximise(x, self.lookahead + 2, self._remove_dc, out)
        else:
            _walk(x, self.lookahead + 2, self._windows.index, self._symmetric, self._remove_dc, self._state, out)
        return out


class Autocorrelation(Method):
    """The period is the shift that makes the waveform itself again.

    Parameters
    ----------
    filter
        The low-pass on the period: "protection" (-3 dB at 0.3 of the nominal frequency, the paper's 15 Hz),
        "metering" (0.1) or "none".
    cutoff
        The -3 dB frequency in Hz, in place of `filter`.
    search
        "zero" walks to the zero of B (eq. 4); "maximum" is the offline search for the maximum of A (eq. 3).
    symmetric
        Use eq. 4a less eq. 4c. False is the paper's plain eq. 4a.
    remove_dc
        Take the mean out of A, which DC would raise. False is the paper's plain eq. 3.
    """

    name = "autocorrelation"
    combines = ("native",)  # the B-functions of the phases are added
    samples_per_cycle = SAMPLES
    band = (5.0, 17.0)  # B weighs a component by its frequency squared, so hiss above this would rule it
    hop = HOP

    def __init__(
        self,
        setup: Setup,
        *,
        filter: str = "protection",
        cutoff: float | None = None,
        search: str = "zero",
        symmetric: bool = True,
        remove_dc: bool = True,
    ) -> None:
        self._nominal = setup.nominal
        relative = CUTOFFS[choice("filter", filter, CUTOFFS)]
        if cutoff is not None:
            relative = number("cutoff", cutoff, 0.01 * setup.nominal, setup.nominal, "Hz") / setup.nominal
        self._search = PeriodSearch(
            setup.channels,
            maximum=choice("search", search, ("zero", "maximum")) == "maximum",
            symmetric=switch("symmetric", symmetric),
            remove_dc=switch("remove_dc", remove_dc),
        )
        length = 0.72 / relative * SAMPLES if relative else 1.0  # a Hann window is 3 dB down at 0.72 / length
        window = hann(length / HOP) if relative else np.array([0.0, 1.0, 0.0])
        self._lowpass = Fir(window, fill=np.nan)
        self._slope = Fir(slope(window if relative else np.ones(3)), fill=np.nan)
        self._unfiltered = Queue()
        self.lookahead = self._search.lookahead + self._lowpass.lookahead * HOP
        self.weighting = cascade(boxcar(SAMPLES), boxcar(SAMPLES), hann(length))

    def process(self, samples: Array) -> Array:
        raw = self._search.process(samples)
        period = self._lowpass.process(raw[:, 0])
        raw_now = self._unfiltered.swap(raw, len(period))
        out = np.full((len(period), EXTRAS), np.nan)
        out[:, FREQUENCY] = self._nominal * SAMPLES / period
        ticks_per_second = self._nominal * SAMPLES / HOP
        out[:, ROCOF] = -out[:, FREQUENCY] / period * self._slope.process(raw[:, 0]) * ticks_per_second
        out[:, QUALITY] = raw_now[:, 1]
        out[:, MAGNITUDE] = np.sqrt(raw_now[:, 2])
        return out
