"""For each fast reading, a steady one of an earlier instant: a fixed linear filter of the phase, less its jumps.

The frequency is a tapered mean of the phase's steps, so it counts every cycle. The ROCOF is their slope under the same
taper. The next terms, of degrees 2 to 4, hold what is just too fast for those two, and give the uncertainty.
"""

import math
from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, dot, inner, kernel, record_type
from ...estimators.base import Setup
from ...report import DISTURBED, OK, OUT_OF_RANGE, SETTLING
from ...status.evidence import RANGE_MARGIN
from ...status.judge import USELESS
from ...status.verdict import FastReadings
from . import jumps
from .turning import REACH_CYCLES, TICKS, Turns

FREQUENCY, ROCOF, UNCERTAINTY, ROCOF_UNCERTAINTY, STATUS, JUMP, FIELDS = range(7)
"""The columns of the result."""

BETA = 5.0  # of the Kaiser taper: with less, tones leak through; with more, real mains reads noisier
SHORTEST_HALF = 4  # ticks
SHRINK, SHRUNK_HALF = 0.8, 8  # beside missing samples, shorter filters have to do: each by this factor, down to that
CHECK_HALF = 21  # ticks: a longer filter smooths real swings away, and is checked against one of about this half span
GAIN, ROCOF_GAIN = 0.65, 1.7  # from those terms to uncertainties, five of which cover a step or a corner at any place
USUAL_GAIN, USUAL_SPANS = 0.7, 3  # the terms may vanish by chance, so their mean over so many spans counts too
SURE = 4.0  # uncertainties of a quicker reading: what it differs by beyond those was smoothed away
HARMLESS_HZ, HARMLESS_HZ_S = 0.025, 0.05  # half of what `ok` promises
REPAY_SPREADS = 10  # of the taper: the time over which what is owed is added to the readings
ALIAS_TURNS = 0.2  # in half a span: an alias that beats more slowly is not seen in those terms

STATE = record_type(
    "newest",  # its place in the track
    "ticks",  # so far
    "usual",  # the mean uncertainty by those terms, and the readings in it
    "averaged",
    "owed",  # cycles that earlier readings missed, because the verdict on a hole changed after them
)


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
    fast: Array  # a ring of the fast readings within the lag: their first five FIELDS


class Line(NamedTuple):
    hz: float  # from the nominal frequency
    rocof: float
    sigma: float  # by the further terms


def filter_taps(half: int, nominal: float) -> tuple[Array, float]:
    """One filter of `Plan.taps`, and its taper's standard deviation in seconds."""
    seconds = (np.arange(2 * half) + 0.5 - half) / (TICKS * nominal)
    u = seconds * TICKS * nominal / half
    taper = np.i0(BETA * np.sqrt(1 - u**2)) - 1
    root = np.sqrt(taper / taper.sum())
    terms, triangle = np.linalg.qr(root[:, None] * u[:, None] ** np.arange(5))
    spread_s = math.sqrt(root**2 @ seconds**2)
    scales = np.sign(np.diag(triangle)) * [1, 1 / spread_s, 1, 1, 1] * TICKS * nominal / (2 * np.pi)
    return (root[:, None] * terms * scales).T, spread_s


@inner
def _line(steps: Array, centre: int, k: int, plan: Plan) -> Line:
    span, taps = steps[centre + 1 - plan.halves[k] : centre + 1 + plan.halves[k]], plan.taps[k]
    misfit = np.sqrt(dot(span, taps[2]) ** 2 + dot(span, taps[3]) ** 2 + dot(span, taps[4]) ** 2)
    return Line(dot(span, taps[0]), dot(span, taps[1]), GAIN * misfit)


