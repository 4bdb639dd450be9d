"""Splices: places where samples were lost without a trace, so that the waveform goes on at another angle.

A train of them, as from a USB link that drops packets, looks like another frequency with some sidebands. What gives
it away is the phase's steps from one half cycle to the next. Splices make narrow peaks, all to one side of the calm
that came before. Tones swing both ways, and so do spikes; a change of frequency does not come back. A true phase jump
is a splice too.
"""

from collections.abc import Sequence

import numpy as np

from ..dsp.jit import Array, dot, kernel, record_type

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


@kernel
def _steps(x: Array, dc: float, oscillator: Array) -> Array:
    """Step k is across the boundary of blocks k + HALF."""
    width, sums = x.size // (BEFORE + AFTER), np.zeros(BEFORE + AFTER + 1, np.complex128)
    for n in range(x.size):
        sums[n // width + 1] += (x[n] - dc) * oscillator[n % oscillator.size]
    sums = np.cumsum(sums)
    halves = sums[HALF:] - sums[:-HALF]
    return np.angle(halves[HALF:] * np.conj(halves[:-HALF]))


@kernel
def _is_spliced(x: Array, oscillator: Array, taper: Array, now: float, state: np.void) -> bool:
    dc = dot(taper, x)
    steps = _steps(x, dc, oscillator)
    follows_on, state["time"] = now - state["time"] < 1.5 and not np.isnan(state["calm"]), now
    if follows_on and steps.max() - steps.min() > SMALLEST:
        steps = _steps(x, state["dc"], oscillator)
    else:  # whatever has begun is at the window's very end
        state["dc"], state["calm"], state["up"], state["down"] = dc, np.median(steps), 0.0, 0.0
    steps -= state["calm"]
    state["up"], state["down"] = max(state["up"], steps.max()), max(state["down"], -steps.min())
    k = FIRST - HALF + np.argmax(np.abs(steps[FIRST - HALF : LAST - HALF + 1]))
    peak, other_way = abs(steps[k]), state["down"] if steps[k] > 0 else state["up"]
    is_narrow = max(abs(steps[k - WIDTH]), abs(steps[k + WIDTH])) < NARROW * peak
    return peak > SMALLEST and other_way < ONE_SIDED * peak and is_narrow


@kernel
def _scan(
    channels: Array, starts: Array, oscillator: Array, taper: Array, first: int, states: Array, out: Array
) -> None:
    length = len(taper)
    for i, start in enumerate(starts):
        sizes = np.array([channel[start : start + length].std() for channel in channels])
        out[i], now = sizes.max() > 0, (first + start) / oscillator.size
        for k in np.flatnonzero(sizes > DEAD * sizes.max()):
            out[i] &= _is_spliced(channels[k, start : start + length], oscillator, taper, now, states[k])


class Splices:
    """Lost samples are lost on every phase, so a splice counts only if all live phases have it."""

    def __init__(self, samples_per_cycle: int, phases: int) -> None:
        self._per_cycle, self._oscillator = (
            samples_per_cycle,
            np.exp(-2j * np.pi * np.arange(samples_per_cycle) / samples_per_cycle),
        )
        self._taper = np.hanning((BEFORE + AFTER) * samples_per_cycle // BLOCKS)
        self._taper /= self._taper.sum()
        self._states = np.full(phases, np.nan, STATE)
        self._before = BEFORE * samples_per_cycle // BLOCKS
        self._held, self._first = np.full((phases, self._before), np.nan), -self._before

    def feed(self, channels: Sequence[Array]) -> None:
        """Take the front end's output for each phase."""
        self._held = np.concatenate((self._held, channels), axis=1)

    def near(self, cycles: Array, suspect: Array) -> Array:
        """Whether there is one near each of these instants, in cycles. Only those that are `suspect` are looked at."""
        suspect = suspect & (cycles >= 0)
        if not np.count_nonzero(suspect):
            self._forget_before(cycles[-1])
            return suspect
        starts = (cycles * self._per_cycle).astype(np.int64) - self._before - self._first
        assert starts[-1] + len(self._taper) <= self._held.shape[1]
        found, looked_at = np.zeros(len(cycles), bool), np.empty(np.count_nonzero(suspect), bool)
        _scan(self._held, starts[suspect], self._oscillator, self._taper, self._first, self._states, looked_at)
        found[suspect] = looked_at
        self._forget_before(cycles[-1])
        return found

    def _forget_before(self, cycles: float) -> None:
        first = int(max(cycles, 0) * self._per_cycle) - self._before
        self._held, self._first = self._held[:, first - self._first :], first
