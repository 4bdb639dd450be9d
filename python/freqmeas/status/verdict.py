"""The last word on each reading: its status and uncertainties, from the evidence and from the readings before."""

import math
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from ..report import DISTURBED, GAP, NO_SIGNAL, OK, SETTLING
from . import evidence, judge, recurrence, surprise

# Uncertainties and misses are in multiples of the nominal frequency.
USELESS_AT_FIRST, USELESS = judge.USELESS, 0.02  # an uncertainty: before the signal's habits are known, and after
RESTLESS, GLARING = 0.0002, 0.003  # misses: the least that count as interference, and as an event behind that
CLEAN, FRESH_START = 0.0002, 0.01  # a window this certain is believed after an event, though it misses by so much
MOST_FAMILIAR = 0.012  # jumps that miss by more are not got used to, however often they come
FAMILIAR, UNFAMILIAR = 2.0, 2.5  # times the miss that recurs
MISS_PER_SIGMA, PEAK_PER_SIGMA = 2.4, 3.5  # in white noise: of three misses, and of a block's
CROSS_SHARE = 0.9
ROCOF_PER_SIGMA = 1.4  # over the spread of the method's weighting; within 15 % for all our methods
COLD_STRIDES, COLD_BEND = 3, 5.0  # with no readings to go by, a bend may be a tone's, whose error is so much larger
COAST_CYCLES = 25  # for so long the last trusted readings say what to expect
WORST_ALIAS = 0.0004  # the greatest uncertainty from an alias that is still a reading
COLLAPSED = 0.03  # of the recent voltage: what is left is what a dead line picks up
FULL_HEIGHT = 0.5  # of the last voltage that was read: what is larger is a signal, however irregular
HEIGHT_CYCLES = 5  # the peaks of its level fade so slowly, since an irregular one has low cycles
FADING_CYCLES = 1000  # for the memory of that voltage to fall to 1/e

ALL, SUDDEN, ROCOF = range(3)  # the misses whose peaks are kept: of the frequency, the same in events, of the ROCOF
STATE = record_type(
    "row",  # of the histories
    "warmth",  # strides for which the readings have had values
    "untrusted",  # cycles since one was ok
    "in_block",  # cycles
    "recurring",  # misses, as `recurrence` gives them
    "familiar",
    "lasting",
    "lasting_rocof",
    "voltage",  # the recent level
    "last_voltage",  # that of the last reading that was ok
    "height",
)


class Columns(NamedTuple):
    """Where these are in a method's estimate."""

    hz: int
    rocof: int
    veto: int


class Scales(NamedTuple):
    nominal: float
    cycles_apart: float
    stride: int
    rocof_per_hz: float
    gains: judge.Gains


class Memory(NamedTuple):
    state: Array  # one STATE
    every: Array  # a history of all readings
    trusted: Array  # and one that coasts through those that were not ok, so that an event leaves no trace
    block: Array  # the greatest misses in this block
    peaks: Array  # and in the earlier ones


@inner
def _misses(hz: float, rocof: float, scales: Scales, memory: Memory) -> tuple[float, float]:
    """A reading is believed as far as it follows either history."""
    state, stride_s = memory.state[0], scales.stride * scales.cycles_apart / scales.nominal
    now = int(state["row"])
    if state["warmth"] == 0:
        surprise.fill(memory.every, hz)
    state["warmth"] += 1 / scales.stride
    misses = surprise.add(memory.every, now, hz, rocof, stride_s)
    others = surprise.add(memory.trusted, now, hz, rocof, stride_s)
    if np.isnan(others[0]):
        return misses
    if state["warmth"] <= COLD_STRIDES:
        return others
    return min(misses[0], others[0]), min(misses[1], others[1])


@inner
def _remember(status: int, cycles_apart: float, memory: Memory) -> None:
    state = memory.state[0]
    state["untrusted"] = 0.0 if status == OK else state["untrusted"] + cycles_apart
    if status != OK:
        surprise.coast(memory.trusted, int(state["row"]))
    if COAST_CYCLES < state["untrusted"] <= COAST_CYCLES + cycles_apart:
        surprise.fill(memory.trusted, np.nan)
    state["row"] = state["row"] + 1 if state["row"] + 1 < len(memory.every) else 0
    state["in_block"] += cycles_apart
    if state["in_block"] > recurrence.BLOCK_CYCLES - 1e-6:
        state["in_block"] -= recurrence.BLOCK_CYCLES
        for k in range(3):
            recurrence.shift_in(memory.peaks[k], memory.block[k])
            memory.block[k] = 0.0
        state["recurring"] = recurrence.recurring(memory.peaks[ALL])
        state["familiar"] = recurrence.recurring(memory.peaks[SUDDEN])
        state["lasting"] = recurrence.lasting(memory.peaks[ALL])
        state["lasting_rocof"] = recurrence.lasting(memory.peaks[ROCOF])


@inner
def _is_event(sudden: bool, miss: float, state: np.void, nominal: float) -> bool:
    if sudden:
        usual = min(state["familiar"], max(state["lasting"], MOST_FAMILIAR * nominal / FAMILIAR))
        return not miss < FAMILIAR * usual
    behind_interference = state["lasting"] > RESTLESS * nominal
    return behind_interference and miss > max(UNFAMILIAR * state["recurring"], GLARING * nominal)


