"""Three phases vote on the frequency. One that is open rings at a frequency of its own, and must have no weight.

A phase that has just leapt or sagged is the likely culprit, so its vote counts for less: one unchanged phase outvotes
two such. A phase that has been outvoted for a while loses its vote, until it has agreed again for a while.
Frequencies here are in multiples of the nominal one, and times in cycles.
"""

from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from ..report import GAP, NO_SIGNAL, OK, OUT_OF_RANGE
from ..status import evidence

DEAD = 0.05  # of the strongest phase
AGREEMENT, SURE = 0.001, 3.0  # two phases agree within this, which is what `ok` promises, and so many uncertainties
LEAP, STEEPEST = 0.01, 0.002  # a leap is so far beyond a ramp of so much a cycle, which is 5 Hz/s
SAG, LEVEL_CYCLES = 0.05, 50  # a sag or a swell is so far from the phase's mean level over that time
LEAPT, SAGGED, UNCHANGED = 1, 3, 9  # the votes of a phase: two of one kind lose to one of the next
TRANSIENT_CYCLES = 8  # one event disturbs a phase for no longer; after that, its rough frequency has to do
RETURN_CYCLES = 5  # for so long a phase must agree before it counts again
LASTING_CYCLES = 12  # a disagreement that is worth telling

PHASE = record_type(
    "followed",  # its frequency, as far as a grid's could have moved
    "level",
    "calm",  # the time since it last leapt or sagged
    "disturbed",  # the time since it was last ok
    "outvoted",  # for how long in all, since it last counted
    "agreed",  # the time since it last was outvoted
    "dissent",  # the time for which it has disagreed with every other phase
    "longest_dissent",
    "live",  # the rest is of the latest reading
    "hz",  # NaN where it cannot be compared
    "sigma",
    "votes",
    "wins",
)


class Result(NamedTuple):
    """A row for each reading."""

    counts: Array
    """Whether each phase may have a weight."""
    steady: Array
    """Whether it may be in the steady reading, which has to leave it out before the vote is in."""
    spread: Array
    """How far the frequency may be off because the vote is unclear."""


@inner
def _observe(seen: Array, sigma: float, strongest: float, cycles: float, phase: np.void) -> None:
    status, hz, level = seen[evidence.STATUS], seen[evidence.FREQUENCY], seen[evidence.LEVEL]
    phase["live"] = level > DEAD * strongest and status not in (NO_SIGNAL, GAP)
    phase["disturbed"] = 0.0 if status in (OK, OUT_OF_RANGE) else phase["disturbed"] + cycles
    comparable = phase["live"] and not 0 < phase["disturbed"] <= TRANSIENT_CYCLES
    phase["hz"], phase["sigma"] = hz if comparable else np.nan, sigma if sigma > 0 else 0.0
    if np.isnan(phase["followed"]):
        phase["followed"], phase["level"] = phase["hz"], level
    elif not np.isnan(phase["hz"]):
        phase["followed"] += min(max(hz - phase["followed"], -STEEPEST * cycles), STEEPEST * cycles)
        phase["level"] += (level - phase["level"]) * cycles / LEVEL_CYCLES
    votes = UNCHANGED if abs(level - phase["level"]) < SAG * level else SAGGED
    votes = votes if abs(hz - phase["followed"]) < LEAP else LEAPT
    phase["calm"] = phase["calm"] + cycles if votes == UNCHANGED else 0.0
    phase["votes"] = votes if phase["outvoted"] < TRANSIENT_CYCLES and not np.isnan(phase["hz"]) else 0


@inner
def _agree(one: np.void, other: np.void) -> bool:
    return abs(one["hz"] - other["hz"]) <= AGREEMENT + SURE * np.hypot(one["sigma"], other["sigma"])


@inner
def _support(phases: Array, k: int) -> float:
    total = 0.0
    for other in phases:
        total += other["votes"] if phases[k]["votes"] and _agree(phases[k], other) else 0.0
    return total


