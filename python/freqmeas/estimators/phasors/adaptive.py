"""The phasor through an oscillator and two cascaded boxcars that follow the frequency (Roscoe et al., Fig. 2).

"TickTock": there are two paths. Once a cycle the idle one is tuned to the latest frequency, and takes over. Each is
kept as the taps of its whole response, so it is settled at once from the stored samples.
"""

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.jit import Array, dot, inner, kernel, wrap
from .fixed import shares

SAMPLES = 64
LOWEST, HIGHEST = 0.79, 1.25  # the tuning range, in multiples of the nominal
HALF = 41  # of the longest boxcar
FADE = SAMPLES // 2  # the paths differ by their noise, and a hard switch between them would be a spike in ROCOF
STEADY = 0.01  # two cycles' mean frequencies differ by less, unless a jump is in them

_OLD_SHARE = np.cos(np.pi / 2 * np.arange(FADE) / FADE) ** 2
_OSCILLATOR = np.exp(-2j * np.pi * np.arange(SAMPLES) / SAMPLES)
_TUNED, _LAST_MEAN, _TURNED, _LAST_ANGLE = range(4)


@kernel
def _tune(ratio: float, path: Array) -> None:
    """Rows of `path`: the real and imaginary taps of both boxcars together, then of the first alone."""
    length = SAMPLES / ratio
    box = np.empty(2 * HALF + 1)
    for k in range(box.size):
        box[k] = min(max((length + 1) / 2 - abs(k - HALF), 0.0), 1.0) / length
    shift = int(length / 2)  # the mid tap is ahead of the output by the second boxcar's delay
    step = np.exp(-2j * np.pi / length)
    oscillator = np.sqrt(2) * np.exp(2j * np.pi * 2 * HALF / length)
    for k in range(4 * HALF + 1):
        both = dot(box[abs(k - 2 * HALF) :], box)
        first = box[k - HALF - shift] if 0 <= k - HALF - shift < box.size else 0.0
        path[0, k], path[1, k] = both * oscillator.real, both * oscillator.imag
        path[2, k], path[3, k] = first * oscillator.real, first * oscillator.imag
        oscillator *= step


@inner
def _filter(x: Array, start: int, factors: Array, path: Array, row: int) -> complex:
    total = 0j
    for i in range(len(x)):
        total += factors[i] * complex(dot(path[row], x[i, start:]), dot(path[row + 1], x[i, start:]))
    return total


@kernel
def _track(x: Array, first: int, factors: Array, paths: Array, state: Array, phasors: Array, mid_tap: Array) -> None:
    for i in range(phasors.size):
        cycle, step = (first + i) // SAMPLES, (first + i) % SAMPLES
        new, old = paths[cycle % 2], paths[1 - cycle % 2]
        if step == 0:
            mean = 1 + state[_TURNED] / (2 * np.pi)
            if cycle > 2 and abs(mean - state[_LAST_MEAN]) < STEADY:
                state[_TUNED] = min(max(mean, LOWEST), HIGHEST)
            state[_LAST_MEAN], state[_TURNED] = mean, 0.0
            _tune(state[_TUNED], new)
        phasor = _filter(x, i, factors, new, 0)
        if step < FADE:
            phasor += (_filter(x, i, factors, old, 0) - phasor) * _OLD_SHARE[step]
        if mid_tap.size:
            mid_tap[i] = abs(_filter(x, i, factors, new, 2))
            if step < FADE:
                mid_tap[i] += (abs(_filter(x, i, factors, old, 2)) - mid_tap[i]) * (1 - step / FADE)
        phasor *= _OSCILLATOR[step]
        phasors[i] = phasor
        if step % 8 == 7:
            angle = np.arctan2(phasor.imag, phasor.real)
            state[_TURNED] += wrap(angle - state[_LAST_ANGLE])
            state[_LAST_ANGLE] = angle


class AdaptivePhasor:
    """An RMS phasor for each sample, at SAMPLES a nominal cycle, against a cosine at the nominal frequency.

    With `mid_tap`, the attribute `amplitude` holds the one-cycle magnitudes that came with the latest phasors.
    """

    lookahead = 2 * HALF

    def __init__(self, channels: int = 1, *, mid_tap: bool = False) -> None:
        self._shares, self._mid_tap = shares(channels), mid_tap
        self._windows = Sliding(self.lookahead, self.lookahead, width=channels)
        self._paths = np.zeros((2, 4, 4 * HALF + 1))
        self._state = np.array([1.0, np.nan, 0.0, 0.0])
        self.amplitude = np.empty(0)

    def process(self, samples: Array) -> Array:
        data, count = self._windows.push(samples)
        phasors, self.amplitude = np.empty(count, complex), np.empty(count if self._mid_tap else 0)
        x = np.ascontiguousarray(data.T)
        _track(x, self._windows.index, self._shares, self._paths, self._state, phasors, self.amplitude)
        return phasors

    def gain(self, ratio: Array) -> Array:
        """The filter is centred on the signal, so it leaves the whole magnitude."""
        return np.ones_like(ratio)
