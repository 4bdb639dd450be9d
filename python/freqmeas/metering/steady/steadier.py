"""For each fast reading, a steady one of an earlier instant: a fixed linear filter of the phase, less its jumps.

The frequency is a tapered mean of the phase's steps, so it counts every cycle. The ROCOF is their slope under the same
taper. The next terms, of degrees 2 to 4, hold what is just too fast for those two, and give the uncertainty.
"""

import math
from typing import NamedTuple

import numpy as np

from ...dsp.filters import polynomial_terms
from ...dsp.jit import Array, dot, inner, kernel, record_type
from ...estimators.base import Setup
from ...report import DISTURBED, OK, OUT_OF_RANGE, SETTLING
from ...status.evidence import RANGE_MARGIN
from . import jumps
from .turning import REACH_CYCLES, TICKS, Turns

FREQUENCY, ROCOF, UNCERTAINTY, ROCOF_UNCERTAINTY, STATUS, JUMP, FIELDS = range(7)
"""The columns of the result."""

BETA = 5.0  # of the Kaiser taper: with less, tones leak through; with more, real mains reads noisier
SHORTEST_HALF = 4  # ticks
SHRINK, SHRUNK_HALF = 0.8, 8  # beside missing samples, shorter filters have to do: each by this factor, down to that
CHECK_HALF = 21  # ticks: a longer filter smooths real swings away, and is checked against one of about this half span
GAIN, ROCOF_GAIN = 0.65, 2.0  # from those terms to uncertainties, five of which cover a step or a corner at any place
USUAL_GAIN, USUAL_SPANS = 0.6, 3  # their mean over so many spans is noise, which needs only this share of that gain
SURE = 4.0  # uncertainties of a quicker reading: what it differs by beyond those was smoothed away
HARMLESS_HZ, HARMLESS_HZ_S = 0.025, 0.05  # half of what `ok` promises
USELESS = 0.008  # an uncertainty, over the nominal frequency: a wide swing stays under it, and a slip's spike does not
JOLT = np.radians(0.5)  # in the newest step, which the fast reading may see only a cycle later
REPAY_SPREADS = 10  # of the taper: the time over which what is owed is added to the readings
ALIAS_TURNS = 0.2  # in half a span: an alias that beats more slowly is not seen in those terms

# The newest tick's place in the track, and the ticks so far; the mean uncertainty, and the readings in that mean;
# the cycles that earlier readings have missed, because the verdict on a hole changed after them; and the
# ticks since a reading was ok.
STATE = record_type("newest", "ticks", "usual", "averaged", "owed", "unread")


class Plan(NamedTuple):
    nominal: float
    limits: tuple[float, float]  # of the range, over the nominal frequency
    ticks_apart: float  # from one reading to the next
    halves: Array  # of the filters' spans, the longest first
    taps: Array  # for each filter: from the steps to Hz, to Hz/s, and to the three further terms in Hz
    spent: Array  # for the latest KEPT ticks: the cycles that the readings so far have taken from a step of 1 rad
    spreads_s: Array  # the standard deviations of their tapers
    check: int  # the filter that the longer ones are checked against


class Memory(NamedTuple):
    state: Array  # one STATE
    track: jumps.Track
    hole: Array  # one `jumps.HOLE`
    work: Array
    fast: Array  # a ring of the fast readings within the lag: FREQUENCY, UNCERTAINTY and STATUS


class Line(NamedTuple):
    hz: float  # from the nominal frequency
    rocof: float
    sigma: float  # by the further terms
    filter: int  # its number


