"""What a signal keeps doing: levels that a fluctuating measure has reached again and again in the last 88 cycles.

One event, or the two edges of a dip, counts for nothing here. A lasting tone or a train of spikes does.
"""

import numpy as np

from ..dsp.jit import Array, inner

BLOCK_CYCLES, BLOCKS = 8, 11


@inner
def shift_in(peaks: Array, peak: float) -> None:
    """`peaks` has the greatest value of each block, the oldest first."""
    for i in range(BLOCKS - 1):
        peaks[i] = peaks[i + 1]
    peaks[-1] = peak


@inner
def recurring(peaks: Array) -> float:
    """The highest level that three blocks have reached, no two of which are neighbours."""
    best = 0.0
    for middle in range(2, BLOCKS - 2):
        before = after = 0.0
        for i in range(middle - 1):
            before = max(before, peaks[i])
        for i in range(middle + 2, BLOCKS):
            after = max(after, peaks[i])
        best = max(best, min(before, peaks[middle], after))
    return best


@inner
def lasting(peaks: Array) -> float:
    """The highest level that most blocks have reached."""
    best = 0.0
    for level in peaks:
        reached = 0
        for other in peaks:
            reached += other >= level
        if reached > BLOCKS // 2:
            best = max(best, level)
    return best


def new_peaks(measures: int) -> Array:
    return np.zeros((measures, BLOCKS))
