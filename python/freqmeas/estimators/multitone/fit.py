"""Fits each window: finds the fundamental, follows it, and adds an interfering tone where there is one."""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, dot, inner
from . import model, tone
from .model import CARRIER, CUBIC, ENVELOPE, EVEN, MODEL, ODD, ROUGH, ROUGH_TERMS, ROWS, SLOTS

# What is known of a window. Times are in samples, and sizes are RMS.
(
    OMEGA,  # the frequency; NaN without a fundamental
    SWEEP,  # its slope
    SIZE,  # of the fundamental
    ANGLE,
    MISFIT,  # the residual near the fundamental, less what is smooth
    HARM,  # the same, weighted by how much it says of the frequency's error
    TWIST,  # the phase's terms of orders 3 to 5
    BEND,  # its cubic term alone, in radians
    RESIDUAL,  # all of it
    SWEPT,  # as much of that as comes from harmonics that sweep with the fundamental
    SCATTER,  # of the frequency, for a unit of misfit
    TONE,  # the interferer's frequency
    TONE_GAIN,  # by how much it raises the scatter
    LEVEL,  # without DC; NaN in a gap
    INDEX,  # of periodicity
    COARSE,  # the frequency if the fit is sound; or else that of any tone that is nearly all of the signal
    FIELDS,
) = range(17)

FOLLOWED = (0.7 * CARRIER, 1.3 * CARRIER)
COARSE_RANGE = (0.38 * CARRIER, 3.6 * CARRIER)
GRID = 0.0023  # radians of phase at the window's end, between two grid points: 10 mHz by default
GUARD = 4.0  # radians at the window's end, about 1.3 bins: nearer to the fundamental, a tone is modulation
# The share of the residual that a tone must explain: to be tried; to be kept; and to be taken up when the residual is
# no larger than usual, since noise in a narrow band can look like a tone.
PROMISING, EXPLAINS, BEYOND_DOUBT = 0.5, 0.9, 0.97
NEGLIGIBLE = 2e-5  # of the fundamental: a residual under this holds no tone that matters
HOPELESS = 0.15  # a misfit, over the fundamental
FUNDAMENTAL_SHARE = 0.1  # of the power
BAND_SHARE = 1e-4  # of the input's power: below it this band holds only what the front end let through
ROUTINE_CYCLES, RISEN = 64, 1.6  # a tone is looked for so often, and while the residual is so much above the usual
FLATNESS = 0.3  # of the envelope's curvature goes into the phasor, which halves the overshoot at a step
# The frequency is an odd term of the phase, so the phase's other odd terms say most about its error.
EVEN_HARM, AMPLITUDE_HARM = 0.3, 0.05

_OMEGA, _NU, _SEARCHED = range(3)


class Workspace(NamedTuple):
    """The tables and the memory of one channel's fit."""

    half: int
    spread: float  # the taper's variance
    scale: Array
    frequencies: Array  # of the spectrum
    table: Array  # and its waves
    dc: Array  # a basis with nothing else
    points: Array  # the grid point in each slot, and what `model.build` made of it:
    bases: Array
    triangles: Array
    scatters: Array
    folded: Array  # the window
    z: Array  # its projections on a basis
    spare: Array  # the same, less a tone
    left: Array  # the window, less the model
    power: Array  # a spectrum
    tone: tuple[Array, Array, Array]  # for `tone.refine`
    state: Array


def new_workspace(half: int) -> Workspace:
    scale, spread = model.fold_scale(half), float(2 * model.taper(half) @ np.arange(half + 1) ** 2)
    (frequencies, table), length = tone.spectrum_table(scale, half), len(scale)
    slots = np.zeros(SLOTS, np.int64), np.empty((SLOTS, 2, ROWS, length)), np.zeros((SLOTS, 2, 3, 3)), np.empty(SLOTS)
    parts = np.zeros((2, length)), np.empty((2, ROWS)), np.empty((2, ROWS)), np.empty((2, length))
    work, state = (np.empty((2, 2, length)), np.empty((3, 2, ROWS)), np.empty(4)), np.array([np.nan, np.nan, 0.0])
    dc = np.array([[scale], [0 * scale]])
    return Workspace(half, spread, scale, frequencies, table, dc, *slots, *parts, np.empty(2 * half), work, state)


@inner
def _follow_tone(nu: float, omega: float, basis: Array, space: Workspace) -> tuple[float, float]:
    guard = GUARD / space.half
    low, high = (tone.LOWEST, omega - guard) if nu < omega else (omega + guard, np.pi - tone.LOWEST)
    return tone.refine(nu, low, high, space.scale, basis, MODEL, space.folded, space.z, space.tone)


