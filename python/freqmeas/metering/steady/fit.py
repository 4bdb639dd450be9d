"""Frequency and ROCOF at one instant, from the phase's steps around it.

Under a taper, the steps are fitted with orthogonal polynomials of degree 0 to 3. The first two are a straight line: its
height is the frequency, and its slope the ROCOF. That is a parabola through the phase. A step that is left out gives
each side of it an offset of its own. The last two polynomials measure what is just too fast for the line, be it noise,
a corner or a small jump, and so give the uncertainty.
"""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, inner
from ...dsp.linear import factorise

BETA = 5.8  # of the Kaiser taper: its main lobe ends at 5 Hz for a latency of 0.25 s
TERMS = 4


class Line(NamedTuple):
    """Steps are in radians a tick, and time in half spans."""

    height: float
    slope: float
    centre: float
    """The height of a parabola in place of the line. It is noisier, but a sum of it does not flatten swings."""
    misfit: float
    height_gain: float
    """The factor from the misfit to the error of the height."""
    slope_gain: float
    height_cut: float
    """The factor from the ripple of the phase, which the taper cannot cancel where steps are left out."""
    slope_cut: float
    share: float
    """Of the taper's weight, that of the steps that were used."""
    lopsided: float
    """How far the instant is from the middle of those steps, in their standard deviations."""


def taper(half: int) -> Array:
    """Rows of the weights times u⁰ to u⁶, for the 2·half steps from u = -1 to 1."""
    u = (np.arange(2 * half) + 0.5 - half) / half
    weights = np.i0(BETA * np.sqrt(1 - u**2)) - 1
    return weights / weights.sum() * u ** np.arange(2 * TERMS - 1)[:, None]


def new_work() -> Array:
    return np.empty((TERMS + 3, 2 * TERMS))


@inner
def line(steps: Array, used: Array, weights: Array, work: Array) -> Line:
    """`steps` are zero where `used` is."""
    moments, terms, at_zero = work[TERMS], work[TERMS + 1], work[TERMS + 2]
    for k in range(2 * TERMS - 1):
        total = 0.0
        for n in range(used.size):
            total += weights[k, n] * used[n]
        moments[k] = total
    for i in range(TERMS):
        for j in range(i + 1):
            work[i, j] = moments[i + j]
    factorise(work, TERMS)
    for i in range(TERMS):
        total, value = 0.0, 1.0 if i == 0 else 0.0
        for n in range(steps.size):
            total += weights[i, n] * steps[n]
        for j in range(i):
            total, value = total - work[i, j] * terms[j], value - work[i, j] * at_zero[j]
        terms[i], at_zero[i] = total * work[i, i], value * work[i, i]
    height = terms[0] * at_zero[0] + terms[1] * at_zero[1]
    misfit = np.sqrt(terms[2] ** 2 + terms[3] ** 2) if work[TERMS - 1, TERMS - 1] > 0 else np.nan
    height_gain = np.sqrt(at_zero[0] ** 2 + at_zero[1] ** 2)
    centre, lopsided = height + terms[2] * at_zero[2], abs(at_zero[1] / at_zero[0])
    height_cut = slope_cut = 0.0
    for n in range(1, used.size if moments[0] < 1 - 1e-9 else 0):
        if used[n] != used[n - 1]:
            first = weights[0, n] * work[0, 0]
            second = (weights[1, n] - work[1, 0] * first) * work[1, 1]
            height_cut += (first * at_zero[0] + second * at_zero[1]) ** 2
            slope_cut += (second * work[1, 1]) ** 2
    slope, cuts = terms[1] * work[1, 1], (np.sqrt(height_cut), np.sqrt(slope_cut))
    return Line(height, slope, centre, misfit, height_gain, work[1, 1], cuts[0], cuts[1], moments[0], lopsided)
