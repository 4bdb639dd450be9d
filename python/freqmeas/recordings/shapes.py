"""What the values of a column say about it: time, a counter, an angle, a DC level."""

import numpy as np

from ..report import Array


def _steps(values: Array) -> Array:
    return np.diff(values[np.isfinite(values)].astype(float))


def ascends(values: Array) -> bool:
    """As time does, which may jitter, leap and wrap. A waveform goes back as far as it rose."""
    steps = _steps(values)
    rises = steps[steps > 0]
    if len(steps) < 2 or not len(rises):
        return False
    wraps = steps < -20 * np.percentile(rises, 90)
    steps = steps[~wraps]
    return bool(steps.sum() > np.abs(steps).sum() / 3 and np.mean(steps > 0) > 0.001)


def counts(values: Array) -> bool:
    return ascends(values) and bool(np.mean(_steps(values) == 1) > 0.9)


def is_sawtooth(values: Array) -> bool:
    """An angle or a counter moves by the same step nearly always."""
    steps = _steps(values)
    if len(steps) < 20 or not (usual := np.median(steps)):
        return False
    return bool(np.mean(np.abs(steps / usual - 1) < 0.25) > 0.75)


def is_level(values: Array) -> bool:
    """DC with a little ripple."""
    known = values[np.isfinite(values)].astype(float)
    if len(known) < 20:
        return False
    low, middle, high = np.percentile(known, (1, 50, 99))
    return bool(0 < high - low < 0.04 * abs(middle) and np.ptp(known) < 0.2 * abs(middle))


def clip_over_range(rows: Array) -> bool:
    """Put the rail in place of each infinite value that the waveform ran into, and NaN in place of any other.

    Return whether there was one.
    """
    marked = np.isinf(rows) | (np.abs(rows) >= 9.9e37)  # the latter is SCPI's infinity
    for column, over in zip(rows.T, marked.T, strict=True):
        known = np.isfinite(column) & ~over
        if not over.any():
            continue
        column[over] = np.nan
        if known.any():
            low, high = column[known].min(), column[known].max()
            before = np.maximum.accumulate(np.where(known, np.arange(len(column)), np.argmax(known)))
            side = (column[before[over]] - (low + high) / 2) / ((high - low) / 2 or 1)
            column[over] = np.select([side > 0.3, side < -0.3], [high, low], np.nan)
    return bool(marked.any())
