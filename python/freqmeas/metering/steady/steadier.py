"""For each fast reading, a steady one of an earlier instant."""

import math
from typing import NamedTuple

import numpy as np

from ...dsp.filters import power_gain
from ...dsp.jit import Array, inner, kernel, record_type
from ...estimators.base import Setup
from ...report import DISTURBED, NO_SIGNAL, OK, OUT_OF_RANGE, SETTLING
from ...status import recurrence
from ...status.evidence import RANGE_MARGIN
from ...status.judge import USELESS
from . import fit, jumps
from .turning import FIRST_WHOLE, REACH_CYCLES, TICKS

FREQUENCY, ROCOF, UNCERTAINTY, ROCOF_UNCERTAINTY, STATUS, FOR_MEANS, FOR_MEANS_UNCERTAINTY, FIELDS = range(8)
"""The rows of the result. FOR_MEANS is the frequency as `fit.Line.centre` gives it."""

SHORTEST_HALF = 4  # steps
LONGEST_BRIDGE = 24  # steps that may be missing around a reading's instant
LEAST_SHARE, MOST_LOPSIDED = 0.15, 1.6  # one half of a taper is lopsided by 1.4
# From the misfit to the uncertainty. The usual misfit gives the scatter; this window's own bounds an event's error.
USUAL_GAIN, OWN_GAIN = 0.5, 0.5
USUAL_ROCOF_GAIN, OWN_ROCOF_GAIN = 0.8, 1.1
CURVE_GAIN = 1.7
CUTS_ADD_UP = 2.5  # in a mean, where other errors cancel
# A train of spikes has a line every few hertz, and one may beat with the fundamental too slowly to show as a misfit.
BEAT_GAIN, WORST_BEAT = 10.0, 0.06  # Hz/s for each Hz of the fast readings' uncertainty; and at most
ONE_SIDED, ONE_SIDED_USE = 0.4, 2e-4  # at the start, a span so lopsided needs that certainty, in nominal frequencies
USUAL_SPANS = 3  # over which the misfit is averaged
NEAREST_TONE = 0.14  # times the nominal frequency from the fundamental: from here on, it is interference
BEAT_MEMORY = 150  # ticks
ALIAS_TURNS = 0.2  # in half a span: an alias that beats more slowly is not seen in the misfit
# A long span smooths real swings away. Beyond half of what `ok` promises, a short span's reading says by how much.
SHORT_HALF, HARMLESS_HZ, HARMLESS_HZ_S = 21, 0.025, 0.05

STATE = record_type(
    "seen",  # the last step that was looked at for a jump
    "alert",  # the step up to which the search for jumps goes on
    "marked",  # the last step whose fast status is known
    "block_bump",  # the greatest bump in this block of `recurrence`, and the step at which that ends
    "block_end",
    "periodic",  # whether a fast reading has had values yet
    "misfit",  # the usual one
    "slow_curve",  # the parabola's term, less the fast ripple that cancels in a mean
    "curve",  # its usual size
    "averaged",  # readings in those
    "fast_peak",  # the recent peak of the next
    "fast_uncertainty",  # of the latest fast reading that was ok
)


class Plan(NamedTuple):
    nominal: float
    low: float  # the range, in Hz
    high: float
    ticks_apart: float  # from one reading to the next
    ahead: float  # ticks that are at hand beyond a fast reading's instant
    lag: int  # readings
    leak: float  # the most that the taper lets through of interference
    weights: Array
    short_weights: Array


class Track(NamedTuple):
    """The recent steps, from the one numbered `start`."""

    start: int
    steps: Array  # NaN where there was no signal in range
    statuses: Array  # of the fast readings
    jumped: Array
    bumps: Array  # the greatest of each recent block
    habits: Array  # one `jumps.HABITS`


class Scratch(NamedTuple):
    window: Array  # the steps of a span, and which are used
    normal: Array  # for `fit.line`
    medians: Array  # for `jumps.mark`


@inner
def _advance(
    tick: float, status: int, absent: bool, alias: float, plan: Plan, track: Track, state: np.void, work: Array
) -> None:
    """Take in the fast reading at this tick, and the steps that are at hand with it."""
    start, newest, habits = track.start, int(tick + plan.ahead + 1e-6), track.habits[0]
    for n in range(int(state["marked"]) + 1, int(tick + 1e-6) + 1):
        track.statuses[n - start], state["marked"] = status, n
        if absent or status in (NO_SIGNAL, OUT_OF_RANGE):
            track.steps[n - start] = np.nan
    if newest > state["seen"]:
        for n in range(int(state["seen"]) + 1, newest + 1):
            if jumps.could_begin(track.steps, n - start):
                state["alert"] = n + jumps.WINDOW - jumps.SETTLED
        state["seen"] = newest
        if newest <= state["alert"]:
            window = slice(newest + 1 - start - jumps.WINDOW, newest + 1 - start)
            least = 3 * np.pi * alias  # an edge that slips by a sample is no jump
            jumps.mark(track.steps[window], track.jumped[window], least, habits, work)
            state["block_bump"] = max(state["block_bump"], habits["middle"])
    if newest >= state["block_end"]:
        recurrence.shift_in(track.bumps, state["block_bump"])
        habits["recurring"], state["block_bump"] = recurrence.recurring(track.bumps), 0.0
        state["block_end"] += TICKS * recurrence.BLOCK_CYCLES


