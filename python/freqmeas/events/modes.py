"""Damped sinusoids in a stretch of readings, by the matrix pencil method (Hua and Sarkar, 1990)."""

from typing import NamedTuple

import numpy as np

from ..report import Array

MOST_POLES = 8
WEAKEST = 0.003  # of the greatest singular value: a smaller one is noise
NEAR = 0.25  # relative: poles so near to a mode's frequency count as its misfit, since they may be cancelling it


class Mode(NamedTuple):
    hz: float
    damping: float
    """The ratio; negative if it grows."""
    first: float
    last: float
    """Its amplitude at each end of the stretch."""
    misfit: float
    """The RMS of what no mode explains."""
    rivals: float
    """The RMS of the other modes that are near it."""


def find_modes(values: Array, step_s: float) -> list[Mode]:
    """Those that oscillate, the strongest first."""
    values, count = values - values.mean(), len(values)
    hankel = np.lib.stride_tricks.sliding_window_view(values, min(count // 2, 80))
    _, strengths, shapes = np.linalg.svd(hankel, full_matrices=False)
    noise = 3 * np.median(strengths)
    order = min(np.count_nonzero(strengths > max(WEAKEST * strengths[0], noise)), MOST_POLES, count // 4)
    if order < 2:
        return []
    basis = shapes[:order].T
    poles = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0]).astype(complex)
    poles = poles[(np.abs(poles) > 1e-3) & (count * np.log(np.abs(poles) + 1e-9) < 20)]
    places = np.arange(count)[:, None]
    terms = np.hstack((poles**places, np.ones((count, 1)), places / count))
    parts = terms * np.linalg.lstsq(terms, values, rcond=1e-9)[0]
    misfit, rates = float(np.std(values - parts.sum(axis=1).real)), np.log(poles) / step_s
    hz, modes = rates.imag / (2 * np.pi), []
    for k in np.flatnonzero((poles.imag > 0) & (hz * count * step_s > 1)):
        is_rival = (np.abs(hz / hz[k] - 1) < NEAR) & (np.arange(len(hz)) != k)
        rivals = np.std(2 * parts[:, :-2][:, is_rival].sum(axis=1).real)
        first, last = 2 * np.abs(parts[[0, -1], k])
        mode = Mode(
            float(hz[k]), float(-rates[k].real / abs(rates[k])), float(first), float(last), misfit, float(rivals)
        )
        modes.append((np.std(parts[:, k].real), mode))
    return [mode for _, mode in sorted(modes, reverse=True)]
