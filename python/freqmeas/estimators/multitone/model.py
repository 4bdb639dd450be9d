"""The linear part of the fit: DC, harmonics, and the fundamental with a complex polynomial envelope.

With time zero in the middle of the window, each function of the model is even or odd. The window is therefore folded
into those two parts, scaled by the root of the taper, and each is fitted on its own. Sums of squares are then plain.

The functions are made orthonormal in the order of the rows below, so that a fit is a projection. That is done for
frequencies on a fine grid, and kept: the envelope takes up the rest of the way.
"""

import numpy as np

from ...dsp.jit import Array, dot, inner

SAMPLES = 16  # a nominal cycle
CARRIER = 2 * np.pi / SAMPLES  # frequencies are in radians a sample
EVEN, ODD = 0, 1
HIGHEST_HARMONIC = 9  # the front end stops the rest
ENVELOPE = HIGHEST_HARMONIC  # row 0 is DC, and the harmonics follow; then the envelope's orders 0, 1 and 2
MODEL = ENVELOPE + 3
CUBIC, ROUGH, ROWS = MODEL, MODEL + 1, MODEL + 4
"""Orders 3 to 6 are no part of the model, but show what it misses near the fundamental. A smooth change, such as
modulation, shows in the cubic. A jump shows in the higher, rough ones too."""
ROUGH_TERMS = 2 * (ROWS - ROUGH)
SLOTS = 128  # grid points that are kept
DEPENDENT = 1e-10  # an aliased harmonic may fall on another


def taper(half: int) -> Array:
    """A Hann window with unit sum, from the middle outwards."""
    weights = np.cos(np.pi / 2 * np.arange(half + 1) / (half + 1)) ** 2
    return weights / (2 * weights.sum() - weights[0])


def fold_scale(half: int) -> Array:
    """Every sample but the middle one stands for two. Zeros fill it up to a length that vectorises well."""
    scale = np.sqrt(2 * taper(half))
    scale[0] /= np.sqrt(2)
    return np.append(scale, np.zeros(-len(scale) % 16))


@inner
def fold(window: Array, scale: Array, folded: Array) -> float:
    """Fill the even and the odd part, and return the weighted mean square."""
    half, power = window.size // 2, 0.0
    for n in range(half + 1):
        late, early = window[half + n], window[half - n]
        folded[EVEN, n], folded[ODD, n] = scale[n] * (late + early) / 2, scale[n] * (late - early) / 2
        power += folded[EVEN, n] ** 2 + folded[ODD, n] ** 2
    return power


@inner
def project(basis: Array, folded: Array, out: Array) -> None:
    for part in range(2):
        for row in range(basis.shape[1]):
            total = 0.0
            for n in range(basis.shape[2]):
                total += basis[part, row, n] * folded[part, n]
            out[part, row] = total


@inner
def energy(z: Array, first: int, end: int) -> float:
    total = 0.0
    for row in range(first, end):
        total += z[EVEN, row] ** 2 + z[ODD, row] ** 2
    return total


@inner
def build(omega: float, scale: Array, basis: Array, triangle: Array) -> float:
    """Make the basis at ω by Gram and Schmidt, and the triangles that lead from its rows back to the envelope's.

    Return the scatter of the envelope's slope in white noise, over the RMS that this leaves in the rough rows.
    """
    turn, step = 1 + 0j, complex(np.cos(omega), np.sin(omega))
    for n in range(scale.size):
        wave = scale[n] * turn
        basis[EVEN, 0, n], basis[ODD, 0, n] = scale[n], 0.0
        for order in range(ROWS - ENVELOPE):
            size, row = (n / scale.size) ** float(order), ENVELOPE + order
            basis[order % 2, row, n], basis[1 - order % 2, row, n] = size * wave.real, size * wave.imag
        for row in range(1, ENVELOPE):
            wave *= turn
            basis[EVEN, row, n], basis[ODD, row, n] = wave.real, wave.imag
        turn *= step
    slope = rough = 0.0
    for part in range(2):
        rows, r = basis[part], triangle[part]
        for i in range(ROWS):
            row, whole = rows[i], dot(rows[i], rows[i])
            for j in range(i):
                share = dot(row, rows[j])
                for n in range(row.size):
                    row[n] -= share * rows[j, n]
                if j >= ENVELOPE and i < MODEL:
                    r[j - ENVELOPE, i - ENVELOPE] = share
            left = dot(row, row)
            inverse = 1 / np.sqrt(left) if left > DEPENDENT * whole else 0.0
            for n in range(row.size):
                row[n] *= inverse
            if ENVELOPE <= i < MODEL:
                r[i - ENVELOPE, i - ENVELOPE] = inverse
        for n in range(scale.size):
            weight = scale[n] ** 2 / (2 if n else 1)
            slope += weight * ((rows[ENVELOPE + 1, n] - r[1, 2] * r[2, 2] * rows[ENVELOPE + 2, n]) * r[1, 1]) ** 2
            for i in range(ROUGH, ROWS):
                rough += weight * rows[i, n] ** 2
    return np.sqrt(slope / 2 / rough) / scale.size


@inner
def _solve(r: Array, z: Array) -> tuple[float, float, float]:
    second = z[ENVELOPE + 2] * r[2, 2]
    first = (z[ENVELOPE + 1] - r[1, 2] * second) * r[1, 1]
    return (z[ENVELOPE] - r[0, 1] * first - r[0, 2] * second) * r[0, 0], first, second


@inner
def envelope(triangle: Array, z: Array, length: int) -> tuple[complex, complex, complex]:
    """c0, c1 and c2 of the envelope c0 + c1·n + c2·n², from the projections z. `length` is that of a folded part."""
    even, odd = _solve(triangle[EVEN], z[EVEN]), _solve(triangle[ODD], z[ODD])
    unit = 1 / length
    return complex(even[0], -odd[0]), complex(odd[1] * unit, -even[1] * unit), complex(even[2], -odd[2]) * unit**2
