"""How far readings stray from the straight line through the four before them.

The grid's frequency hardly does. Interference does, by about twice the error that it causes, at any distance from
7 Hz up. So this measures an error that the waveform's own misfit can miss, and for any method.
"""

import numpy as np

from ..dsp.jit import Array, inner

FREQUENCY, ROCOF, FREQUENCY_MISS, ROCOF_MISS, FIELDS = range(5)
"""A history is a ring of such rows, one for each reading: its values, and how far they were from the line."""
STRIDES = 4  # that the line looks back; a stride is about one cycle


def new_history(stride: int) -> Array:
    return np.full((STRIDES * stride + 1, FIELDS), np.nan)


@inner
def _back(history: Array, now: int, strides: int) -> int:
    """The row of the reading so many strides before the one in row `now`."""
    row = now - strides * (len(history) // STRIDES)
    return row if row >= 0 else row + len(history)


@inner
def _expected(history: Array, now: int, column: int) -> float:
    one, two, four = _back(history, now, 1), _back(history, now, 2), _back(history, now, 4)
    return history[one, column] + (history[two, column] - history[four, column]) / 2


@inner
def fill(history: Array, frequency: float) -> None:
    """As if the frequency had long been this one; with NaN, forget all."""
    for row in range(len(history)):
        history[row, FREQUENCY] = frequency
        history[row, ROCOF] = history[row, FREQUENCY_MISS] = history[row, ROCOF_MISS] = 0 * frequency


@inner
def is_empty(history: Array, now: int) -> bool:
    return np.isnan(_expected(history, now, FREQUENCY))


@inner
def add(history: Array, now: int, frequency: float, rocof: float, stride_s: float) -> tuple[float, float]:
    """Return the greatest miss of the frequency, and of the ROCOF, in this reading and the last two strides."""
    one, two = _back(history, now, 1), _back(history, now, 2)
    # Ripple near a multiple of the reading rate looks smooth, but its ROCOF is not the slope of its frequency.
    mismatch = (frequency - history[one, FREQUENCY]) / stride_s - (rocof + history[one, ROCOF]) / 2
    hz = history[now, FREQUENCY_MISS] = abs(frequency - _expected(history, now, FREQUENCY))
    hz_s = history[now, ROCOF_MISS] = max(abs(rocof - _expected(history, now, ROCOF)), abs(mismatch))
    history[now, FREQUENCY], history[now, ROCOF] = frequency, rocof
    return (
        max(hz, history[one, FREQUENCY_MISS], history[two, FREQUENCY_MISS]),
        max(hz_s, history[one, ROCOF_MISS], history[two, ROCOF_MISS]),
    )


@inner
def coast(history: Array, now: int) -> None:
    """Put the line's own continuation in this reading's place, with the misses as they were."""
    one = _back(history, now, 1)
    history[now, FREQUENCY], history[now, ROCOF] = _expected(history, now, FREQUENCY), history[one, ROCOF]
    history[now, FREQUENCY_MISS], history[now, ROCOF_MISS] = history[one, FREQUENCY_MISS], history[one, ROCOF_MISS]
