"""Fits each window: finds the fundamental, follows it, and adds an interfering tone where there is one."""

import numpy as np

from ...dsp.jit import Array, dot, inner, variance
from . import model, tone
from .model import CARRIER, CUBIC, ENVELOPE, EVEN, MODEL, ODD, ROUGH, ROUGH_TERMS, ROWS, SLOTS
from .window import NOTHING_FOUND, Workspace

FOLLOWED = (0.7 * CARRIER, 1.3 * CARRIER)
COARSE_RANGE = (0.38 * CARRIER, 3.6 * CARRIER)
GRID = 0.0023  # radians of phase at the window's end, between two grid points: 10 mHz by default
GUARD = 4.0  # radians at the window's end, about 1.3 bins: nearer to the fundamental, a tone is modulation
# The share of the residual that a tone must explain: to be tried; to be kept; and to be taken up when the residual is
# no larger than usual, since noise in a narrow band can look like a tone.
PROMISING, EXPLAINS, BEYOND_DOUBT = 0.5, 0.9, 0.97
NEGLIGIBLE = 2e-5  # of the fundamental: a residual under this holds no tone that matters
HOPELESS = 0.15  # a misfit, over the fundamental
# The least power of the fundamental: of all the signal's, of which harmonics may have the rest; and of the residual's.
FUNDAMENTAL_SHARE, OVER_RESIDUAL = 0.005, 0.11
BAND_SHARE = 1e-4  # of the input's power: below it this band holds only what the front end let through
ROUTINE_CYCLES, RISEN = 64, 1.6  # a tone is looked for so often, and while the residual is so much above the usual
LASTING_CYCLES, RESTING_CYCLES = 50, 5
CLEAN_INDEX, NOISE_SHARE = 0.99, 0.1  # above this share of the last clean voltage, it may be mains in ferroresonance
FLATNESS = 0.3  # of the envelope's curvature goes into the phasor, which halves the overshoot at a step
# The frequency is an odd term of the phase, so the phase's other odd terms say most about its error.
EVEN_HARM, AMPLITUDE_HARM = 0.3, 0.05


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
        slot, z = point % SLOTS, space.z
        basis, triangle = space.bases[slot], space.triangles[slot]
        if space.points[slot] != point:
            space.points[slot], space.scatters[slot] = point, model.build(point * spacing, space.scale, basis, triangle)
        model.project(basis, space.folded, space.z)
        if not np.isnan(nu):
            nu, explained = _follow_tone(nu, omega, basis, space)
            if np.isnan(nu):
                break
            z = space.spare
            tone.subtract(space.tone, space.z, z)
        c0, c1, _ = model.envelope(triangle, z, space.scale.size)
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
def _describe(point: int, residual: float, used: float, space: Workspace) -> None:
    """Read off the fit at this grid point, of whose rough terms a tone has `used` so many."""
    found = space.found[0]
    slot, z, half, spread = point % SLOTS, space.z, space.half, space.spread
    c0, c1, c2 = model.envelope(space.triangles[slot], z, space.scale.size)
    size = np.sqrt(c0.real**2 + c0.imag**2)
    inverse, rms = c0.conjugate() * (1 / size**2), size / np.sqrt(2)
    slope, curve = c1 * inverse, c2 * inverse
    phasor = c0 + FLATNESS * spread * c2
    found["omega"], found["sweep"] = point * GRID / half + slope.imag, (2 * curve - slope * slope).imag
    found["rms"], found["angle"] = np.sqrt((phasor.real**2 + phasor.imag**2) / 2), np.arctan2(phasor.imag, phasor.real)
    found["misfit"] = np.sqrt(model.energy(z, ROUGH, ROWS) * ROUGH_TERMS / (ROUGH_TERMS - used))
    found["residual"], found["scatter"] = np.sqrt(max(residual, 0.0)), space.scatters[slot] / size
    harm = twist = swept = 0.0
    for k in range(CUBIC, ROWS):
        odd = (k - ENVELOPE) % 2
        term = complex(z[odd, k], -z[1 - odd, k]) * inverse * size
        if k == CUBIC:
            found["cubic"] = abs(term.imag) / rms
        else:
            harm += (1.0 if odd else EVEN_HARM) * term.imag**2 + AMPLITUDE_HARM * term.real**2
        if k < ROWS - 1:
            twist += term.imag**2
    for k in range(1, ENVELOPE):
        swept += (k + 1) ** 2 * (z[EVEN, k] ** 2 + z[ODD, k] ** 2)
    found["harm"], found["twist"], found["swept"] = (
        np.sqrt(harm),
        np.sqrt(twist),
        np.sqrt(swept / 2) * abs(found["sweep"]) * spread,
    )
    weak = rms**2 < max(FUNDAMENTAL_SHARE * found["level"] ** 2, OVER_RESIDUAL * residual)
    if weak or not found["misfit"] < HOPELESS * rms:
        found["coarse"] = np.nan
    else:
        found["coarse"] = found["omega"]


