"""How far the fundamental's phase turns from one half cycle to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.filters import boxcar, cascade
from ...dsp.jit import Array, dot, kernel

TICKS = 2  # a nominal cycle
REACH_CYCLES = 1.5  # of the filter, to either side
FIRST_WHOLE = 6  # earlier steps look at the time before the first sample
HEALTHY = 0.5  # of the strongest phase: from here up, phases count alike
LASTING_TICKS, LASTING = 50, 0.5  # noise does not stay above this share of its greatest size for so long


class Turns(NamedTuple):
    steps: Array
    lasting_rms: Array
    """For each reading: the fundamental's RMS if it has lasted, and else zero."""


@kernel
def _turn(data: Array, taps: Array, hop: int, last: Array, steps: Array, powers: Array) -> None:
    for n in range(steps.size):
        phasor = complex(dot(taps[0], data[n * hop :]), dot(taps[1], data[n * hop :]))
        turn = -phasor * last[0].conjugate()  # the nominal frequency turns by half a circle
        last[0], powers[n] = phasor, np.sqrt(turn.real**2 + turn.imag**2)
        steps[n] = np.arctan2(turn.imag, turn.real) if 0 < powers[n] < np.inf else np.nan


@kernel
def _combine(steps: Array, powers: Array, ends: Array, usable: Array, recent: Array, first: int, turns: Turns) -> None:
    """Weak phases count by their power. Healthy ones count alike, or a tone would beat with its own weight."""
    for i in range(len(ends)):
        for n in range(ends[i - 1] if i else 0, ends[i]):
            strongest = total = weights = 0.0
            for k in range(steps.shape[1]):
                if usable[i, k] and not np.isnan(steps[n, k]):
                    strongest = max(strongest, powers[n, k])
            for k in range(steps.shape[1]):
                if usable[i, k] and not np.isnan(steps[n, k]):
                    weight = min(powers[n, k] / (HEALTHY**2 * strongest), 1.0) ** 2
                    total, weights = total + weight * steps[n, k], weights + weight
            turns.steps[n], recent[(first + n) % LASTING_TICKS] = total / weights, strongest
        least, most = np.inf, 0.0
        for power in recent:
            least, most = min(least, power), max(most, power)
        turns.lasting_rms[i] = np.sqrt(2 * least) if least > LASTING**2 * most else 0.0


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
        self._held, self._taken, self._recent = np.empty((2, 0, phases)), 0, np.zeros(LASTING_TICKS)

    def feed(self, channels: Sequence[Array]) -> None:
        """Take the front end's output for each phase."""
        pushed = [windows.push(samples) for windows, samples in zip(self._windows, channels, strict=True)]
        steps, powers = np.empty((2, len(pushed), pushed[0][1]))
        for k, (data, _) in enumerate(pushed):
            _turn(data, self._taps, self._hop, self._last[k], steps[k], powers[k])
        steps[:, : max(FIRST_WHOLE - self._windows[0].index, 0)] = np.nan
        self._held = np.concatenate((self._held, np.stack((steps.T, powers.T))), axis=1)

    def take(self, at_hand: Array, usable: Array) -> Turns:
        """The new steps, for readings that have the input up to these cycles and may use these phases."""
        ends = (TICKS * (at_hand - REACH_CYCLES) + 1e-6).astype(np.int64) + 1 - self._taken
        turns = Turns(np.empty(ends[-1]), np.empty(len(ends)))
        assert ends[-1] <= self._held.shape[1]
        _combine(*map(np.ascontiguousarray, self._held), ends, usable, self._recent, self._taken, turns)
        self._held, self._taken = self._held[:, ends[-1] :], self._taken + int(ends[-1])
        return turns
