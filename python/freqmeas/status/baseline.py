"""What is usual for this signal: the level that a fluctuating measure kept to in its quietest recent stretch.

The baseline falls within one block, but rises only when a rise has lasted through all of them. A burst therefore
never becomes its own yardstick, while steady noise or a steady tone does after about a second.
"""

import numpy as np

from ..dsp.jit import Array, kernel

BLOCK = 16  # values
BLOCKS = 6
_COUNT, _USUAL = BLOCK + BLOCKS, BLOCK + BLOCKS + 1
SIZE = _USUAL + 1


@kernel
def clear(baseline: Array) -> None:
    for i in range(SIZE):
        baseline[i] = np.inf
    baseline[_COUNT] = 0


@kernel
def usual(baseline: Array) -> float:
    """The baseline; infinite until the first block is whole."""
    return baseline[_USUAL]


@kernel
def learn(baseline: Array, value: float) -> None:
    count = int(baseline[_COUNT])
    i = count % BLOCK
    while i > 0 and baseline[i - 1] > value:  # the block is kept sorted
        baseline[i] = baseline[i - 1]
        i -= 1
    baseline[i] = value
    baseline[_COUNT] = (count + 1) % (BLOCK * BLOCKS)
    if count % BLOCK == BLOCK - 1:
        # The upper quartile follows the peaks of a beating tone; the lower one sees past an event inside the block.
        baseline[BLOCK + count // BLOCK] = min(baseline[3 * BLOCK // 4], 3 * baseline[BLOCK // 4])
        baseline[_USUAL] = np.inf
        for i in range(BLOCKS):
            baseline[_USUAL] = min(baseline[_USUAL], baseline[BLOCK + i])