@inner
def _line(steps: Array, centre: int, k: int, plan: Plan) -> Line:
    """By filter k. Where that would reach missing steps, by the longest that fits between them, moved off centre."""
    middle, low, high = centre, centre + 1, centre + 1
    if np.isnan(dot(steps[centre + 1 - plan.halves[k] : centre + 1 + plan.halves[k]], plan.taps[k, 0])):
        while low > centre + 1 - plan.halves[k] and not np.isnan(steps[low - 1]):
            low -= 1
        while high < centre + 1 + plan.halves[k] and not np.isnan(steps[high]):
            high += 1
        while k + 1 < len(plan.halves) and 2 * plan.halves[k] > high - low:
            k += 1
        if 2 * plan.halves[k] > high - low or not low <= centre < high - 1:
            return Line(np.nan, np.nan, np.nan, k)
        middle = min(max(centre, low - 1 + plan.halves[k]), high - 1 - plan.halves[k])
    span, taps = steps[middle + 1 - plan.halves[k] : middle + 1 + plan.halves[k]], plan.taps[k]
    misfit = np.sqrt(dot(span, taps[2]) ** 2 + dot(span, taps[3]) ** 2 + dot(span, taps[4]) ** 2 / 2)
    rocof, moved_s = dot(span, taps[1]), (centre - middle) / (TICKS * plan.nominal)
    hz, sigma = dot(span, taps[0]) + rocof * moved_s, GAIN * misfit * (1 + (moved_s / plan.spreads_s[k]) ** 2)
    if middle != centre:  # the taper hardly sees the instant itself
        sigma = max(sigma, abs((steps[centre] + steps[centre + 1]) * plan.nominal / (2 * np.pi) - hz))
    return Line(hz, rocof, sigma, k)


@inner
def _doubts(line: Line, centre: int, plan: Plan, memory: Memory) -> tuple[float, float]:
    """The uncertainties of this line's frequency and ROCOF."""
    state, hole, track, k = memory.state[0], memory.hole[0], memory.track, line.filter
    if k == 0:
        state["averaged"] = min(state["averaged"] + 1, USUAL_SPANS * 2 * plan.halves[0] / plan.ticks_apart)
        most = 3 * state["usual"] + 1e-6 if state["averaged"] * plan.ticks_apart > plan.halves[0] else np.inf
        state["usual"] += (min(line.sigma, most) - state["usual"]) / state["averaged"]  # one event is not the usual
    sigma = max(line.sigma - (1 - USUAL_GAIN) * state["usual"], USUAL_GAIN * state["usual"])
    rocof_sigma = ROCOF_GAIN * sigma / plan.spreads_s[k]
    if k < plan.check:
        short = _line(track.clean, centre, plan.check, plan)
        noise = state["usual"] * (plan.halves[0] / plan.halves[short.filter]) ** 1.5  # as that filter sees it
        off, unsure = abs(short.hz - line.hz), 5 * max(short.sigma - min(2 * noise, HARMLESS_HZ / 20), 0.0)
        off_rocof = 1.6 * abs(short.rocof - line.rocof) + ROCOF_GAIN * unsure / plan.spreads_s[short.filter]
        sigma = max(sigma, (off - SURE * max(short.sigma, noise)) / 2, (off + unsure - HARMLESS_HZ) / 2.5)
        rocof_sigma = max(rocof_sigma, (off_rocof - HARMLESS_HZ_S) / 2.5)
    place = int(state["newest"] - hole["middle"]) - centre + plan.halves[k]
    if 0 <= place < 2 * plan.halves[k]:  # a small jump and a corner together can look like one smooth bend
        left_in = abs(hole["left_in"] * plan.taps[k, 0, place]) / 1.5
        sigma, rocof_sigma = max(sigma, left_in), max(rocof_sigma, left_in / plan.spreads_s[k])
    is_long = hole["first"] - hole["last"] > jumps.LONGEST / 2
    if hole["first"] and (hole["last"] < jumps.CONFIRMED or is_long):  # it may yet turn out to be frequency
        unbridged = _line(track.steps, centre, k, plan)
        sigma = np.fmax(sigma, abs(unbridged.hz - line.hz) / SURE)
        rocof_sigma = np.fmax(rocof_sigma, abs(unbridged.rocof - line.rocof) / SURE)
    return sigma, rocof_sigma


