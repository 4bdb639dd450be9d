"""Tells a sudden change from the signal's usual misfit, hop by hop."""

import numpy as np

from ..dsp.jit import Array, inner, kernel
from ..report import DISTURBED, GAP, NO_SIGNAL, OK, SETTLING
from . import baseline
from .periodicity import DISTORTION, FREQUENCY, LEVEL, MISFIT, TWIST
from .periodicity import FIELDS as MEASURES

STATE, NOISE, BEND, FIELDS = range(MEASURES, MEASURES + 4)
"""Added to each hop's row: its status; the steady misfit over the level; and the second difference of the frequency
over whole cycles, in multiples of the nominal (0 where an event is in it)."""

SUDDEN = 3.5  # times the usual misfit: noise gets there about once in a million hops
# Misfits are fractions of the level. A 2° jump leaves 0.006; modulation and the onset of 15 Hz/s stay under 0.0006.
HARMFUL = 0.003
HARMFUL_IF_TWISTED, TWISTED = 0.001, 0.003  # half a degree; a 1 % step in magnitude, which is harmless, twists less
HOPELESS = 0.35
# The low-pass weighs a sweeping harmonic differently from one cycle to the next, which leaves this times the twist.
SWEEP_MISFIT = 0.6
# In noise the misfit is too blunt for small jumps. A 2° jump bends the frequency by 0.0056; that onset by 0.0034.
HARMFUL_BEND, SUDDEN_BEND = 0.0044, 5.5
EVENT_HOPS = 12  # the longest that one event keeps the fit from finding a period
FORGET_HOPS = 50  # without a signal for so long, what comes back is a new one
BLOCK = 16  # hops, of the baselines
NOISE_HOPS = 40  # over which the noise is averaged

_RUN, _SINCE_SIGNAL, _SIGNAL_LEVEL, _NOISE_POWER, _NOISE_COUNT, _LAST_BEND, _DISTORTION, _RECENT = range(8)


@inner
def _is_sudden(row: Array, usual: float, distortion: float) -> bool:
    misfit = row[MISFIT] / row[LEVEL] - SWEEP_MISFIT * row[TWIST] * distortion
    harmful = misfit > HARMFUL or (misfit > HARMFUL_IF_TWISTED and row[TWIST] > TWISTED)
    return harmful and (usual == np.inf or row[MISFIT] > SUDDEN * usual)


@kernel
def _classify(rows: Array, bend_per_misfit: float, state: Array, misfits: Array, bends: Array) -> None:
    recent = state[_RECENT:]  # the last five frequencies
    for row in rows:
        for i in range(4):
            recent[i] = recent[i + 1]
        recent[4] = np.nan
        row[NOISE] = row[BEND] = 0.0
        state[_SINCE_SIGNAL] += 1
        fresh = state[_SINCE_SIGNAL] <= EVENT_HOPS
        if state[_SINCE_SIGNAL] == FORGET_HOPS:
            baseline.clear(misfits)
            baseline.clear(bends)
            state[_NOISE_COUNT] = 0
        if np.isnan(row[FREQUENCY]) or not row[MISFIT] < HOPELESS * row[LEVEL]:
            state[_RUN] = 0
            row[FREQUENCY] = np.nan
            row[STATE] = DISTURBED if fresh and row[LEVEL] > 0.05 * state[_SIGNAL_LEVEL] else NO_SIGNAL
            if np.isnan(row[LEVEL]):
                row[STATE] = GAP
            continue

        state[_RUN] += 1
        if state[_RUN] < 8 and row[MISFIT] > 0.03 * row[LEVEL] and not fresh:
            row[STATE] = NO_SIGNAL  # noise looks periodic now and then
            continue
        usual = baseline.usual(misfits)
        baseline.learn(misfits, row[MISFIT])
        if state[_RUN] >= 8 or not fresh:
            state[_SINCE_SIGNAL], state[_SIGNAL_LEVEL] = 0, row[LEVEL]
        # An event passes for distortion too, and must not excuse its own misfit.
        distortion, state[_DISTORTION] = min(row[DISTORTION], state[_DISTORTION]), row[DISTORTION]
        if _is_sudden(row, usual, distortion):
            row[STATE] = SETTLING if usual == np.inf else DISTURBED
            continue

        row[STATE] = OK
        state[_NOISE_COUNT] = min(state[_NOISE_COUNT] + 1, NOISE_HOPS)
        power = state[_NOISE_POWER] + (row[MISFIT] ** 2 - state[_NOISE_POWER]) / state[_NOISE_COUNT]
        if usual < np.inf:
            power = min(max(power, 0.7 * usual**2), (SUDDEN * usual) ** 2)
        state[_NOISE_POWER] = power
        row[NOISE] = np.sqrt(power) / row[LEVEL]

        recent[4] = row[FREQUENCY]
        bend = abs(recent[4] - 2 * recent[2] + recent[0])
        if not np.isnan(bend + recent[1] + recent[3]):
            row[BEND] = bend
            limit = max(HARMFUL_BEND, SUDDEN_BEND * bend_per_misfit * row[NOISE], 2 * baseline.usual(bends))
            if bend > limit and SUDDEN * usual > HARMFUL * row[LEVEL]:
                row[STATE] = DISTURBED
            baseline.learn(bends, max(bend, state[_LAST_BEND]))  # its envelope: a beat passes through zero
            state[_LAST_BEND] = bend


class ChangeDetector:
    """Takes the rows of `Periodicity`, and adds STATE, NOISE and BEND."""

    def __init__(self, bend_per_misfit: float) -> None:
        """`bend_per_misfit` is the scatter of BEND that white noise causes, over the relative misfit that it causes."""
        self._bend_per_misfit = bend_per_misfit
        self._state = np.array([0, FORGET_HOPS - 1, 0, 0, 0, 0, 1] + [np.nan] * 5)  # the first hop clears the baselines
        self._baselines = baseline.new(BLOCK), baseline.new(BLOCK)

    def process(self, measures: Array) -> Array:
        rows = np.empty((len(measures), FIELDS))
        rows[:, :MEASURES] = measures
        _classify(rows, self._bend_per_misfit, self._state, *self._baselines)
        return rows
