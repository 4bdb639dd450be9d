"""Splices: places where samples were lost without a trace, so that the waveform goes on at another angle.

A train of them, as from a USB link that drops packets, looks like another frequency with some sidebands. What gives
it away is the phase's steps from one half cycle to the next. Splices make narrow peaks, all to one side of the calm
that came before. Tones swing both ways, and so do spikes; a change of frequency does not come back. A true phase jump
is a splice too.
"""

from typing import NamedTuple

import numpy as np

from ..dsp.buffers import Recent
from ..dsp.jit import Array, dot, extremes, inner, kernel, record_type, variance

BLOCKS = 8  # a cycle
HALF = BLOCKS // 2
BEFORE, AFTER = 24, 14  # blocks around a reading's instant; no reading has fewer at hand
FIRST, LAST = BEFORE - 10, BEFORE + 4  # the boundaries of blocks at which a splice spoils the reading
SMALLEST = np.radians(4.5)  # the blips of pulsing loads are smaller
ONE_SIDED = 0.3  # of the peak: the most that the steps may have swung the other way
WIDTH, NARROW = 6, 0.45  # so many blocks from the peak, they are back under this share of it
DEAD = 0.1  # of the strongest phase

# The time of the last look, in cycles; the DC and the step of the last calm; and the greatest swings from that since.
STATE = record_type("time", "dc", "calm", "up", "down")


class Work(NamedTuple):
    oscillator: Array  # one cycle at the nominal frequency
    taper: Array  # over the window
    sums: Array  # of the demodulated samples, up to each boundary of blocks
    steps: Array  # step k is across the boundary k + HALF
    states: Array  # a STATE for each phase
    sizes: Array  # and its RMS


@inner
def _find_steps(x: Array, dc: float, work: Work) -> None:
    width, sums, total = x.size // (BEFORE + AFTER), work.sums, 0j
    for n in range(x.size):
        total += (x[n] - dc) * work.oscillator[n % work.oscillator.size]
        sums[n // width + 1] = total
    for k in range(work.steps.size):
        turn = (sums[k + BLOCKS] - sums[k + HALF]) * (sums[k + HALF] - sums[k]).conjugate()
        work.steps[k] = np.arctan2(turn.imag, turn.real)


@inner
def _median(values: Array) -> float:
    """Of a few values, an odd number of them."""
    median = np.inf
    for value in values:
        up_to_it = 0
        for other in values:
            up_to_it += other <= value
        if 2 * up_to_it > values.size and value < median:
            median = value
    return median


@inner
def _is_spliced(x: Array, now: float, state: np.void, work: Work) -> bool:
    dc, steps = dot(work.taper, x), work.steps
    _find_steps(x, dc, work)
    least, most = extremes(steps)
    follows_on, state["time"] = now - state["time"] < 1.5, now
    if follows_on and most - least > SMALLEST:
        _find_steps(x, state["dc"], work)
        least, most = extremes(steps)
    else:  # whatever has begun is at the window's very end
        state["dc"], state["calm"], state["up"], state["down"] = dc, _median(steps), 0.0, 0.0
    calm, k = state["calm"], FIRST - HALF
    state["up"], state["down"] = max(state["up"], most - calm), max(state["down"], calm - least)
    for other in range(FIRST - HALF, LAST - HALF + 1):
        k = other if abs(steps[other] - calm) > abs(steps[k] - calm) else k
    peak, other_way = abs(steps[k] - calm), state["down"] if steps[k] > calm else state["up"]
    is_narrow = max(abs(steps[k - WIDTH] - calm), abs(steps[k + WIDTH] - calm)) < NARROW * peak
    return peak > SMALLEST and other_way < ONE_SIDED * peak and is_narrow


@kernel
def _scan(samples: Array, first: int, looks_back: float, work: Work, fast: Array) -> None:
    length, per_cycle, sizes = work.taper.size, work.oscillator.size, work.sizes
    for reading in fast:
        start = int((reading["cycles"] - looks_back) * per_cycle) - BEFORE * per_cycle // BLOCKS
        if start < 0 or not reading["is_sudden"] or reading["alias"] > 0:  # sharp edges slip too
            continue
        total = 0.0
        for k in range(len(samples)):
            sizes[k] = np.sqrt(abs(variance(samples[k, start - first : start - first + length])))
            total += sizes[k]
        is_spliced = total > 0  # and so no sample is missing
        for k in range(len(samples)):
            if total > 0 and sizes[k] > DEAD * extremes(sizes)[1]:
                window = samples[k, start - first : start - first + length]
                is_spliced &= _is_spliced(window, start / per_cycle, work.states[k], work)
        reading["is_spliced"] = is_spliced


class Splices:
    """Lost samples are lost on every phase, so a splice counts only if all live phases have it.

    It looks `looks_back` cycles before each reading's instant.
    """

    def __init__(self, samples_per_cycle: int, phases: int, looks_back: float) -> None:
        self._looks_back, taper = looks_back, np.hanning((BEFORE + AFTER) * samples_per_cycle // BLOCKS)
        self._work = Work(
            oscillator=np.exp(-2j * np.pi * np.arange(samples_per_cycle) / samples_per_cycle),
            taper=taper / taper.sum(),
            sums=np.zeros(BEFORE + AFTER + 1, complex),
            steps=np.empty(BEFORE + AFTER + 1 - BLOCKS),
            states=np.full(phases, np.nan, STATE),
            sizes=np.empty(phases),
        )

    def process(self, fast: Array, recent: Recent) -> None:
        """Mark those of the sudden readings that have a splice near them. `recent` is the front end's output."""
        _scan(recent.samples, recent.start, self._looks_back, self._work, fast)
