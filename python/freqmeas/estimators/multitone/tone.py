"""The nonlinear part of the fit: one tone of any frequency, beside a linear model."""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, dot, inner
from .model import EVEN, ODD, ROUGH, ROWS, project

COSINE, SINE, DRIFT = range(3)  # the tone's three columns; the last is the derivative by its frequency
LOWEST = 0.004  # radians a sample; a slower tone is a drift of the DC, which this one still fits
RIDGE = 1e-10  # the tone may lie on a harmonic


class Work(NamedTuple):
    """What the latest `step` left."""

    waves: Array  # the tone and its derivative, folded
    columns: Array  # the projections on the basis of the tone's columns, made orthonormal outside the model
    amounts: Array  # how much of each column is in the window


def spectrum_table(scale: Array, half: int) -> tuple[Array, Array]:
    """Frequencies half a bin apart, and for each a folded cosine and sine of unit energy, without DC."""
    frequencies = np.pi * (np.arange(2 * half) + 0.5) / (2 * half)
    angles = np.outer(frequencies, np.arange(len(scale)))
    table = np.array([np.cos(angles), np.sin(angles)]) * scale
    table[EVEN] -= np.outer(table[EVEN] @ scale, scale)
    return frequencies, table / np.linalg.norm(table, axis=2, keepdims=True)


@inner
def spectrum(table: Array, folded: Array, power: Array) -> None:
    """The power that a tone at each of the table's frequencies would explain."""
    for k in range(power.size):
        power[k] = dot(table[EVEN, k], folded[EVEN]) ** 2 + dot(table[ODD, k], folded[ODD]) ** 2


@inner
def take_peak(power: Array) -> int:
    """The place of the highest peak, which is then cleared."""
    best = 0
    for k in range(power.size):
        best = k if power[k] > power[best] else best
    for side in (-1, 1):
        k, last = best + side, power[best]
        while 0 <= k < power.size and 0 < power[k] <= last:
            last, power[k], k = power[k], 0.0, k + side
    power[best] = 0.0
    return best


@inner
def _outside(a: Array, b: Array, za: Array, zb: Array, model: int) -> float:
    """The inner product of what is left of a and b outside the model, given their projections."""
    total = dot(a, b)
    for row in range(model):
        total -= za[row] * zb[row]
    return total


@inner
def step(nu: float, scale: Array, basis: Array, model: int, folded: Array, z: Array, work: Work) -> tuple[float, float]:
    """One Gauss-Newton step for a tone at ν, beside the first `model` rows of the basis.

    Return the power that it explains, and the correction to ν.
    """
    waves, columns, amounts = work
    turn, advance = 1 + 0j, complex(np.cos(nu), np.sin(nu))
    for n in range(scale.size):
        waves[0, EVEN, n], waves[0, ODD, n] = scale[n] * turn.real, scale[n] * turn.imag
        waves[1, EVEN, n], waves[1, ODD, n] = -n * waves[0, ODD, n], n * waves[0, EVEN, n]
        turn *= advance
    project(basis, waves[0], columns[COSINE])
    project(basis, waves[1], columns[DRIFT])
    drift_energy = drift_share = 0.0
    for part in range(2):
        wave, slope, z_wave, z_slope = waves[0, part], waves[1, part], columns[COSINE, part], columns[DRIFT, part]
        own = _outside(wave, wave, z_wave, z_wave, model) + RIDGE
        amount = _outside(wave, folded[part], z_wave, z[part], model) / own
        overlap = _outside(wave, slope, z_wave, z_slope, model) / own
        drift_energy += amount**2 * (_outside(slope, slope, z_slope, z_slope, model) - overlap**2 * own + RIDGE)
        drift_share += amount * (_outside(slope, folded[part], z_slope, z[part], model) - overlap * amount * own)
        amounts[part] = amount * np.sqrt(own)
        for row in range(basis.shape[1]):
            z_slope[row] = amount * (z_slope[row] - overlap * z_wave[row])
            z_wave[row] /= np.sqrt(own)
    inverse = 1 / np.sqrt(drift_energy) if drift_energy > 0 else 0.0
    for row in range(basis.shape[1]):
        columns[SINE, ODD, row] = columns[COSINE, ODD, row]
        columns[SINE, EVEN, row] = columns[COSINE, ODD, row] = 0.0
        columns[DRIFT, EVEN, row] *= inverse
        columns[DRIFT, ODD, row] *= inverse
    amounts[DRIFT] = drift_share * inverse
    return amounts[COSINE] ** 2 + amounts[SINE] ** 2, amounts[DRIFT] * inverse


@inner
def refine(
    nu: float, low: float, high: float, scale: Array, basis: Array, model: int, folded: Array, z: Array, work: Work
) -> tuple[float, float]:
    """Climb from ν to the best tone between `low` and `high`. Return it and the power that it explains.

    The frequency is NaN if the best is beyond a limit.
    """
    longest, explained = 1.5 / scale.size, 0.0
    for _ in range(12):
        nu = min(max(nu, low), high)
        explained, correction = step(nu, scale, basis, model, folded, z, work)
        if abs(correction) * scale.size < 0.003 or (nu == LOWEST and correction < 0):
            return nu, explained + work.amounts[DRIFT] ** 2
        if (nu == low and correction < 0) or (nu == high and correction > 0):
            break
        nu += min(max(correction, -longest), longest)
    return np.nan, 0.0


@inner
def subtract(work: Work, z: Array, out: Array) -> float:
    """Take the tone out of the projections z. Return how many of the rough rows' degrees of freedom it has used."""
    columns, amounts, used = work.columns, work.amounts, 0.0
    for part in range(2):
        for row in range(ROWS):
            out[part, row] = z[part, row]
            for column in range(3):
                out[part, row] -= amounts[column] * columns[column, part, row]
                if row >= ROUGH:
                    used += columns[column, part, row] ** 2
    return used