@inner
def _doubts(line: Line, k: int, centre: int, plan: Plan, memory: Memory) -> tuple[float, float]:
    """The uncertainties of this line, from filter k."""
    state, hole, track = memory.state[0], memory.hole[0], memory.track
    if k == 0:
        state["averaged"] = min(state["averaged"] + 1, USUAL_SPANS * 2 * plan.halves[0] / plan.ticks_apart)
        most = 3 * state["usual"] + 1e-6 if state["averaged"] * plan.ticks_apart > plan.halves[0] else np.inf
        state["usual"] += (min(line.sigma, most) - state["usual"]) / state["averaged"]  # one event is not the usual
    sigma = max(line.sigma, USUAL_GAIN * state["usual"])
    rocof_sigma = ROCOF_GAIN * sigma / plan.spreads_s[k]
    if k < plan.check:
        short = _line(track.clean, centre, plan.check, plan)
        off, worst_rocof = abs(short.hz - line.hz), 5 * ROCOF_GAIN * short.sigma / plan.spreads_s[plan.check]
        sigma = max(sigma, (off - SURE * short.sigma) / 2, (off + 5 * short.sigma - HARMLESS_HZ) / 2.5)
        rocof_sigma = max(rocof_sigma, (abs(short.rocof - line.rocof) + worst_rocof - HARMLESS_HZ_S) / 2.5)
    place = int(state["newest"] - hole["middle"]) - centre + plan.halves[k]
    if 0 <= place < 2 * plan.halves[k]:  # a small jump and a corner together can look like one smooth bend
        left_in = abs(hole["left_in"] * plan.taps[k, 0, place]) / 1.5
        sigma, rocof_sigma = max(sigma, left_in), max(rocof_sigma, left_in / plan.spreads_s[k])
    if hole["first"] and hole["last"] < jumps.CONFIRMED:  # it may yet turn out to be frequency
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
    k, line = 0, _line(track.clean, centre, 0, plan)
    while np.isnan(line.hz) and k + 1 < len(plan.halves) and not np.isnan(track.clean[centre]):
        k, line = k + 1, _line(track.clean, centre, k + 1, plan)
    if np.isnan(line.hz) or (hole["first"] and hole["last"] < 1 and state["newest"] - hole["first"] <= centre):
        for field in range(STATUS):  # the fast reading is the shortest filter of all
            out[field] = fast[field] if fast[STATUS] == OK else np.nan
        return int(fast[STATUS])
    repaid = state["owed"] / (REPAY_SPREADS * plan.spreads_s[0])
    state["owed"] -= repaid * plan.ticks_apart / (TICKS * plan.nominal)
    hz = plan.nominal + line.hz + line.rocof * (tick - whole) / (TICKS * plan.nominal) + repaid
    sigma, rocof_sigma = _doubts(line, k, centre, plan, memory)
    aliased = alias * min(alias_hz, ALIAS_TURNS * TICKS * plan.nominal / plan.halves[k])
    smoothed_away = (abs(fast[FREQUENCY] - hz) - SURE * fast[UNCERTAINTY]) / 2 if fast[STATUS] == OK else 0.0
    out[FREQUENCY], out[UNCERTAINTY] = hz, max(sigma, aliased, smoothed_away, abs(repaid))
    out[ROCOF], out[ROCOF_UNCERTAINTY] = line.rocof, max(rocof_sigma, max(aliased, smoothed_away) / plan.spreads_s[k])
    if not plan.limits[0] - RANGE_MARGIN <= hz / plan.nominal <= plan.limits[1] + RANGE_MARGIN:
        return OUT_OF_RANGE
    return OK if out[UNCERTAINTY] < 2 * USELESS * plan.nominal else DISTURBED