@inner
def _count_votes(phases: Array, cycles: float) -> None:
    """The winners are those that agree with a phase that has the most support. In a tie, both sides win."""
    most = max(_support(phases, 0), _support(phases, 1), _support(phases, 2))
    for k in range(3):
        phase, wins, allies, rivals, others_live = phases[k], False, 0, 0, False
        for j in range(3):
            agrees = _agree(phase, phases[j])
            wins |= agrees and most > 0 and _support(phases, j) == most
            if j != k:
                allies += agrees
                rivals += not agrees and not np.isnan(phase["hz"] + phases[j]["hz"])
                others_live |= phases[j]["live"] > 0 and phases[j]["outvoted"] == 0
        phase["wins"] = wins
        if most > 0 and not np.isnan(phase["hz"]):
            phase["agreed"] = phase["agreed"] + cycles if wins else 0.0
            phase["outvoted"] += 0.0 if wins else cycles
        if phase["agreed"] > RETURN_CYCLES or not others_live:
            phase["outvoted"] = 0.0
        disagrees = rivals > 0 and (not wins or (not allies and _is_tied(phases, k, most)))
        phase["dissent"] = phase["dissent"] + cycles if disagrees else 0.0
        phase["longest_dissent"] = max(phase["longest_dissent"], phase["dissent"])


@inner
def _is_tied(phases: Array, k: int, most: float) -> bool:
    return _support(phases, (k + 1) % 3) == most or _support(phases, (k + 2) % 3) == most


@inner
def _spread(phases: Array) -> float:
    """From a winner to the farthest phase that won too, or has as good a vote."""
    spread = 0.0
    for winner in phases:
        for other in phases:
            is_credible = other["votes"] > 0 and (other["wins"] > 0 or other["votes"] >= winner["votes"])
            if winner["wins"] and not winner["outvoted"] and is_credible:
                spread = max(spread, abs(other["hz"] - winner["hz"]))
    return spread


@kernel
def _vote(seen: Array, sigmas: Array, cycles: float, phases: Array, result: Result) -> None:
    for i in range(len(seen)):
        strongest = calmest = 0.0
        unheard = False  # whether a phase is in a transient, after which it may contradict the others
        for k in range(3):
            strongest = np.fmax(strongest, seen[i, k, evidence.LEVEL])
        for k in range(3):
            phase = phases[k]
            _observe(seen[i, k], sigmas[i, k], strongest, cycles, phase)
            if phase["live"] and not phase["outvoted"]:
                unheard |= 0 < phase["disturbed"] <= TRANSIENT_CYCLES
                calmest = max(calmest, phase["calm"])
        _count_votes(phases, cycles)
        result.spread[i] = _spread(phases)
        for k in range(3):
            phase = phases[k]
            result.counts[i, k] = not phase["outvoted"] and not (unheard and phase["votes"] == LEAPT)
            changed_alone = phase["calm"] < RETURN_CYCLES and calmest > LASTING_CYCLES
            undecided = phase["wins"] and phase["dissent"] > RETURN_CYCLES and result.spread[i] > LEAP
            result.steady[i, k] = not (phase["outvoted"] or changed_alone or undecided)


class Vote:
    """For readings that are `cycles_apart`."""

    def __init__(self, cycles_apart: float) -> None:
        self._cycles_apart, self._phases = cycles_apart, np.zeros(3, PHASE)
        self._phases["followed"] = np.nan

    @property
    def dissenters(self) -> tuple[int, ...]:
        """The phases, from 0, that have at some time disagreed with the others for long."""
        return tuple(np.flatnonzero(self._phases["longest_dissent"] > LASTING_CYCLES).tolist())

    def process(self, seen: Array, sigmas: Array) -> Result:
        """Take evidence of shape (readings, 3, evidence.FIELDS), and the uncertainties of its frequencies."""
        result = Result(np.empty(sigmas.shape, bool), np.empty(sigmas.shape, bool), np.empty(len(seen)))
        _vote(seen, sigmas, self._cycles_apart, self._phases, result)
        return result
