"""Combines what the engine knows about each phase at a report: the evidence and, if separate, the estimates."""

import numpy as np

from ..dsp.jit import Array, kernel
from ..estimators.base import FREQUENCY, MAGNITUDE, PHASE, Setup
from ..estimators.combining.weighted_average import weighted_mean, weighted_phasor
from ..estimators.combining.weights import amplitude_weight, learn_unit, unit_state
from ..report import DISTURBED, GAP, NO_SIGNAL, OK, OUT_OF_RANGE
from ..status import evidence
from ..status.judge import Judge
from . import vote
from .routing import Routing
from .vote import DEAD


@kernel
def _weigh(levels: Array, trusted: Array, per_cycle: float, unit: Array, out: Array) -> None:
    for i in range(len(out)):
        healthy = strongest = 0.0
        for k in range(3):
            strongest = max(strongest, levels[i, k]) if levels[i, k] > 0 else strongest
            healthy = max(healthy, levels[i, k]) if trusted[i, k] else healthy
        if healthy <= DEAD * strongest:
            healthy = 0.0  # what is left on a dead phase may be steady, but does not speak for the others
        else:
            learn_unit(unit, healthy, per_cycle)
        for k in range(3):
            counts = trusted[i, k] or healthy == 0
            out[i, k] = amplitude_weight(levels[i, k] / (unit[0] if unit[0] > 0 else strongest)) if counts else 0.0


class PhaseWeights:
    """Weights by each phase's one-cycle amplitude, and zero for a phase that is not to be trusted while one is."""

    def __init__(self, reports_per_cycle: float, per_unit: float | None) -> None:
        self._per_cycle, self._unit = reports_per_cycle, unit_state(per_unit)

    def process(self, seen: Array, counts: Array) -> Array:
        """Take evidence of shape (reports, 3, evidence.FIELDS), and which phases the vote lets count."""
        weights = np.empty(seen.shape[:2])
        levels = np.where(counts, seen[..., evidence.LEVEL], np.nan)
        _weigh(levels, counts & (seen[..., evidence.STATUS] == OK), self._per_cycle, self._unit, weights)
        return weights


def merge_estimates(estimates: Array, weights: Array) -> Array:
    """From shape (reports, 3, columns) to (reports, columns)."""
    merged = weighted_mean(estimates, weights[..., None])
    merged[:, PHASE] = np.angle(
        weighted_phasor(estimates[..., MAGNITUDE] * np.exp(1j * estimates[..., PHASE]), weights)
    )
    return merged


def merge_evidence(seen: Array, weights: Array, *, all_needed: bool) -> Array:
    """From shape (reports, 3, evidence.FIELDS) to (reports, evidence.FIELDS).

    With `all_needed`, the estimate cannot leave a phase out, so any live one that is not ok spoils it.
    """
    status, noise, levels = (seen[..., field] for field in (evidence.STATUS, evidence.NOISE, evidence.LEVEL))
    merged = weighted_mean(seen, weights[..., None])
    merged[:, evidence.STATUS] = np.where(weights > 0, status, -1).max(axis=1)
    in_range = ((weights > 0) & (status != OUT_OF_RANGE)).any(axis=1)
    merged[in_range & (merged[:, evidence.STATUS] == OUT_OF_RANGE), evidence.STATUS] = DISTURBED
    unweighted = merged[:, evidence.STATUS] < 0
    merged[unweighted, evidence.STATUS] = status[unweighted].max(axis=1)
    merged[unweighted, evidence.LEVEL] = levels[unweighted].max(axis=1)
    if all_needed:
        live = (levels > DEAD * np.fmax.reduce(levels, axis=1, keepdims=True)) | (status == GAP)
        spoils = np.where(status == OUT_OF_RANGE, DISTURBED, status)
        merged[:, evidence.STATUS] = np.maximum(merged[:, evidence.STATUS], np.where(live, spoils, OK).max(axis=1))
    # Independent noise averages down; one phase on all three inputs does not.
    independent = np.ptp(noise, axis=1) > 1e-3 * noise[:, 0]
    spread = np.sqrt(weighted_mean(weights * noise**2, weights) / weights.sum(axis=1))
    merged[:, evidence.NOISE] = np.where(independent | np.isnan(noise).any(axis=1), spread, merged[:, evidence.NOISE])
    return merged


class ThreePhases:
    """Makes one estimate and one row of evidence from those of three phases."""

    def __init__(self, setup: Setup, routing: Routing, judge: Judge) -> None:
        self._setup, self._routing, self._judge = setup, routing, judge
        self._weights = PhaseWeights(setup.reading_rate / setup.nominal, setup.per_unit)
        self.vote = vote.Vote(setup.cycles_per_reading)

    def merge(self, estimates: list[Array], each: list[Array]) -> tuple[Array, Array, Array]:
        """Take `Routing`'s estimates and each phase's evidence. Also return which phases suit the steady reading."""
        if len(estimates) == 3:
            for own, its in zip(estimates, each, strict=True):
                self._judge.mark(own[:, FREQUENCY], its)
        seen, is_weighted = np.stack(each, axis=1), self._setup.combine == "weighted"
        voted = self.vote.process(seen, self._judge.witness_doubts(seen))
        weights = self._weights.process(seen, voted.counts)
        merged = merge_evidence(seen, weights, all_needed=not is_weighted)
        merged[:, evidence.BEND] = np.maximum(merged[:, evidence.BEND], voted.spread / 4 / self._judge.gains.bend)
        left_out = (~voted.counts & (seen[..., evidence.LEVEL] > DEAD * merged[:, evidence.LEVEL, None])).any(axis=1)
        unclear = (voted.spread > vote.LEAP) | (left_out & (not is_weighted))
        merged[unclear, evidence.STATUS] = np.maximum(merged[unclear, evidence.STATUS], DISTURBED)
        merged[unclear, evidence.FREQUENCY] = np.nan  # so that it is never got used to

        estimate = estimates[0]
        if len(estimates) == 3:
            estimate = merge_estimates(np.stack(estimates, axis=1), weights)
        elif is_weighted and left_out.any():  # the method's own weights know nothing of the vote
            estimate[left_out] = merge_estimates(np.stack(estimates[1:], axis=1), weights)[left_out]
        estimate[:, MAGNITUDE] /= self._routing.gain(estimate[:, FREQUENCY] / self._setup.nominal)
        if self._setup.combine == "positive-sequence":
            # The phases may be healthy and have none: in reverse order, or all the same.
            absent = ~(estimate[:, MAGNITUDE] > 0.2 * merged[:, evidence.LEVEL]) & (merged[:, evidence.STATUS] == OK)
            merged[absent, evidence.STATUS] = NO_SIGNAL
        return estimate, merged, voted.steady
