"""What is usual for this signal: the level that a fluctuating measure kept to in its quietest recent stretch.

The baseline falls within one block, but rises only when a rise has lasted through all of them. A burst therefore
never becomes its own yardstick, while steady noise or a steady tone does after about a second.
"""

import numpy as np

from ..dsp.jit import Array, inner

BLOCKS = 6
_USUAL, _FILLED, _OLDEST, _FIRST_BLOCK = range(4)
_FIRST_VALUE = _FIRST_BLOCK + BLOCKS


def new(block: int) -> Array:
    """A baseline with so many values in a block."""
    baseline = np.full(_FIRST_VALUE + block, np.inf)
    baseline[[_FILLED, _OLDEST]] = 0
    return baseline


@inner
def clear(baseline: Array) -> None:
    for i in range(baseline.size):
        baseline[i] = np.inf
    baseline[_FILLED] = baseline[_OLDEST] = 0


@inner
def usual(baseline: Array) -> float:
    """The baseline; infinite until the first block is whole."""
    return baseline[_USUAL]


@inner
def learn(baseline: Array, value: float) -> None:
    i, block = _FIRST_VALUE + int(baseline[_FILLED]), baseline.size - _FIRST_VALUE
    while i > _FIRST_VALUE and baseline[i - 1] > value:  # the block is kept sorted
        baseline[i] = baseline[i - 1]
        i -= 1
    baseline[i] = value
    baseline[_FILLED] += 1
    if baseline[_FILLED] == block:
        # The upper quartile follows the peaks of a beating tone; the lower one sees past an event inside the block.
        upper, lower = baseline[_FIRST_VALUE + 3 * block // 4], baseline[_FIRST_VALUE + block // 4]
        baseline[_FIRST_BLOCK + int(baseline[_OLDEST])] = min(upper, 3 * lower)
        baseline[_USUAL], baseline[_FILLED], baseline[_OLDEST] = np.inf, 0, (baseline[_OLDEST] + 1) % BLOCKS
        for i in range(BLOCKS):
            baseline[_USUAL] = min(baseline[_USUAL], baseline[_FIRST_BLOCK + i])