@inner
def _read(tick: float, fast: Array, alias: float, alias_hz: float, plan: Plan, memory: Memory, out: Array) -> int:
    """Fill in the values at this tick, whose fast reading is `fast`, and return their status."""
    state, hole, track = memory.state[0], memory.hole[0], memory.track
    whole = np.floor(tick + 0.5)
    centre = int(state["newest"] - state["ticks"] + 1 + whole)
    out[JUMP] = track.declared[centre]
    line = _line(track.clean, centre, 0, plan)
    if np.isnan(line.hz) or (hole["first"] and hole["last"] < 1 and state["newest"] - hole["first"] <= centre):
        return int(fast[STATUS]) if fast[STATUS] != OK else SETTLING if whole < 2 * SHRUNK_HALF else DISTURBED
    repaid = state["owed"] / (REPAY_SPREADS * plan.spreads_s[0])
    state["owed"] -= repaid * plan.ticks_apart / (TICKS * plan.nominal)
    hz = plan.nominal + line.hz + line.rocof * (tick - whole) / (TICKS * plan.nominal) + repaid
    sigma, rocof_sigma = _doubts(line, centre, plan, memory)
    aliased = alias * min(alias_hz, ALIAS_TURNS * TICKS * plan.nominal / plan.halves[line.filter])
    smoothed_away = (abs(fast[FREQUENCY] - hz) - SURE * fast[UNCERTAINTY]) / 2 if fast[STATUS] == OK else 0.0
    out[FREQUENCY], out[UNCERTAINTY] = hz, max(sigma, aliased, smoothed_away, abs(repaid))
    out[ROCOF], out[ROCOF_UNCERTAINTY] = line.rocof, max(rocof_sigma, max(aliased, smoothed_away) / plan.spreads_s[0])
    if not plan.limits[0] - RANGE_MARGIN <= hz / plan.nominal <= plan.limits[1] + RANGE_MARGIN:
        return OUT_OF_RANGE
    return OK if out[UNCERTAINTY] < USELESS * plan.nominal else DISTURBED


@kernel
def _follow(first: int, fast: Array, turns: Turns, plan: Plan, memory: Memory, out: Array) -> None:
    state, track, lag = memory.state[0], memory.track, len(memory.fast) - 1
    kept = len(track.steps) // 2
    for i in range(len(out)):
        reading, status, ticks = fast[i], fast[i]["status"], fast[i]["ticks"]
        has_steps = status != OUT_OF_RANGE and not reading["is_absent"]
        for k in range(STATUS):
            out[i, k] = np.nan
        out[i, STATUS], out[i, JUMP] = SETTLING, 0.0
        if state["newest"] >= len(track.steps) - TICKS - 1:
            state["newest"] -= kept
            for row in track:
                for m in range(kept):
                    row[m] = row[m + kept]
        jolt = abs(turns.steps[ticks - 1] - track.clean[int(state["newest"])]) if ticks else 0.0
        is_sudden = reading["is_sudden"] or jolt > JOLT
        is_sudden &= 3 * np.pi * reading["alias"] < jumps.SMALLEST  # a sharp edge that slips by a sample is no jump
        recent = track.clean[int(state["newest"]) + 1 - jumps.KEPT :]
        may_change = memory.hole[0]["first"] > 0 or is_sudden
        taken = dot(plan.spent, recent) if may_change else np.nan
        for k in range(fast[i - 1]["ticks"] if i else 0, ticks):
            state["newest"], state["ticks"], n = state["newest"] + 1, state["ticks"] + 1, int(state["newest"]) + 1
            track.steps[n], track.sizes[n] = (turns.steps[k], turns.sizes[k]) if has_steps else (np.nan, 0.0)
            jumps.add(track, n, is_sudden, reading["is_spliced"], memory.hole[0], memory.work)
        if may_change and not np.isnan(dot(plan.spent, recent) - taken):
            state["owed"] += dot(plan.spent, recent) - taken
        newest, oldest = memory.fast[(first + i) % (lag + 1)], memory.fast[(first + i + 1) % (lag + 1)]
        newest[FREQUENCY], newest[UNCERTAINTY], newest[STATUS] = reading["hz"], reading["sigma"], status
        if first + i >= lag:
            tick = (first + i - lag) * plan.ticks_apart
            out[i, STATUS] = _read(tick, oldest, reading["alias"], reading["alias_hz"], plan, memory, out[i])
        state["unread"] = 0.0 if out[i, STATUS] == OK else state["unread"] + plan.ticks_apart
        if state["unread"] > plan.halves[0]:  # the count is broken, so the readings that follow owe it nothing
            state["owed"] = 0.0


