"""How well each stretch of the waveform repeats the one a period earlier.

Twice a cycle, the last 1.5 cycles are fitted as a copy of the signal one period before, with a gain and a time shift
that may each bend like a parabola. Harmonics, clipping, DC, modulation and ramps all fit that model. A jump, a step
or a burst does not, and leaves a misfit.
"""

import numpy as np

from ..dsp.buffers import Sliding
from ..dsp.filters import kaiser_sinc, power_gain
from ..dsp.jit import Array, dot, inner, kernel

SAMPLES = 32  # a nominal cycle
HOP = 16
WINDOW = 48
AFTER = 37  # the window's last sample, from the hop's instant, which at the nominal period is near the fit's middle
SHORTEST, LONGEST = 9, 84  # periods that are looked for: 0.4 to 3.5 times the nominal frequency
TAPS = 8  # of the fractional delay
BEFORE = WINDOW - 1 - AFTER + LONGEST + TAPS + 2
TERMS = 6

FREQUENCY, DELAY, INDEX, LEVEL, MISFIT, TWIST, DISTORTION, FIELDS = range(8)
"""A hop's frequency over the nominal (NaN where there is no period); the samples by which it precedes the hop; the
periodicity index; the RMS without DC (NaN in a gap); the RMS misfit; how far the time shift strays from a constant,
in radians; the harmonics' share of the RMS."""

PERIODIC = 0.8  # the least index that counts as a period
FUNDAMENTAL_SHARE = 0.1  # of the power in this band: below it the true period is a fraction of the one tried
BAND_SHARE = 1e-4  # of the input's power: below it this band holds only what the front end let through

