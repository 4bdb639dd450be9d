"""Combines what the engine knows about each phase at a report: the evidence and, if separate, the estimates."""

import numpy as np

from ..dsp.jit import Array, kernel
from ..estimators.base import MAGNITUDE, PHASE
from ..estimators.combining.weighted_average import weighted_mean, weighted_phasor
from ..estimators.combining.weights import amplitude_weight, learn_unit, unit_state
from ..report import GAP, OK
from ..status import evidence

DEAD = 0.05  # of the strongest phase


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

    def process(self, seen: Array) -> Array:
        """Take evidence of shape (reports, 3, evidence.FIELDS)."""
        weights = np.empty(seen.shape[:2])
        levels = np.ascontiguousarray(seen[..., evidence.LEVEL])
        _weigh(levels, seen[..., evidence.STATUS] == OK, self._per_cycle, self._unit, weights)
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
    unweighted = merged[:, evidence.STATUS] < 0
    merged[unweighted, evidence.STATUS] = status[unweighted].max(axis=1)
    merged[unweighted, evidence.LEVEL] = levels[unweighted].max(axis=1)
    if all_needed:
        live = (levels > DEAD * np.fmax.reduce(levels, axis=1, keepdims=True)) | (status == GAP)
        merged[:, evidence.STATUS] = np.maximum(merged[:, evidence.STATUS], np.where(live, status, OK).max(axis=1))
    # Independent noise averages down; one phase on all three inputs does not.
    independent = np.ptp(noise, axis=1) > 1e-3 * noise[:, 0]
    spread = np.sqrt(weighted_mean(weights * noise**2, weights) / weights.sum(axis=1))
    merged[:, evidence.NOISE] = np.where(independent | np.isnan(noise).any(axis=1), spread, merged[:, evidence.NOISE])
    return merged
