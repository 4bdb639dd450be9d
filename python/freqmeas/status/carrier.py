"""Whether a strong fundamental has lasted. If so there is mains, however irregular the waveform on top of it."""

import numpy as np

from ..dsp.jit import Array, kernel

SPAN, LASTING = 50, 0.35  # half cycles; noise does not stay above this share of its greatest size for so long
STRONG = 0.3  # of the waveform's RMS


@kernel
def _follow(sizes: Array, ends: Array, levels: Array, recent: Array, first: int, out: Array) -> None:
    for i in range(len(out)):
        for n in range(ends[i - 1] if i else 0, ends[i]):
            recent[(first + n) % SPAN] = sizes[n]
        out[i] = levels[i] > 0 and recent.min() > max(LASTING * recent.max(), STRONG * levels[i])


class Carrier:
    def __init__(self) -> None:
        self._recent, self._count = np.zeros(SPAN), 0

    def process(self, sizes: Array, ends: Array, levels: Array) -> Array:
        """Take the fundamental's RMS twice a cycle, and how many of those each reading has at hand.

        `levels` are the readings' RMS; NaN for one that need not be looked at.
        """
        out = np.empty(len(levels), bool)
        _follow(sizes, ends, levels, self._recent, self._count, out)
        self._count += len(sizes)
        return out
