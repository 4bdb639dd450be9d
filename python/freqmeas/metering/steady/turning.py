"""How far the fundamental's phase turns from one half cycle, or tick, to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dsp.buffers import Sliding
from ...dsp.filters import boxcar, cascade
from ...dsp.jit import Array, inner, kernel
from . import harmonics

TICKS = 2  # a nominal cycle
REACH_CYCLES = 1.5  # of the filter, to either side
FIRST_WHOLE = 5  # earlier steps look at the time before the first sample
HEALTHY = 0.5  # of the strongest phase: from here up, phases count alike
PULL_FADING = 0.9  # in a tick
EDGE = 2.0  # the factor by which the power changes in a tick, where the voltage comes or goes


class Turns(NamedTuple):
    steps: Array  # for each new tick: the radians turned since the last one with a signal, beyond the nominal turn
    sizes: Array  # and the fundamental's RMS
    ends: Array  # for each reading: how many of those ticks are at hand


@inner
def _turn_of(phasor: complex, order: int, last: Array) -> complex:
    """At the nominal frequency, an odd order turns by half a circle. Without a signal its phasor goes on so."""
    before, last[order] = -last[order], phasor if 0 < phasor.real**2 + phasor.imag**2 < np.inf else -last[order]
    return phasor * before.conjugate()


@kernel
def _turn(data: Array, taps: Array, hop: int, last: Array, states: Array, means: Array, out: Array) -> None:
    """Fill the rows of steps and sizes. Without `states`, which are the harmonics', only the sizes are wanted."""
    for n in range(out.shape[1]):
        window, power = data[n * hop :], last[0].real ** 2 + last[0].imag ** 2
        a = b = c = d = e = f = 0.0  # the parts of the three phasors, in one pass
        for m in range(taps.shape[1]):
            a, b, c = a + taps[0, m] * window[m], b + taps[1, m] * window[m], c + taps[2, m] * window[m]
            d, e, f = d + taps[3, m] * window[m], e + taps[4, m] * window[m], f + taps[5, m] * window[m]
        turn = _turn_of(complex(a, b), 0, last)
        if not 0 < turn.real**2 + turn.imag**2 < np.inf:
            out[0, n], out[1, n] = np.nan, 0.0
            continue
        step = corrected = np.arctan2(turn.imag, turn.real) if len(states) else 0.0
        size = np.sqrt(last[0].real ** 2 + last[0].imag ** 2)
        expected = turn * (1 / (size * np.sqrt(power)))
        twice = expected * expected  # from each odd order to the next
        for k in range(len(states)):
            if not power / EDGE < size**2 < power * EDGE:
                states[k]["ticks"] = harmonics.RESTART
            its, expected = _turn_of(complex(e, f) if k else complex(c, d), k + 1, last), expected * twice
            share = np.sqrt(last[k + 1].real ** 2 + last[k + 1].imag ** 2) / size
            sine = (its * expected.conjugate()).imag / np.sqrt(its.real**2 + its.imag**2 + 1e-300)  # of a small angle
            disagreement = sine / harmonics.ORDERS[k] + step - corrected
            corrected += harmonics.correction(corrected, disagreement, share, states[k], means[k])
        out[0, n], out[1, n] = corrected, np.sqrt(2) * size


@kernel
def _combine(held: Array, usable: Array, first: int, pulls: Array, turns: Turns) -> None:
    """Weak phases count by their power. Healthy ones count alike, or a tone would beat with its own weight."""
    weights = np.empty(len(held))
    for i in range(len(usable)):
        for n in range(turns.ends[i - 1] if i else 0, turns.ends[i]):
            strongest = total = mean = 0.0
            for k in range(len(held)):
                strongest = max(strongest, held[k, 1, n] * usable[i, k])
            for k in range(len(held)):
                weights[k] = min(held[k, 1, n] / (HEALTHY * strongest), 1.0) ** 4 if usable[i, k] else 0.0
                total, mean = total + weights[k], mean + (weights[k] * held[k, 0, n] if weights[k] > 0 else 0.0)
            step = mean = mean / total
            for k in range(len(held)):  # a phase is left out a little late, so its recent pull is taken back
                if 0 < weights[k] < total / 2 + 0.01:
                    pulls[k] = PULL_FADING * pulls[k] + weights[k] * (held[k, 0, n] - mean) / (total - weights[k])
                else:
                    step, pulls[k] = step - pulls[k], 0.0
            turns.steps[n] = step if first + n >= FIRST_WHOLE else np.nan
            turns.sizes[n] = strongest


class Turning:
    """The filter is three one-cycle means in a row. Its zeros lie on DC, the harmonics and the image, which is also all
    that sampling twice a cycle would fold onto the fundamental.
    """

    def __init__(self, samples_per_cycle: int, phases: int) -> None:
        window = cascade(*[boxcar(samples_per_cycle)] * 3)
        half, self._hop = len(window) // 2, samples_per_cycle // TICKS
        angle = 2 * np.pi * np.arange(-half, half + 1) / samples_per_cycle
        orders = (1, *harmonics.ORDERS)
        self._taps = np.array([window * wave(-order * angle) for order in orders for wave in (np.cos, np.sin)])
        self._windows = [Sliding(half, half, self._hop) for _ in range(phases)]
        self._last, self._harmonics = np.ones((phases, len(orders)), complex), np.zeros((phases, 0), harmonics.STATE)
        self._means = np.zeros((phases, len(harmonics.ORDERS), 2, 3))
        self._held, self._taken, self._pulls = np.empty((phases, 2, 0)), 0, np.zeros(phases)

    def use_harmonics(self) -> None:
        """Before the first sample."""
        self._harmonics = np.zeros((len(self._windows), len(harmonics.ORDERS)), harmonics.STATE)

    def feed(self, channels: Sequence[Array]) -> None:
        """Take the front end's output for each phase."""
        pushed = [windows.push(samples) for windows, samples in zip(self._windows, channels, strict=True)]
        new = np.empty((len(pushed), 2, pushed[0][1]))
        for k, (data, _) in enumerate(pushed):
            _turn(data, self._taps, self._hop, self._last[k], self._harmonics[k], self._means[k], new[k])
        self._held = np.concatenate((self._held, new), axis=2)

    def take(self, at_hand: Array, usable: Array) -> Turns:
        """The new ticks, for readings that have the input up to these cycles and may use these phases."""
        ends = np.maximum(np.floor(TICKS * (at_hand - REACH_CYCLES) + 1e-6).astype(np.int64) + 1, 0) - self._taken
        count = int(ends[-1])
        assert count <= self._held.shape[2]
        turns = Turns(np.empty(count), np.empty(count), ends)
        _combine(self._held, usable, self._taken, self._pulls, turns)
        self._held, self._taken = self._held[:, :, count:].copy(), self._taken + count
        return turns