@inner
def _tone_gain(triangle: Array, columns: Array, length: int) -> float:
    """The factor by which the tone's three unknowns raise the scatter of the frequency."""
    extra = 0.0
    for column in range(3):
        extra += abs(model.envelope(triangle, columns[column], length)[1] * length) ** 2
    return np.sqrt(1 + extra / (triangle[EVEN, 1, 1] ** 2 + triangle[ODD, 1, 1] ** 2))


@inner
def _fit_with_tone(omega: float, nu: float, power: float, doubted_below: float, space: Workspace) -> bool:
    """Fit from ω and ν, and keep that if the tone explains nearly all that is left. Return whether it does.

    It must explain still more of a residual whose RMS is under `doubted_below`.
    """
    found, z = space.found[0], space.z
    _, nu, explained, point = _converge(omega, nu, space)
    residual = power - model.energy(z, 0, MODEL)
    share = BEYOND_DOUBT if residual < doubted_below**2 else EXPLAINS
    matters = residual > (NEGLIGIBLE * found["level"]) ** 2
    if not (matters and share * residual < explained < 0.25 * model.energy(z, ENVELOPE, ENVELOPE + 1)):
        return False
    _describe(point, residual - explained, tone.subtract(space.tone, z, z), space)
    found["tone_gain"] = _tone_gain(space.triangles[point % SLOTS], space.tone.columns, space.scale.size)
    found["tone"] = space.track[0]["nu"] = nu
    return True


@inner
def _fit(omega: float, power: float, usual: float, space: Workspace) -> None:
    """Fit from a start at ω: with the last tone if it is still there; else with none; then perhaps with a new one."""
    found, track = space.found[0], space.track[0]
    last_nu, track["nu"] = track["nu"], np.nan
    if not np.isnan(last_nu) and _fit_with_tone(omega, last_nu, power, 0.0, space):
        return

    omega, _, _, point = _converge(omega, np.nan, space)
    if np.isnan(omega):
        return
    residual = power - model.energy(space.z, 0, MODEL)
    _describe(point, residual, 0.0, space)

    due = track["unsearched"] >= ROUTINE_CYCLES or not RISEN * usual > found["residual"] or usual == np.inf
    if due and not found["residual"] < NEGLIGIBLE * found["level"]:
        track["unsearched"] = 0
        nu = _search(omega, residual, space.bases[point % SLOTS], space)
        if not np.isnan(nu):
            _fit_with_tone(omega, nu, power, 3 * usual, space)


@inner
def _may_rest(level: float, cycles: float, track: np.void) -> bool:
    """Noise costs ten times what a signal does. So where it lasts at one level, not every window is looked into."""
    if level > NOISE_SHARE * track["clean_level"] or not level / 2 < track["noise_level"] < 2 * level:
        track["noise"], track["noise_level"] = 0.0, level
    track["noise"], track["rest"] = track["noise"] + cycles, track["rest"] - cycles
    return track["noise"] > LASTING_CYCLES and track["rest"] > 0


@inner
def examine(x: Array, unfiltered: Array, usual: float, cycles: float, space: Workspace) -> None:
    """Fill `space.found` for the window x, which is `cycles` after the last. `usual` is the usual residual."""
    space.found[0] = NOTHING_FOUND[0]
    found, track = space.found[0], space.track[0]
    track["unsearched"] += cycles
    power = model.fold(x, space.scale, space.folded)
    if not np.isfinite(power):
        return
    varying = max(power - dot(space.scale, space.folded[EVEN]) ** 2, 0.0)
    is_empty = varying <= 1e-11 * power or varying < BAND_SHARE * variance(unfiltered)
    found["level"] = 0.0 if is_empty else np.sqrt(varying)
    if is_empty or _may_rest(found["level"], cycles, track):
        track["had_signal"] = 0.0
        return

    strongest = np.nan
    _fit(track["omega"], power, usual, space)
    if np.isnan(found["coarse"]):  # lost: start again from the spectrum
        start, strongest = _acquire(varying, space)
        _fit(start, power, usual, space)
    track["omega"] = found["coarse"]
    if not np.isnan(found["coarse"]):
        found["index"] = 1 - found["residual"] ** 2 / varying
    elif not FOLLOWED[0] * 1.05 < strongest < FOLLOWED[1] * 0.95:
        found["coarse"], found["misfit"] = strongest, np.nan
    if found["index"] > CLEAN_INDEX:
        track["clean_level"] = found["level"]
    has_signal = not np.isnan(found["coarse"])
    if has_signal and track["had_signal"]:
        track["noise"] = 0.0
    track["had_signal"], track["rest"] = has_signal, 0.0 if has_signal else RESTING_CYCLES
