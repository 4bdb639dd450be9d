"""How far the fundamental's phase turns from one half cycle, or tick, to the next."""

import math
from typing import NamedTuple

import numpy as np

from ...dsp.buffers import Recent
from ...dsp.filters import boxcar, cascade
from ...dsp.jit import Array, inner, kernel, record_type
from . import harmonics

TICKS = 2  # a nominal cycle
REACH_CYCLES = 1.5  # of the filter, to either side
FIRST_WHOLE = 5  # earlier steps look at the time before the first sample
HEALTHY = 0.5  # of the strongest phase: from here up, phases count alike
PULL_FADING = 0.9  # in a tick
EDGE = 2.0  # the factor by which the power changes in a tick, where the voltage comes or goes
PHASE = record_type("step", "size", "weight", "pull")


class Turns(NamedTuple):
    """A value for each new tick."""

    steps: Array  # the radians turned since the last tick with a signal, beyond the nominal turn
    sizes: Array  # the fundamental's RMS


class Memory(NamedTuple):
    """A row for each phase."""

    last: Array  # the phasors of the fundamental and the harmonics
    harmonics: Array  # their states; without any, only the sizes are wanted
    means: Array  # and what they filter
    phases: Array  # one PHASE


@inner
def _turn_of(phasor: complex, order: int, last: Array) -> complex:
    """At the nominal frequency, an odd order turns by half a circle. Without a signal its phasor goes on so."""
    before, last[order] = -last[order], phasor if 0 < phasor.real**2 + phasor.imag**2 < np.inf else -last[order]
    return phasor * before.conjugate()


@inner
def _turn(window: Array, taps: Array, last: Array, states: Array, means: Array) -> tuple[float, float]:
    """One phase's step and size."""
    power = last[0].real ** 2 + last[0].imag ** 2
    a = b = c = d = e = f = 0.0  # the parts of the three phasors, in one pass
    for m in range(taps.shape[1]):
        a, b, c = a + taps[0, m] * window[m], b + taps[1, m] * window[m], c + taps[2, m] * window[m]
        d, e, f = d + taps[3, m] * window[m], e + taps[4, m] * window[m], f + taps[5, m] * window[m]
    turn = _turn_of(complex(a, b), 0, last)
    if not 0 < turn.real**2 + turn.imag**2 < np.inf:
        return np.nan, 0.0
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
    return corrected, np.sqrt(2) * size


@inner
def _combine(phases: Array, usable: Array) -> tuple[float, float]:
    """Weak phases count by their power. Healthy ones count alike, or a tone would beat with its own weight."""
    strongest = total = mean = 0.0
    for k in range(len(phases)):
        strongest = max(strongest, phases[k]["size"] * usable[k])
    for k in range(len(phases)):
        weight = phases[k]["weight"] = min(phases[k]["size"] / (HEALTHY * strongest), 1.0) ** 4 if usable[k] else 0.0
        total, mean = total + weight, mean + (weight * phases[k]["step"] if weight > 0 else 0.0)
    step = mean = mean / total
    for k in range(len(phases)):  # a phase is left out a little late, so its recent pull is taken back
        phase, weight = phases[k], phases[k]["weight"]
        if 0 < weight < total / 2 + 0.01:
            phase["pull"] = PULL_FADING * phase["pull"] + weight * (phase["step"] - mean) / (total - weight)
        else:
            step, phase["pull"] = step - phase["pull"], 0.0
    return step, strongest


def _ticks_at_hand(cycles: float) -> int:
    return max(math.floor(TICKS * (cycles - REACH_CYCLES) + 1e-6) + 1, 0)


_compiled_ticks_at_hand = inner(_ticks_at_hand)


@kernel
def _take(
    samples: Array,
    start: int,
    taps: Array,
    taken: int,
    ahead: float,
    usable: Array,
    memory: Memory,
    fast: Array,
    turns: Turns,
) -> None:
    hop, half = taps.shape[1] // 3 // TICKS, taps.shape[1] // 2
    for i in range(len(fast)):
        fast[i]["ticks"] = _compiled_ticks_at_hand(fast[i]["cycles"] + ahead) - taken
        for n in range(fast[i - 1]["ticks"] if i else 0, fast[i]["ticks"]):
            for k in range(len(samples)):
                window, phase = samples[k][(taken + n) * hop - half - start :], memory.phases[k]
                phase["step"], phase["size"] = _turn(window, taps, memory.last[k], memory.harmonics[k], memory.means[k])
            step, turns.sizes[n] = _combine(memory.phases, usable[i])
            turns.steps[n] = step if taken + n >= FIRST_WHOLE else np.nan


class Turning:
    """The filter is three one-cycle means in a row. Its zeros lie on DC, the harmonics and the image, which is also all
    that sampling twice a cycle would fold onto the fundamental.
    """

    def __init__(self, samples_per_cycle: int, phases: int) -> None:
        window = cascade(*[boxcar(samples_per_cycle)] * 3)
        half, self._taken = len(window) // 2, 0
        angle = 2 * np.pi * np.arange(-half, half + 1) / samples_per_cycle
        orders = (1, *harmonics.ORDERS)
        self._taps = np.array([window * wave(-order * angle) for order in orders for wave in (np.cos, np.sin)])
        self._memory = Memory(
            last=np.ones((phases, len(orders)), complex),
            harmonics=np.zeros((phases, 0), harmonics.STATE),
            means=np.zeros((phases, len(harmonics.ORDERS), 2, 3)),
            phases=np.zeros(phases, PHASE),
        )

    def use_harmonics(self) -> None:
        """Before the first sample."""
        self._memory = self._memory._replace(harmonics=np.zeros(self._memory.means.shape[:2], harmonics.STATE))

    def process(self, fast: Array, recent: Recent, ahead: float, usable: Array) -> Turns:
        """The new ticks, for readings that have `ahead` cycles of the front end's output, and may use these phases."""
        count = _ticks_at_hand(fast["cycles"].item(-1) + ahead) - self._taken
        turns = Turns(np.empty(count), np.empty(count))
        _take(recent.samples, recent.start, self._taps, self._taken, ahead, usable, self._memory, fast, turns)
        self._taken += count
        return turns