@inner
def _search(omega: float, residual: float, basis: Array, space: Workspace) -> float:
    """The frequency of the tone that explains most of the residual, if that is promising; else NaN."""
    left, best, most = space.left, np.nan, PROMISING * residual
    for part in range(2):
        for n in range(left.shape[1]):
            left[part, n] = space.folded[part, n]
        for row in range(MODEL):
            share = space.z[part, row]
            for n in range(left.shape[1]):
                left[part, n] -= share * basis[part, row, n]
    tone.spectrum(space.table, left, space.power)
    for _ in range(3):  # the model hides a tone that is near a part of it, and shifts its peak
        nu, explained = _follow_tone(space.frequencies[tone.take_peak(space.power)], omega, basis, space)
        if explained > most:
            best, most = nu, explained
        if most > 0.99 * residual:
            break
    return best


@inner
def _converge(omega: float, nu: float, space: Workspace) -> tuple[float, float, float, int]:
    """Move along the grid until the model is at the frequency that it finds. With ν, a tone is in the model.

    Return the frequency (NaN if it got lost), the tone's, the power it explains, and the grid point.
    """
    spacing, longest, point, explained = GRID / space.half, 1.5 / space.half, 0, 0.0
    for _ in range(10):
        if not FOLLOWED[0] < omega < FOLLOWED[1]:
            break
        point = int(omega / spacing + 0.5)
        slot, found = point % SLOTS, space.z
        basis, triangle = space.bases[slot], space.triangles[slot]
        if space.points[slot] != point:
            space.points[slot], space.scatters[slot] = point, model.build(point * spacing, space.scale, basis, triangle)
        model.project(basis, space.folded, space.z)
        if not np.isnan(nu):
            nu, explained = _follow_tone(nu, omega, basis, space)
            if np.isnan(nu):
                break
            found = space.spare
            tone.subtract(space.tone[1], space.tone[2], space.z, found)
        c0, c1, _ = model.envelope(triangle, found, space.scale.size)
        offset = (c1 * c0.conjugate()).imag / (c0.real**2 + c0.imag**2)
        omega = point * spacing + min(max(offset, -longest), longest)
        if abs(offset) < 0.8 * spacing:
            return omega, nu, explained, point
    return np.nan, np.nan, 0.0, point


@inner
def _acquire(power: float, space: Workspace) -> tuple[float, float]:
    """Where to start the fit from, and the frequency of a tone that is nearly all of the signal; or NaN."""
    tone.spectrum(space.table, space.folded, space.power)
    start, strongest = np.nan, FUNDAMENTAL_SHARE * power
    for k in range(space.power.size):
        if FOLLOWED[0] < space.frequencies[k] < FOLLOWED[1] and space.power[k] > strongest:
            start, strongest = space.frequencies[k], space.power[k]
    model.project(space.dc, space.folded, space.z)
    peak, (low, high) = space.frequencies[tone.take_peak(space.power)], COARSE_RANGE
    coarse, explained = tone.refine(peak, low, high, space.scale, space.dc, 1, space.folded, space.z, space.tone)
    return start, coarse if explained > 0.9 * power else np.nan


@inner
def _describe(point: int, residual: float, used: float, space: Workspace, row: Array) -> None:
    slot, z, half, spread = point % SLOTS, space.z, space.half, space.spread
    c0, c1, c2 = model.envelope(space.triangles[slot], z, space.scale.size)
    size = np.sqrt(c0.real**2 + c0.imag**2)
    inverse, rms = c0.conjugate() * (1 / size**2), size / np.sqrt(2)
    slope, curve = c1 * inverse, c2 * inverse
    phasor = c0 + FLATNESS * spread * c2
    row[OMEGA], row[SWEEP] = point * GRID / half + slope.imag, (2 * curve - slope * slope).imag
    row[SIZE], row[ANGLE] = np.sqrt((phasor.real**2 + phasor.imag**2) / 2), np.arctan2(phasor.imag, phasor.real)
    row[MISFIT] = np.sqrt(model.energy(z, ROUGH, ROWS) * ROUGH_TERMS / (ROUGH_TERMS - used))
    row[RESIDUAL], row[SCATTER] = np.sqrt(max(residual, 0.0)), space.scatters[slot] / size
    harm = twist = swept = 0.0
    for k in range(CUBIC, ROWS):
        odd = (k - ENVELOPE) % 2
        term = complex(z[odd, k], -z[1 - odd, k]) * inverse * size
        if k == CUBIC:
            row[BEND] = abs(term.imag) / rms
        else:
            harm += (1.0 if odd else EVEN_HARM) * term.imag**2 + AMPLITUDE_HARM * term.real**2
        twist += term.imag**2 * (k < ROWS - 1)
    for k in range(1, ENVELOPE):
        swept += (k + 1) ** 2 * (z[EVEN, k] ** 2 + z[ODD, k] ** 2)
    row[HARM], row[TWIST], row[SWEPT] = np.sqrt(harm), np.sqrt(twist), np.sqrt(swept / 2) * abs(row[SWEEP]) * spread
    if not row[MISFIT] < HOPELESS * rms or rms**2 < FUNDAMENTAL_SHARE * row[LEVEL] ** 2:
        row[COARSE] = np.nan
    else:
        row[COARSE] = row[OMEGA]