def half_span(setup: Setup, lookahead: float, lag: int) -> int:
    """The steps to either side of an instant that is `lag` readings before one with `lookahead` cycles at hand."""
    ticks_apart = TICKS * setup.cycles_per_reading
    rounding = 0.0 if ticks_apart.is_integer() else 0.5
    return math.floor(lag * ticks_apart + TICKS * (lookahead - REACH_CYCLES) - rounding + 1e-7)


class Steadier:
    """With each fast reading, describes the instant `lag` readings earlier, by all that is at hand then.

    `lookahead` is the cycles of the front end's output that are at hand beyond a fast reading's instant.
    """

    def __init__(self, setup: Setup, limits: tuple[float, float], lookahead: float, lag: int, for_means: bool) -> None:
        halves = [half_span(setup, lookahead, lag)]
        while halves[-1] > SHRUNK_HALF:
            halves.append(max(int(SHRINK * halves[-1]), SHRUNK_HALF))
        taps, spreads_s = np.zeros((len(halves), 5, 2 * halves[0])), np.empty(len(halves))
        for k, half in enumerate(halves):
            terms, spread = polynomial_terms(2 * half, BETA, 5)
            spreads_s[k] = spread / (TICKS * setup.nominal)
            taps[k, :, : 2 * half] = terms * TICKS * setup.nominal / (2 * np.pi)
            taps[k, 1] /= spreads_s[k]
            if for_means:  # the height of a parabola in place of the line's: noisier, but it flattens no slow swing
                taps[k, 0] += taps[k, 2] * terms[2, half] / terms[0, half]
        self.lag, self.lag_s, self.spread_s = lag, lag / setup.reading_rate, float(spreads_s[0])
        ticks_apart, ahead = TICKS * setup.cycles_per_reading, TICKS * (lookahead - REACH_CYCLES)
        places = np.arange(jumps.KEPT) + halves[0] - (lag * ticks_apart + ahead) // 1 + (1 + ticks_apart) / 2
        spent = np.append(0, np.cumsum(taps[0, 0, ::-1])) / (TICKS * setup.nominal)
        spent = np.interp(places[::-1], np.arange(len(spent)), spent)
        check = sum(SHRINK * half > CHECK_HALF for half in halves)
        self._plan = Plan(setup.nominal, limits, ticks_apart, np.array(halves), taps, spent, spreads_s, check)
        kept = 2 * halves[0] + jumps.KEPT + math.ceil(ahead) + 2 * TICKS
        track = jumps.Track(*(np.full(2 * kept, before) for before in (np.nan, 0.0, np.nan, 0.0)))
        state, hole = np.array([(kept, 0, 0, 0, 0, 0)], STATE), np.zeros(1, jumps.HOLE)
        self._memory = Memory(state, track, hole, np.empty((5, 3)), np.zeros((lag + 1, FIELDS)))

    def process(self, first: int, fast: Array, turns: Turns) -> Array:
        """Take the fast readings from number `first`, and their ticks; return a row of FIELDS for each."""
        out = np.empty((len(fast), FIELDS))
        _follow(first, fast, turns, self._plan, self._memory, out)
        return out
