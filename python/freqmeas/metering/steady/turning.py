"""How far the fundamental's phase turns from one half cycle to the next."""

from collections.abc import Sequence

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.filters import boxcar, cascade
from ...dsp.jit import Array, dot, kernel

TICKS = 2  # a nominal cycle
REACH_CYCLES = 1.5  # of the filter, to either side
FIRST_WHOLE = 6  # earlier steps look at the time before the first sample
HEALTHY = 0.5  # of the strongest phase: from here up, phases count alike


@kernel
def _turn(data: Array, taps: Array, hop: int, last: Array, steps: Array, powers: Array) -> None:
    for n in range(steps.size):
        phasor = complex(dot(taps[0], data[n * hop :]), dot(taps[1], data[n * hop :]))
        turn = -phasor * last[0].conjugate()  # the nominal frequency turns by half a circle
        last[0], powers[n] = phasor, np.sqrt(turn.real**2 + turn.imag**2)
        steps[n] = np.arctan2(turn.imag, turn.real) if 0 < powers[n] < np.inf else np.nan


@kernel
def _combine(steps: Array, powers: Array, out: Array) -> None:
    """Weak phases count by their power. Healthy ones count alike, or a tone would beat with its own weight."""
    for n in range(out.size):
        strongest = total = weights = 0.0
        for k in range(len(steps)):
            if not np.isnan(steps[k, n]):
                strongest = max(strongest, powers[k, n])
        for k in range(len(steps)):
            if not np.isnan(steps[k, n]):
                weight = min(powers[k, n] / (HEALTHY**2 * strongest), 1.0) ** 2
                total, weights = total + weight * steps[k, n], weights + weight
        out[n] = total / weights


class Turning:
    """Step n is the turn from tick n - 1 to tick n beyond the nominal one, in radians; NaN without a signal.

    The filter is three one-cycle means in a row. Its zeros lie on DC, the harmonics and the image, which is also all
    that sampling twice a cycle would fold onto the fundamental.
    """

    def __init__(self, samples_per_cycle: int, phases: int) -> None:
        window = cascade(*[boxcar(samples_per_cycle)] * 3)
        half, self._hop = len(window) // 2, samples_per_cycle // TICKS
        angle = 2 * np.pi * np.arange(-half, half + 1) / samples_per_cycle
        self._taps = np.array([window * np.cos(angle), -window * np.sin(angle)])
        self._windows = [Sliding(half, half, self._hop) for _ in range(phases)]
        self._last = np.zeros((phases, 1), complex)

    def process(self, channels: Sequence[Array]) -> Array:
        """Take the front end's output for each phase."""
        pushed = [windows.push(samples) for windows, samples in zip(self._windows, channels, strict=True)]
        steps, powers = np.empty((2, len(pushed), pushed[0][1]))
        for k, (data, _) in enumerate(pushed):
            _turn(data, self._taps, self._hop, self._last[k], steps[k], powers[k])
        steps[:, : max(FIRST_WHOLE - self._windows[0].index, 0)] = np.nan
        if len(steps) == 1:
            return steps[0]
        combined = np.empty(steps.shape[1])
        _combine(steps, powers, combined)
        return combined