@kernel
def _follow(first: int, fast: FastReadings, turns: Turns, plan: Plan, memory: Memory, out: Array) -> None:
    state, track, lag = memory.state[0], memory.track, len(memory.fast) - 1
    kept = len(track.steps) // 2
    for i in range(len(out)):
        status, has_steps = fast.status[i], fast.status[i] != OUT_OF_RANGE and not fast.is_absent[i]
        if state["newest"] >= len(track.steps) - TICKS - 1:
            state["newest"] -= kept
            for row in track:
                for m in range(kept):
                    row[m] = row[m + kept]
        recent = track.clean[int(state["newest"]) + 1 - jumps.KEPT :]
        may_change = memory.hole[0]["first"] > 0 or fast.is_sudden[i]
        taken = dot(plan.spent, recent) if may_change else np.nan
        for k in range(turns.ends[i - 1] if i else 0, turns.ends[i]):
            state["newest"], state["ticks"], n = state["newest"] + 1, state["ticks"] + 1, int(state["newest"]) + 1
            track.steps[n], track.sizes[n] = (turns.steps[k], turns.sizes[k]) if has_steps else (np.nan, 0.0)
            jumps.add(track, n, fast.is_sudden[i], fast.is_spliced[i], memory.hole[0], memory.work)
        if may_change:
            state["owed"] = np.nan_to_num(state["owed"] + dot(plan.spent, recent) - taken)
        newest, oldest = memory.fast[(first + i) % (lag + 1)], memory.fast[(first + i + 1) % (lag + 1)]
        newest[FREQUENCY], newest[ROCOF], newest[STATUS] = fast.hz[i], fast.rocof[i], status
        newest[UNCERTAINTY], newest[ROCOF_UNCERTAINTY] = fast.sigma[i], fast.rocof_sigma[i]
        for field in range(FIELDS):
            out[i, field] = np.nan
        out[i, STATUS], out[i, JUMP] = SETTLING, 0.0
        if first + i >= lag:
            tick = (first + i - lag) * plan.ticks_apart
            out[i, STATUS] = _read(tick, oldest, fast.alias[i], fast.alias_hz[i], plan, memory, out[i])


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
        halves = [half_span(setup, lookahead, lag)]
        while halves[-1] > SHRUNK_HALF:
            halves.append(max(int(SHRINK * halves[-1]), SHRUNK_HALF))
        taps, spreads_s = np.zeros((len(halves), 5, 2 * halves[0])), np.empty(len(halves))
        for k, half in enumerate(halves):
            taps[k, :, : 2 * half], spreads_s[k] = filter_taps(half, setup.nominal)
        self.lag, self.lag_s, self.spread_s = lag, lag / setup.reading_rate, float(spreads_s[0])
        ticks_apart, ahead = TICKS * setup.cycles_per_reading, TICKS * (lookahead - REACH_CYCLES)
        places = np.arange(jumps.KEPT) + halves[0] - (lag * ticks_apart + ahead) // 1 + (1 + ticks_apart) / 2
        spent = np.append(0, np.cumsum(taps[0, 0, ::-1])) / (TICKS * setup.nominal)
        self._plan = Plan(
            nominal=setup.nominal,
            limits=frequency_range,
            ticks_apart=ticks_apart,
            spent=np.interp(places[::-1], np.arange(len(spent)), spent),
            halves=np.array(halves),
            taps=taps,
            spreads_s=spreads_s,
            check=sum(SHRINK * half > CHECK_HALF for half in halves),
        )
        kept = 2 * halves[0] + jumps.KEPT + math.ceil(ahead) + 2 * TICKS
        track = jumps.Track(*(np.full(2 * kept, before) for before in (np.nan, 0.0, np.nan, 0.0)))
        state, hole = np.array([(kept, 0, 0, 0, 0)], STATE), np.zeros(1, jumps.HOLE)
        self._memory = Memory(state, track, hole, np.empty((5, 3)), np.zeros((lag + 1, FIELDS)))

    def process(self, first: int, fast: FastReadings, turns: Turns) -> Array:
        """Take the fast readings from number `first`, and their ticks; return a row of FIELDS for each."""
        out = np.empty((len(fast.status), FIELDS))
        _follow(first, fast, turns, self._plan, self._memory, out)
        return out