_U = np.linspace(-1, 1, WINDOW)
_DELAYS = kaiser_sinc(np.arange(TAPS) - (TAPS // 2 - 1) - np.arange(65)[:, None] / 64, 0.5, TAPS / 2, 8.0)
_DELAYS /= _DELAYS.sum(axis=1, keepdims=True)


def lowpass(samples_per_cycle: int) -> Array:
    """The filter ahead of the fit: half a cycle long, and 6 dB down near the 4th harmonic."""
    half = samples_per_cycle // 4
    taps = kaiser_sinc(np.arange(1 - half, half) / samples_per_cycle, 3.5, 0.25, 4.0)
    return taps / taps.sum()


def noise_bandwidth(frequency: Array, gain: Array) -> float:
    """The mean squared misfit that unit white noise per nominal frequency leaves, behind filters of this power gain."""
    spectrum = gain * power_gain(np.array([1.0, -1.0]), frequency) * (frequency[1] - frequency[0])
    lags = np.subtract.outer(np.arange(WINDOW), np.arange(WINDOW))
    covariance = (np.cos(2 * np.pi * np.outer(np.arange(WINDOW), frequency) / SAMPLES) @ spectrum)[np.abs(lags)]
    angle = 2 * np.pi * np.arange(WINDOW) / SAMPLES
    model = np.linalg.qr(np.stack([wave(angle) * _U**k for k in range(3) for wave in (np.sin, np.cos)], axis=1))[0]
    return float(np.trace(covariance) - np.trace(model.T @ covariance @ model)) / WINDOW


@inner
def _last_period(x: Array, period: float) -> tuple[float, float, float]:
    """The mean, the power about it, and the fundamental's power, over the last period of x."""
    n = int(period)
    last, oldest, part = x[x.size - n :], x[x.size - n - 1], period - n
    mean = part * oldest
    for k in range(n):
        mean += last[k]
    mean /= period
    power, s1, s2 = part * (oldest - mean) ** 2, part * (oldest - mean), 0.0
    twice_cos = 2 * np.cos(2 * np.pi / period)
    for k in range(n):
        value = last[k] - mean
        power += value * value
        s1, s2 = value + twice_cos * s1 - s2, s1  # Goertzel's recursion
    return mean, power / period, 2 * (s1 * s1 + s2 * s2 - twice_cos * s1 * s2) / period**2


@kernel
def _search(x: Array) -> float:
    """The shortest period at which x repeats nearly as well as at any; NaN if at none."""
    now = x[x.size - WINDOW :]
    difference = np.empty(LONGEST + 1)
    least = np.inf
    for lag in range(SHORTEST - 1, LONGEST + 1):
        before = x[x.size - WINDOW - lag :]
        total = 0.0
        for k in range(WINDOW):
            total += (now[k] - before[k]) ** 2
        difference[lag] = total
        least = min(least, total)
    enough = least + 0.3 * WINDOW * _last_period(x, float(LONGEST))[1]
    for lag in range(SHORTEST, LONGEST):
        if difference[lag - 1] > difference[lag] <= min(difference[lag + 1], enough):
            return float(lag)
    return np.nan


@inner
def _fit(x: Array, period: float, mean: float, work: Array, normal: Array) -> tuple[float, float, float, float, float]:
    """Fit the end of x to itself a period earlier. Return the period tried, its correction, index, misfit and twist."""
    steps = int(period * 64 + 0.5)
    whole = (steps + 63) // 64
    taps, source = _DELAYS[64 * whole - steps], x[x.size - WINDOW - whole - 2 - (TAPS // 2 - 1) :]
    before, now = work[TERMS + 1], x[x.size - WINDOW :]
    for k in range(WINDOW + 4):
        total = 0.0
        for m in range(TAPS):
            total += taps[m] * source[k + m]
        before[k] = total - mean
    energy = 0.0
    for k in range(WINDOW):
        u, value = _U[k], before[k + 2]
        rate = (8 * (before[k + 3] - before[k + 1]) - (before[k + 4] - before[k])) / 12
        work[0, k], work[1, k] = value, rate
        work[2, k], work[3, k] = value * u, rate * u
        work[4, k], work[5, k] = value * u * u, rate * u * u
        work[TERMS, k] = now[k] - mean - value
        energy += value * value + (now[k] - mean) ** 2
    # Cholesky's method on the normal equations. With the data as a last row, its last pivot is the misfit.
    difference = dot(work[TERMS, :WINDOW], work[TERMS])
    misfit = difference
    for i in range(TERMS + 1):
        for j in range(min(i + 1, TERMS)):
            total = dot(work[i, :WINDOW], work[j])
            for k in range(j):
                total -= normal[i, k] * normal[j, k]
            normal[i, j] = np.sqrt(total) if i == j else total / normal[j, j]
            if i == TERMS:
                misfit -= normal[i, j] ** 2
    # The period comes from the first four terms alone: the parabolas would only add noise.
    explained = normal[TERMS]
    shift_rate = explained[3] / normal[3, 3]
    gain_rate = (explained[2] - normal[3, 2] * shift_rate) / normal[2, 2]
    shift = (explained[1] - normal[2, 1] * gain_rate - normal[3, 1] * shift_rate) / normal[1, 1]
    gain = (explained[0] - normal[1, 0] * shift - normal[2, 0] * gain_rate - normal[3, 0] * shift_rate) / normal[0, 0]
    twist = np.sqrt((explained[3] ** 2 + explained[5] ** 2) / (0.5 * energy))
    return steps / 64, -shift / (1 + gain), 1 - difference / energy, np.sqrt(max(misfit, 0.0) / WINDOW), twist


@inner
def _examine(x: Array, period: float, work: Array, normal: Array, out: Array) -> float:
    """Fill one hop's row, starting from a guess at the period. Return the period, or NaN if the guess led nowhere."""
    mean, power, fundamental = _last_period(x, period)
    out[LEVEL] = np.sqrt(power)
    if power <= 1e-11 * mean * mean:  # DC, and its rounding
        return np.nan
    out[DISTORTION] = np.sqrt(max(1 - fundamental / power, 0.0))
    for _ in range(4):
        tried, correction, out[INDEX], out[MISFIT], out[TWIST] = _fit(x, period, mean, work, normal)
        period = tried + min(max(correction, -0.1 * tried), 0.1 * tried)
        if not SHORTEST <= period <= LONGEST:
            return np.nan
        if abs(correction) < 0.05:
            break
    return period if out[INDEX] > PERIODIC and fundamental > FUNDAMENTAL_SHARE * power else np.nan


@kernel
def _follow(data: Array, unfiltered: Array, period: float, out: Array) -> float:
    work, normal = np.empty((TERMS + 2, WINDOW + 4)), np.empty((TERMS + 1, TERMS))
    for i in range(len(out)):
        end = i * HOP + BEFORE + AFTER + 1
        x, row = data[i * HOP : end], out[i]
        row[FREQUENCY] = row[MISFIT] = row[TWIST] = row[LEVEL] = np.nan
        row[INDEX] = row[DELAY] = row[DISTORTION] = 0.0
        if not np.isfinite(dot(x[x.size - WINDOW - 2 * SAMPLES :], x[x.size - WINDOW - 2 * SAMPLES :])):
            continue
        found = _examine(x, period, work, normal, row)
        if np.isnan(found) and row[LEVEL] > 0:
            guess = _search(x)
            if not np.isnan(guess):
                found = _examine(x, guess, work, normal, row)
        if np.isnan(found):
            period = float(SAMPLES)
            continue
        period = found
        if row[LEVEL] ** 2 > BAND_SHARE * _last_period(unfiltered[:end], period)[1]:
            row[FREQUENCY] = SAMPLES / period
            row[DELAY] = (WINDOW - 1 + period) / 2 - AFTER
        else:
            row[LEVEL] = 0.0
    return period


class Periodicity:
    """Takes the low-passed and the unfiltered input at SAMPLES a cycle; gives a row of FIELDS every HOP."""

    def __init__(self) -> None:
        self._filtered = Sliding(BEFORE, AFTER, HOP)
        self._unfiltered = Sliding(BEFORE, AFTER, HOP)
        self._period = float(SAMPLES)

    def process(self, filtered: Array, unfiltered: Array) -> Array:
        data, count = self._filtered.push(filtered)
        out = np.empty((count, FIELDS))
        self._period = _follow(data, self._unfiltered.push(unfiltered)[0], self._period, out)
        return out
