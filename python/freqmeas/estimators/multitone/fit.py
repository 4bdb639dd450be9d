"""Fits each window: finds the fundamental, follows it, and adds an interfering tone where there is one."""

import numpy as np

from ...dsp.jit import Array, kernel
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


class Workspace:
    """The tables and the memory of one channel's fit, as the tuples that the kernels take."""

    def __init__(self, half: int) -> None:
        scale, weights = model.fold_scale(half), model.taper(half)
        length, spread = len(scale), float(2 * weights @ np.arange(half + 1) ** 2)
        self.window = (scale, half, spread, *tone.spectrum_table(scale, half))
        self.cache = (
            np.zeros(SLOTS, np.int64),
            np.empty((SLOTS, 2, ROWS, length)),
            np.zeros((SLOTS, 2, 3, 3)),
            np.empty(SLOTS),
        )
        self.scratch = (np.zeros((2, length)), np.empty((2, ROWS)))
        self.work = (np.empty((2, 2, length)), np.empty((3, 2, ROWS)), np.empty(4))
        self.state = np.array([np.nan, np.nan, 0.0])


@kernel
def _slot(point: int, window: tuple, cache: tuple) -> int:
    points, bases, triangles, scatters = cache
    slot = point % SLOTS
    if points[slot] != point:
        points[slot] = point
        scatters[slot] = model.build(point * GRID / window[1], window[0], bases[slot], triangles[slot])
    return slot


@kernel
def _search(omega: float, residual: float, basis: Array, window: tuple, scratch: tuple, work: tuple) -> float:
    """The frequency of the tone that explains most of the residual, if that is promising; else NaN."""
    (scale, _, _, frequencies, table), (folded, z) = window, scratch
    left = folded.copy()
    for part in range(2):
        for row in range(MODEL):
            for n in range(scale.size):
                left[part, n] -= z[part, row] * basis[part, row, n]
    power, best, most = tone.spectrum(table, left), np.nan, PROMISING * residual
    for _ in range(3):  # the model hides a tone that is near a part of it, and shifts its peak
        nu, explained = _follow_tone(frequencies[tone.take_peak(power)], omega, basis, window, scratch, work)
        if explained > most:
            best, most = nu, explained
        if most > 0.99 * residual:
            break
    return best


@kernel
def _follow_tone(nu: float, omega: float, basis: Array, window: tuple, scratch: tuple, work: tuple) -> tuple:
    guard = GUARD / window[1]
    low, high = (tone.LOWEST, omega - guard) if nu < omega else (omega + guard, np.pi - tone.LOWEST)
    return tone.refine(nu, low, high, window[0], basis, MODEL, scratch[0], scratch[1], work)


@kernel
def _converge(omega: float, nu: float, window: tuple, cache: tuple, scratch: tuple, work: tuple) -> tuple:
    """Move along the grid until the model is at the frequency that it finds. With ν, a tone is in the model.

    Return the frequency (NaN if it got lost), the tone's, the power it explains, and the grid point.
    """
    (folded, z), spacing = scratch, GRID / window[1]
    point, explained = 0, 0.0
    for _ in range(10):
        if not FOLLOWED[0] < omega < FOLLOWED[1]:
            break
        point = int(omega / spacing + 0.5)
        slot = _slot(point, window, cache)
        model.project(cache[1][slot], folded, z)
        found = z
        if not np.isnan(nu):
            nu, explained = _follow_tone(nu, omega, cache[1][slot], window, scratch, work)
            if np.isnan(nu):
                break
            found = z.copy()
            tone.subtract(work[1], work[2], found)
        c0, c1, _ = model.envelope(cache[2][slot], found, folded.shape[1])
        offset = (c1 * c0.conjugate()).imag / (c0.real**2 + c0.imag**2)
        omega = point * spacing + min(max(offset, -1.5 / window[1]), 1.5 / window[1])
        if abs(offset) < 0.8 * spacing:
            return omega, nu, explained, point
    return np.nan, np.nan, 0.0, point


@kernel
def _acquire(power: float, window: tuple, scratch: tuple, work: tuple) -> tuple[float, float]:
    """Where to start the fit from, and the frequency of a tone that is nearly all of the signal; or NaN."""
    (scale, _, _, frequencies, table), (folded, z) = window, scratch
    spectrum, start = tone.spectrum(table, folded), np.nan
    strongest = FUNDAMENTAL_SHARE * power
    for k in range(spectrum.size):
        if FOLLOWED[0] < frequencies[k] < FOLLOWED[1] and spectrum[k] > strongest:
            start, strongest = frequencies[k], spectrum[k]
    dc = np.zeros((2, 1, scale.size))
    for n in range(scale.size):
        dc[EVEN, 0, n] = scale[n]
    model.project(dc, folded, z)
    coarse, explained = tone.refine(frequencies[tone.take_peak(spectrum)], *COARSE_RANGE, scale, dc, 1, folded, z, work)
    return start, coarse if explained > 0.9 * power else np.nan


