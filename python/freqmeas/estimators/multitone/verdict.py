"""The status of each window, from the fit's own residual. The shared watch would need samples beyond the window."""

import numpy as np

from ...dsp.jit import Array, inner
from ...report import DISTURBED, GAP, NO_SIGNAL, OK, OUT_OF_RANGE, SETTLING
from ...status import baseline
from ...status.watch import RANGE_MARGIN
from .fit import BEND, COARSE, HARM, LEVEL, MISFIT, RESIDUAL, SCATTER, SIZE, SWEPT, TONE, TONE_GAIN, TWIST
from .model import CARRIER, ROUGH_TERMS

BLOCK = 8  # of the baselines, which learn once a cycle
WATCHED = (MISFIT, HARM, RESIDUAL)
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

_SINCE_SIGNAL, _SIGNAL_LEVEL, _AVERAGED, _TONE, _TONE_AGE, _COARSE, _COARSE_AGE, _UNLEARNT = range(8)


def new_memory() -> tuple[Array, Array, Array]:
    """Counters; and for each of WATCHED a baseline, and its mean square in the recent windows that were ok."""
    return np.array([np.inf, 0, 0, np.nan, 0, np.nan, 0, 1]), np.array([baseline.new(BLOCK)] * 3), np.zeros(3)


@inner
def _age(state: Array, at: int, value: float, within: float, cycles: float) -> float:
    """For how many cycles the value has been following on from the one before."""
    state[at + 1] = state[at + 1] + cycles if abs(value - state[at]) < within else 0.0
    state[at] = value
    return state[at + 1]


@inner
def _is_sudden(row: Array, misfit: float, harm: float, residual: float) -> bool:
    """Against these usual values."""
    size, noise = row[SIZE] / row[TONE_GAIN], min(HARM_OVER_MISFIT * misfit, HARM_OVER_HARM * harm)
    wide = row[RESIDUAL] - 1.3 * row[SWEPT]
    if wide <= max(WIDE * size, SUDDEN * residual):
        return row[HARM] > max(HARMFUL * size, noise) or row[MISFIT] > max(LARGE * size, SUDDEN * misfit)
    # Something wide has happened, such as a tone's being keyed. It is no smooth change, so the cubic term counts too.
    if row[TONE_GAIN] > NEAR or wide > HUGE * size or row[MISFIT] > max(LARGE * size, SUDDEN * misfit):
        return True
    return row[TWIST] > max(HARMFUL_TWIST * size, noise / 2)


@inner
def _usual(baselines: Array, powers: Array, k: int) -> float:
    """The mean, kept near the baseline so that it cannot creep up; zero until that is known."""
    floor = baseline.usual(baselines[k])
    return min(max(np.sqrt(powers[k]), 0.85 * floor), 2 * floor) if floor < np.inf else 0.0


@inner
def judge(row: Array, cycles: float, span: float, memory: tuple) -> tuple[int, float, float]:
    """The status of a window of `span` cycles, `cycles` after the last; its scatter; and its bend beyond the noise."""
    state, baselines, powers = memory
    fresh = state[_SINCE_SIGNAL] <= span + EVENT_CYCLES
    if state[_SINCE_SIGNAL] <= FORGET_CYCLES + span < state[_SINCE_SIGNAL] + cycles:
        for each in baselines:
            baseline.clear(each)
        state[_AVERAGED] = 0
    state[_SINCE_SIGNAL] += cycles
    state[_UNLEARNT] = min(state[_UNLEARNT] + cycles, 1.0)
    tone_age = _age(state, _TONE, row[TONE], 0.1 * CARRIER, cycles)
    lasting = _age(state, _COARSE, row[COARSE], 0.02 * CARRIER * cycles**0.5, cycles) >= 0.8 * span
    if np.isnan(row[LEVEL]):
        return GAP, np.nan, 0.0
    if np.isnan(row[COARSE] + row[MISFIT]) or (row[MISFIT] > DOUBTFUL * row[SIZE] and not lasting):
        if lasting:
            return OUT_OF_RANGE, np.nan, 0.0
        return DISTURBED if fresh and row[LEVEL] > 0.05 * state[_SIGNAL_LEVEL] else NO_SIGNAL, np.nan, 0.0

    state[_SINCE_SIGNAL], state[_SIGNAL_LEVEL] = 0.0, row[LEVEL]
    usual = _usual(baselines, powers, MISFITS)
    sudden = _is_sudden(row, usual, _usual(baselines, powers, HARMS), _usual(baselines, powers, RESIDUALS))
    sudden |= row[TONE_GAIN] > NEAR and tone_age < 1
    if state[_UNLEARNT] == 1:
        state[_UNLEARNT] = 0
        for k in range(3):
            baseline.learn(baselines[k], row[WATCHED[k]])
    if not LOW <= row[COARSE] <= HIGH and (lasting or not sudden):
        return OUT_OF_RANGE, np.nan, 0.0
    misfit = row[MISFIT]
    if not sudden:
        state[_AVERAGED] = min(state[_AVERAGED] + 1, NOISE_CYCLES / cycles)
        for k in range(3):
            powers[k] += (row[WATCHED[k]] ** 2 - powers[k]) / state[_AVERAGED]
        # The average is slow to follow noise that has just grown; this window's own misfit is not.
        misfit = max(usual or np.sqrt(powers[MISFITS]), 0.7 * misfit)
    bend = max(row[BEND] - 3.5 * misfit / row[SIZE] / np.sqrt(ROUGH_TERMS), 0.0)
    status = OK if not sudden else DISTURBED if usual or state[_AVERAGED] else SETTLING
    return status, misfit * row[SCATTER] * row[TONE_GAIN], bend
