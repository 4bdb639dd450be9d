"""The status of each window, from the fit's own residual. The shared watch would need samples beyond the window."""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, inner, record_type
from ...report import DISTURBED, GAP, NO_SIGNAL, OK, OUT_OF_RANGE, SETTLING
from ...status import baseline
from ...status.evidence import RANGE_MARGIN
from .model import CARRIER, ROUGH_TERMS

BLOCK = 8  # of the baselines, which learn once a cycle
MISFITS, HARMS, RESIDUALS = range(3)
SUDDEN = 3.5  # times the usual
HARM_OVER_MISFIT, HARM_OVER_HARM = 2.3, 5.0  # the harm has few terms, so in noise the usual misfit is the surer guide
# Fractions of the fundamental. The onset of 15 Hz/s does less harm; a jump or a click that costs 10 mHz does more.
HARMFUL, HARMFUL_TWIST, WIDE, LARGE, HUGE = 0.00065, 0.00063, 0.0022, 0.003, 0.05
DOUBTFUL = 0.03  # with such a misfit, a signal must last for some cycles: noise looks periodic now and then
NEAR = 1.05  # a tone's gain above which it could also stand in for a part of a jump
EVENT_CYCLES = 2  # beyond the window: for so long after a signal, an unfit window is a disturbance
FORGET_CYCLES = 25  # without a signal for so long, what comes back is a new one
NOISE_CYCLES = 25  # over which the noise is averaged
LOW, HIGH = (0.8 - RANGE_MARGIN) * CARRIER, (1.2 + RANGE_MARGIN) * CARRIER

STATE = record_type(
    "since_signal",  # cycles
    "signal_level",  # as it was then
    "averaged",  # windows in the mean squares
    "unlearnt",  # cycles since the baselines last learnt
    "tone",  # the last window's, and for how many cycles it has been following on from the one before
    "tone_age",
    "coarse",  # likewise
    "coarse_age",
)


class Memory(NamedTuple):
    state: Array  # one STATE
    baselines: Array  # of the MISFITS, the HARMS and the RESIDUALS
    powers: Array  # their mean squares in the recent windows that were ok


def new_memory() -> Memory:
    state = np.zeros(1, STATE)
    state["since_signal"], state["unlearnt"], state["tone"], state["coarse"] = np.inf, 1, np.nan, np.nan
    return Memory(state, np.array([baseline.new(BLOCK)] * 3), np.zeros(3))


@inner
def _follow(found: np.void, cycles: float, state: np.void) -> None:
    """Age the tone and the frequency, or find that they are new."""
    same_tone = abs(found["tone"] - state["tone"]) < 0.1 * CARRIER
    same_frequency = abs(found["coarse"] - state["coarse"]) < 0.02 * CARRIER * cycles**0.5
    state["tone_age"] = state["tone_age"] + cycles if same_tone else 0.0
    state["coarse_age"] = state["coarse_age"] + cycles if same_frequency else 0.0
    state["tone"], state["coarse"] = found["tone"], found["coarse"]


@inner
def _is_sudden(found: np.void, misfit: float, harm: float, residual: float) -> bool:
    """Against these usual values."""
    size, noise = found["rms"] / found["tone_gain"], min(HARM_OVER_MISFIT * misfit, HARM_OVER_HARM * harm)
    wide = found["residual"] - 1.3 * found["swept"]
    if wide <= max(WIDE * size, SUDDEN * residual):
        return found["harm"] > max(HARMFUL * size, noise) or found["misfit"] > max(LARGE * size, SUDDEN * misfit)
    # Something wide has happened, such as a tone's being keyed. It is no smooth change, so the cubic term counts too.
    if found["tone_gain"] > NEAR or wide > HUGE * size or found["misfit"] > max(LARGE * size, SUDDEN * misfit):
        return True
    return found["twist"] > max(HARMFUL_TWIST * size, noise / 2)


@inner
def _usual(baselines: Array, powers: Array, k: int) -> float:
    """The mean, kept near the baseline so that it cannot creep up; zero until that is known."""
    floor = baseline.usual(baselines[k])
    return min(max(np.sqrt(powers[k]), 0.85 * floor), 2 * floor) if floor < np.inf else 0.0


@inner
def judge(found: np.void, cycles: float, span: float, memory: Memory) -> tuple[int, float, float]:
    """The status of a window of `span` cycles, `cycles` after the last; its scatter; and its bend beyond the noise."""
    state, baselines, powers = memory.state[0], memory.baselines, memory.powers
    fresh = state["since_signal"] <= span + EVENT_CYCLES
    if state["since_signal"] <= FORGET_CYCLES + span < state["since_signal"] + cycles:
        for each in baselines:
            baseline.clear(each)
        state["averaged"] = 0
    state["since_signal"] += cycles
    state["unlearnt"] = min(state["unlearnt"] + cycles, 1.0)
    _follow(found, cycles, state)
    lasting = state["coarse_age"] >= 0.8 * span
    if np.isnan(found["level"]):
        return GAP, np.nan, 0.0
    if np.isnan(found["coarse"] + found["misfit"]) or (found["misfit"] > DOUBTFUL * found["rms"] and not lasting):
        if lasting:
            return OUT_OF_RANGE, np.nan, 0.0
        return DISTURBED if fresh and found["level"] > 0.05 * state["signal_level"] else NO_SIGNAL, np.nan, 0.0

    state["since_signal"], state["signal_level"] = 0.0, found["level"]
    usual = _usual(baselines, powers, MISFITS)
    sudden = _is_sudden(found, usual, _usual(baselines, powers, HARMS), _usual(baselines, powers, RESIDUALS))
    sudden |= found["tone_gain"] > NEAR and state["tone_age"] < 1
    watched = (found["misfit"], found["harm"], found["residual"])
    if state["unlearnt"] == 1:
        state["unlearnt"] = 0
        for k in range(3):
            baseline.learn(baselines[k], watched[k])
    if not LOW <= found["coarse"] <= HIGH and (lasting or not sudden):
        return OUT_OF_RANGE, np.nan, 0.0
    misfit = found["misfit"]
    if not sudden:
        state["averaged"] = min(state["averaged"] + 1, NOISE_CYCLES / cycles)
        for k in range(3):
            powers[k] += (watched[k] ** 2 - powers[k]) / state["averaged"]
        # The average is slow to follow noise that has just grown; this window's own misfit is not.
        misfit = max(usual or np.sqrt(powers[MISFITS]), 0.7 * misfit)
    bend = max(found["cubic"] - 3.5 * misfit / found["rms"] / np.sqrt(ROUGH_TERMS), 0.0)
    status = OK
    if sudden:
        status = DISTURBED if usual or state["averaged"] else SETTLING
    return status, misfit * found["scatter"] * found["tone_gain"], bend