@inner
def _tone_gain(triangle: Array, columns: Array, length: int) -> float:
    """The factor by which the tone's three unknowns raise the scatter of the frequency."""
    extra = 0.0
    for column in range(3):
        extra += abs(model.envelope(triangle, columns[column], length)[1] * length) ** 2
    return np.sqrt(1 + extra / (triangle[EVEN, 1, 1] ** 2 + triangle[ODD, 1, 1] ** 2))


@inner
def _fit(omega: float, power: float, usual: float, space: Workspace, row: Array) -> None:
    """Fill the row from a start at ω: with the last tone if it is still there, else with none or a new one."""
    state, z, nu = space.state, space.z, space.state[_NU]
    state[_NU] = np.nan
    for searched in range(2):
        if not np.isnan(nu):
            _, nu, explained, point = _converge(omega, nu, space)
            residual = power - model.energy(z, 0, MODEL)
            share = BEYOND_DOUBT if searched and residual < (3 * usual) ** 2 else EXPLAINS
            matters = residual > (NEGLIGIBLE * row[LEVEL]) ** 2
            if matters and share * residual < explained < 0.25 * model.energy(z, ENVELOPE, ENVELOPE + 1):
                _describe(point, residual - explained, tone.subtract(space.tone[1], space.tone[2], z, z), space, row)
                row[TONE_GAIN] = _tone_gain(space.triangles[point % SLOTS], space.tone[1], space.scale.size)
                row[TONE] = state[_NU] = nu
                return
        if searched:
            return
        omega, _, _, point = _converge(omega, np.nan, space)
        if np.isnan(omega):
            return
        residual = power - model.energy(z, 0, MODEL)
        _describe(point, residual, 0.0, space, row)
        due = state[_SEARCHED] >= ROUTINE_CYCLES or not RISEN * usual > row[RESIDUAL] or usual == np.inf
        if not due or row[RESIDUAL] < NEGLIGIBLE * row[LEVEL]:
            return
        state[_SEARCHED] = 0
        nu = _search(omega, residual, space.bases[point % SLOTS], space)


@inner
def examine(x: Array, unfiltered: Array, usual: float, cycles: float, space: Workspace, row: Array) -> None:
    """Fill a row of FIELDS for the window x, which is `cycles` after the last. `usual` is the usual residual."""
    for field in range(FIELDS):
        row[field] = np.nan
    row[INDEX], row[TONE_GAIN] = 0.0, 1.0
    space.state[_SEARCHED] += cycles
    power = model.fold(x, space.scale, space.folded)
    if not np.isfinite(power):
        return
    varying = max(power - dot(space.scale, space.folded[EVEN]) ** 2, 0.0)
    row[LEVEL] = np.sqrt(varying)
    total = 0.0
    for n in range(unfiltered.size):
        total += unfiltered[n]
    if varying <= 1e-11 * power or varying < BAND_SHARE * (
        dot(unfiltered, unfiltered) / x.size - (total / x.size) ** 2
    ):
        return
    omega, coarse = space.state[_OMEGA], np.nan
    for fresh in range(2):
        if fresh:
            omega, coarse = _acquire(varying, space)
        _fit(omega, power, usual, space, row)
        if not np.isnan(row[COARSE]):
            row[INDEX] = 1 - row[RESIDUAL] ** 2 / varying
            break
    space.state[_OMEGA] = row[COARSE]
    if np.isnan(row[COARSE]) and not FOLLOWED[0] * 1.05 < coarse < FOLLOWED[1] * 0.95:
        row[COARSE], row[MISFIT] = coarse, np.nan