@inner
def _weigh(
    hz: float, rocof: float, sudden: bool, doubts: judge.Doubts, aliased: float, scales: Scales, memory: Memory
) -> tuple[bool, float, float]:
    """For a reading that has values: whether it is ok, and the uncertainties of its frequency and ROCOF."""
    state, block, nominal = memory.state[0], memory.block, scales.nominal
    miss, rocof_miss = _misses(hz, rocof, scales, memory)
    clean = not sudden and doubts.scatter + COLD_BEND * doubts.bias < CLEAN * nominal
    if clean and state["untrusted"] > 0 and miss > FRESH_START * nominal:  # the event has left another frequency
        surprise.fill(memory.trusted, np.nan)
        state["warmth"] = 0.0
        miss, rocof_miss = _misses(hz, rocof, scales, memory)
    block[ALL], block[ROCOF] = max(block[ALL], miss), max(block[ROCOF], rocof_miss)
    if sudden:
        block[SUDDEN] = max(block[SUDDEN], miss)

    bias = doubts.bias * COLD_BEND if state["warmth"] <= COLD_STRIDES else doubts.bias
    disagreement = doubts.disagreement
    seen = max(np.sqrt(doubts.scatter**2 + bias**2), aliased, disagreement / 2)
    # A miss can vanish by chance, but hardly for the frequency and the ROCOF at once.
    either = CROSS_SHARE * max(miss, rocof_miss / scales.rocof_per_hz)
    sigma = max(seen, max(miss, either) / MISS_PER_SIGMA, state["lasting"] / PEAK_PER_SIGMA)
    rocof_sigma = max(seen, either / MISS_PER_SIGMA) * scales.rocof_per_hz
    rocof_sigma = max(rocof_sigma, rocof_miss / MISS_PER_SIGMA, state["lasting_rocof"] / PEAK_PER_SIGMA)

    usable = sigma < nominal * (USELESS if state["recurring"] > 0 else USELESS_AT_FIRST)
    explained = disagreement <= state["recurring"] and aliased < WORST_ALIAS * nominal
    return usable and explained and not _is_event(sudden, miss, state, nominal), sigma, rocof_sigma


@kernel
def _decide(fast: Array, estimates: Array, columns: Columns, seen: Array, scales: Scales, memory: Memory) -> int:
    state, fading, sharp_edged = memory.state[0], np.exp(-scales.cycles_apart / FADING_CYCLES), 0
    for i in range(len(seen)):
        reading, status, level = fast[i], int(seen[i, evidence.STATUS]), seen[i, evidence.LEVEL]
        sigma = rocof_sigma = np.nan
        hz = reading["hz"] = np.nan if estimates[i, columns.veto] > 0 else estimates[i, columns.hz]
        rocof, aliased = estimates[i, columns.rocof], reading["alias"] * reading["alias_hz"]
        sharp_edged += aliased >= WORST_ALIAS * scales.nominal
        doubts = judge.doubts(hz, seen[i], scales.nominal, scales.gains)
        has_values = np.isfinite(rocof + doubts.scatter + doubts.disagreement)
        if has_values and status in (OK, DISTURBED, SETTLING):
            ok, sigma, rocof_sigma = _weigh(hz, rocof, status != OK, doubts, aliased, scales, memory)
            if ok and not reading["is_spliced"]:
                status = OK
            elif status == OK:
                status = DISTURBED
        else:
            state["warmth"] = 0.0
            if status == OK:
                status = DISTURBED
        state["voltage"] *= fading
        state["height"] = np.fmax(state["height"] * (1 - scales.cycles_apart / HEIGHT_CYCLES), level)
        if status != GAP and level < COLLAPSED * state["voltage"]:
            status = NO_SIGNAL
        elif status == OK:
            state["voltage"], state["last_voltage"] = max(state["voltage"], level), level
        elif status == NO_SIGNAL and (
            not reading["is_absent"] or state["height"] > FULL_HEIGHT * state["last_voltage"] > 0
        ):
            status = DISTURBED
        _remember(status, scales.cycles_apart, memory)
        reading["status"], reading["sigma"], reading["rocof_sigma"] = status, sigma, rocof_sigma
    return sharp_edged


class Verdict:
    """Judges successive readings, `cycles_apart` from each other, with this `Judge`'s view of their method."""

    def __init__(self, method: judge.Judge, nominal: float, cycles_apart: float, columns: Columns) -> None:
        self._columns = columns
        stride = max(round(max(math.floor(method.spread_cycles / 0.55), 1) / cycles_apart), 1)
        self._scales = Scales(
            nominal, cycles_apart, stride, ROCOF_PER_SIGMA * nominal / method.spread_cycles, method.gains
        )
        histories = surprise.new_history(stride), surprise.new_history(stride)
        self._memory = Memory(np.zeros(1, STATE), *histories, np.zeros(3), recurrence.new_peaks(3))
        self.sharp_edged = 0
        """The number of readings so far that aliased edges have spoilt."""

    def process(self, fast: Array, estimates: Array, seen: Array) -> None:
        """Fill in the frequency, the status, and the uncertainties in Hz and Hz/s."""
        self.sharp_edged += _decide(fast, estimates, self._columns, seen, self._scales, self._memory)