@inner
def _line(centre: int, weights: Array, track: Track, scratch: Scratch) -> tuple[fit.Line, bool]:
    """The line around this tick, and whether there are steps near enough to both sides of it."""
    half = weights.shape[1] // 2
    first = centre + 1 - half - track.start
    steps, used = scratch.window[0, : 2 * half], scratch.window[1, : 2 * half]
    span, jumped = track.steps[first:], track.jumped[first:]
    for n in range(2 * half):
        usable = span[n] == span[n] and not jumped[n]
        steps[n], used[n] = span[n] if usable else 0.0, 1.0 if usable else 0.0
    before, after = half - 1, half
    while before >= 0 and used[before] == 0:
        before -= 1
    while after < 2 * half and used[after] == 0:
        after += 1
    surrounded = before >= 0 and after < 2 * half and after - before <= LONGEST_BRIDGE
    line = fit.line(steps, used, weights, scratch.normal)
    return line, surrounded and line.share > LEAST_SHARE and line.lopsided < MOST_LOPSIDED and line.misfit >= 0


@inner
def _doubt(line: fit.Line, usual_bump: float, alias: float, plan: Plan, state: np.void, out: Array) -> None:
    """Fill in the uncertainties: each is the largest of what the misfit, the cuts, tones and aliases may do."""
    half = plan.weights.shape[1] // 2
    hz, half_s = TICKS * plan.nominal / (2 * np.pi), half / (TICKS * plan.nominal)
    state["averaged"] = min(state["averaged"] + 1, USUAL_SPANS * 2 * half / plan.ticks_apart)
    learnt = state["averaged"] * plan.ticks_apart > half  # from then on, one event must not become the usual
    share = min(3 * state["misfit"] / line.misfit, 1.0) if learnt and line.misfit > 0 else 1.0
    state["misfit"] += (share * line.misfit - state["misfit"]) / state["averaged"]
    state["slow_curve"] += (line.centre - line.height - state["slow_curve"]) * min(3 * plan.ticks_apart / half, 1.0)
    state["curve"] += (share * abs(state["slow_curve"]) - state["curve"]) / state["averaged"]

    ripple, aliased = hz * usual_bump, alias * ALIAS_TURNS / half_s
    leaked = plan.leak * state["fast_uncertainty"]
    misfit = hz * line.height_gain * max(USUAL_GAIN * state["misfit"], OWN_GAIN * line.misfit)
    out[UNCERTAINTY] = max(misfit, ripple * line.height_cut, leaked, aliased)
    out[FOR_MEANS_UNCERTAINTY] = max(hz * CURVE_GAIN * state["curve"], CUTS_ADD_UP * ripple * line.height_cut, aliased)

    misfit = hz * line.slope_gain * max(USUAL_ROCOF_GAIN * state["misfit"], OWN_ROCOF_GAIN * line.misfit)
    tone = 2 * np.pi * NEAREST_TONE * plan.nominal * leaked
    beat = min(BEAT_GAIN * state["fast_peak"], WORST_BEAT) * min(SHORT_HALF / half, 1.0) ** 2.5
    beat = min(beat, abs(out[ROCOF]) / 4)  # at worst, all of the ROCOF is such a beat
    out[ROCOF_UNCERTAINTY] = max(max(misfit, ripple * line.slope_cut, 2 * aliased) / half_s, tone, beat)


@inner
def _read(tick: float, alias: float, plan: Plan, track: Track, state: np.void, scratch: Scratch, out: Array) -> int:
    """Fill in the values at this tick, and return their status."""
    centre, half = int(np.floor(tick + 0.5)), plan.weights.shape[1] // 2
    line, sound = _line(centre, plan.weights, track, scratch)
    otherwise = track.statuses[min(centre, int(state["marked"])) - track.start]
    if otherwise == OK:
        otherwise = SETTLING if centre < FIRST_WHOLE + half else DISTURBED
    if not sound:
        return otherwise

    hz, half_s = TICKS * plan.nominal / (2 * np.pi), half / (TICKS * plan.nominal)
    moved = line.slope * (tick - centre) / half
    out[FREQUENCY], out[FOR_MEANS] = (
        plan.nominal + hz * (line.height + moved),
        plan.nominal + hz * (line.centre + moved),
    )
    out[ROCOF] = hz * line.slope / half_s

    _doubt(line, track.habits[0]["usual"], alias, plan, state, out)
    if half > 1.5 * SHORT_HALF:
        short, sound = _line(centre, plan.short_weights, track, scratch)
        if sound:
            off_hz, off_hz_s = (
                hz * (short.height - line.height),
                hz * short.slope / half_s * half / SHORT_HALF - out[ROCOF],
            )
            out[UNCERTAINTY] = max(out[UNCERTAINTY], (abs(off_hz) - HARMLESS_HZ) / 2)
            out[ROCOF_UNCERTAINTY] = max(out[ROCOF_UNCERTAINTY], (abs(off_hz_s) - HARMLESS_HZ_S) / 2)
    if not plan.low <= out[FREQUENCY] <= plan.high:
        return OUT_OF_RANGE
    useless = ONE_SIDED_USE if line.lopsided > ONE_SIDED and centre < FIRST_WHOLE + half else USELESS
    return OK if out[UNCERTAINTY] < useless * plan.nominal else otherwise