@kernel
def _describe(point: int, residual: float, used: float, window: tuple, cache: tuple, z: Array, row: Array) -> None:
    slot, (scale, half, spread, _, _) = point % SLOTS, window
    c0, c1, c2 = model.envelope(cache[2][slot], z, scale.size)
    size = np.sqrt(c0.real**2 + c0.imag**2)
    inverse, rms = c0.conjugate() * (1 / size**2), size / np.sqrt(2)
    slope, curve = c1 * inverse, c2 * inverse
    phasor = c0 + FLATNESS * spread * c2
    row[OMEGA], row[SWEEP] = point * GRID / half + slope.imag, (2 * curve - slope * slope).imag
    row[SIZE], row[ANGLE] = np.sqrt((phasor.real**2 + phasor.imag**2) / 2), np.arctan2(phasor.imag, phasor.real)
    row[MISFIT] = np.sqrt(model.energy(z, ROUGH, ROWS) * ROUGH_TERMS / (ROUGH_TERMS - used))
    row[RESIDUAL], row[SCATTER] = np.sqrt(max(residual, 0.0)), cache[3][slot] / size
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


@kernel
def _tone_gain(triangle: Array, columns: Array, length: int) -> float:
    """The factor by which the tone's three unknowns raise the scatter of the frequency."""
    extra = 0.0
    for column in range(3):
        extra += abs(model.envelope(triangle, columns[column], length)[1] * length) ** 2
    return np.sqrt(1 + extra / (triangle[EVEN, 1, 1] ** 2 + triangle[ODD, 1, 1] ** 2))


@kernel
def _fit(
    omega: float,
    power: float,
    usual: float,
    state: Array,
    window: tuple,
    cache: tuple,
    scratch: tuple,
    work: tuple,
    row: Array,
) -> None:
    """Fill the row from a start at ω: with the last tone if it is still there, else with none or a new one."""
    z, nu = scratch[1], state[_NU]
    state[_NU] = np.nan
    for searched in (False, True):
        if not np.isnan(nu):
            found, nu, explained, point = _converge(omega, nu, window, cache, scratch, work)
            residual = power - model.energy(z, 0, MODEL)
            fundamental = np.sqrt(2 * model.energy(z, ENVELOPE, ENVELOPE + 1))
            matters = residual > (NEGLIGIBLE * row[LEVEL]) ** 2
            share = BEYOND_DOUBT if searched and residual < (3 * usual) ** 2 else EXPLAINS
            if matters and explained > share * residual and np.sqrt(2 * explained) < 0.5 * fundamental:
                used = tone.subtract(work[1], work[2], z)
                _describe(point, residual - explained, used, window, cache, z, row)
                row[TONE], row[TONE_GAIN] = nu, _tone_gain(cache[2][point % SLOTS], work[1], window[0].size)
                state[_NU] = nu
                return
        if searched:
            return
        omega, _, _, point = _converge(omega, np.nan, window, cache, scratch, work)
        if np.isnan(omega):
            return
        residual = power - model.energy(z, 0, MODEL)
        _describe(point, residual, 0.0, window, cache, z, row)
        due = state[_SEARCHED] >= ROUTINE_CYCLES or not RISEN * usual > row[RESIDUAL] or usual == np.inf
        if not due or row[RESIDUAL] < NEGLIGIBLE * row[LEVEL]:
            return
        state[_SEARCHED] = 0
        nu = _search(omega, residual, cache[1][point % SLOTS], window, scratch, work)


@kernel
def examine(
    x: Array,
    unfiltered: Array,
    usual: float,
    cycles: float,
    state: Array,
    window: tuple,
    cache: tuple,
    scratch: tuple,
    work: tuple,
    row: Array,
) -> None:
    """Fill a row of FIELDS for the window x, which is `cycles` after the last. `usual` is the usual residual."""
    scale, folded = window[0], scratch[0]
    for field in range(FIELDS):
        row[field] = np.nan
    row[INDEX], row[TONE_GAIN] = 0.0, 1.0
    state[_SEARCHED] += cycles
    power, mean = model.fold(x, scale, folded), 0.0
    if not np.isfinite(power):
        return
    for n in range(scale.size):
        mean += scale[n] * folded[EVEN, n]
    varying = max(power - mean * mean, 0.0)
    row[LEVEL] = np.sqrt(varying)
    total = squares = 0.0
    for n in range(unfiltered.size):
        total, squares = total + unfiltered[n], squares + float(unfiltered[n]) ** 2
    if varying <= 1e-11 * power or varying < BAND_SHARE * (squares / x.size - (total / x.size) ** 2):
        return
    omega, coarse = state[_OMEGA], np.nan
    for fresh in (False, True):
        if fresh:
            omega, coarse = _acquire(varying, window, scratch, work)
        _fit(omega, power, usual, state, window, cache, scratch, work, row)
        if not np.isnan(row[COARSE]):
            row[INDEX] = 1 - row[RESIDUAL] ** 2 / varying
            break
    state[_OMEGA] = row[COARSE]
    if np.isnan(row[COARSE]) and not FOLLOWED[0] * 1.05 < coarse < FOLLOWED[1] * 0.95:
        row[COARSE], row[MISFIT] = coarse, np.nan