@kernel
def _follow(
    first: int, fast: Array, aliases: Array, plan: Plan, track: Track, memory: Array, scratch: Scratch, out: Array
) -> None:
    """`fast` has the status and the uncertainty of the readings from number `first`."""
    state = memory[0]
    for i in range(len(out)):
        status = int(fast[0, i])
        if fast[1, i] >= 0:
            state["periodic"] = 1.0
        elif status == NO_SIGNAL and not state["periodic"]:  # so what came while the estimator settled was none either
            for n in range(int(state["marked"]) + 1 - track.start):
                track.steps[n] = np.nan
        if status == OK:
            state["fast_uncertainty"] = fast[1, i]
            state["fast_peak"] = max(fast[1, i], state["fast_peak"] * (1 - plan.ticks_apart / BEAT_MEMORY))
        _advance(
            (first + i) * plan.ticks_apart, status, fast[3, i] > 0, aliases[i], plan, track, state, scratch.medians
        )
        for field in range(FIELDS):
            out[i, field] = np.nan
        out[i, STATUS] = SETTLING
        if not state["periodic"]:
            out[i, STATUS] = status
        elif first + i >= plan.lag:
            tick = (first + i - plan.lag) * plan.ticks_apart
            out[i, STATUS] = _read(tick, aliases[i], plan, track, state, scratch, out[i])


def half_span(setup: Setup, lookahead: float, lag: int) -> int:
    """The steps to either side of an instant that is `lag` readings before one with `lookahead` cycles at hand."""
    ticks_apart = TICKS * setup.cycles_per_reading
    rounding = 0.0 if ticks_apart.is_integer() else 0.5
    return math.floor(lag * ticks_apart + TICKS * (lookahead - REACH_CYCLES) - rounding + 1e-7)


class Steadier:
    """With each fast reading, describes the instant `lag` readings earlier, by all that is at hand then.

    `lookahead` is the cycles of the front end's output that are at hand beyond a fast reading's instant.
    """

    def __init__(self, setup: Setup, frequency_range: tuple[float, float], lookahead: float, lag: int) -> None:
        half = half_span(setup, lookahead, lag)
        weights = fit.taper(half)
        self.lag, self.lag_s = lag, lag / setup.reading_rate
        self.spread_s = math.sqrt(weights[2].sum()) * half / (TICKS * setup.nominal)
        """The standard deviation of the taper."""
        self._plan = Plan(
            nominal=setup.nominal,
            low=(frequency_range[0] - RANGE_MARGIN) * setup.nominal,
            high=(frequency_range[1] + RANGE_MARGIN) * setup.nominal,
            ticks_apart=TICKS * setup.cycles_per_reading,
            ahead=TICKS * (lookahead - REACH_CYCLES),
            lag=lag,
            leak=math.sqrt(power_gain(weights[0], np.linspace(NEAREST_TONE / TICKS, 0.5, 50)).max()),
            weights=weights,
            short_weights=fit.taper(SHORT_HALF),
        )
        self._kept = 2 * half + jumps.WINDOW + 4
        before = np.full(self._kept, np.nan), np.full(self._kept, SETTLING), np.zeros(self._kept, bool)
        self._track = Track(-self._kept, *before, np.zeros(recurrence.BLOCKS), np.zeros(1, jumps.HABITS))
        self._scratch = Scratch(np.empty((2, 2 * half)), fit.new_work(), jumps.new_work())
        self._memory = np.zeros(1, STATE)
        self._memory["seen"] = self._memory["marked"] = self._memory["alert"] = -1

    def feed(self, steps: Array) -> None:
        """Take what `Turning` gave."""
        track, count = self._track, len(steps)
        drop = max(int(self._memory["marked"][0]) - self._kept - track.start, 0)
        self._track = Track(
            track.start + drop,
            np.concatenate((track.steps[drop:], steps)),
            np.concatenate((track.statuses[drop:], np.zeros(count, track.statuses.dtype))),
            np.concatenate((track.jumped[drop:], np.zeros(count, bool))),
            track.bumps,
            track.habits,
        )

    def process(self, first: int, verdict: Array, aliases: Array) -> Array:
        """Take the `Verdict` on the fast readings from number `first`; return a row of FIELDS for each."""
        plan, track, out = self._plan, self._track, np.empty((len(aliases), FIELDS))
        assert int((first + len(out) - 1) * plan.ticks_apart + plan.ahead + 1e-6) < track.start + len(track.steps)
        _follow(first, verdict, aliases, plan, track, self._memory, self._scratch, out)
        return out
