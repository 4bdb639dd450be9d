"""A first look at the evidence: is anything sudden, and is there a signal at all?

Where a strong fundamental has lasted there is mains, however irregular the waveform on top of it.
"""

import numpy as np

from ..dsp.jit import Array, kernel
from ..report import DISTURBED, NO_SIGNAL
from . import evidence

SPAN, LASTING = 50, 0.35  # half cycles; noise does not stay above this share of its greatest size for so long
STRONG = 0.3  # of the waveform's RMS
QUIET = 2e-4  # an uncertainty, over the nominal frequency, behind which nothing sudden can hide


@kernel
def _look(seen: Array, doubts: Array, sizes: Array, ends: Array, recent: Array, first: int, out: Array) -> None:
    for i in range(len(seen)):
        for n in range(ends[i - 1] if i else 0, ends[i]):
            recent[(first + n) % SPAN] = sizes[n]
        status, level = seen[i, evidence.STATUS], seen[i, evidence.LEVEL]
        is_absent = status == NO_SIGNAL and not (
            level > 0 and recent.min() > max(LASTING * recent.max(), STRONG * level)
        )
        out[0, i], out[1, i] = not is_absent and (status in (DISTURBED, NO_SIGNAL) or doubts[i] > QUIET), is_absent


class Carrier:
    def __init__(self) -> None:
        self._recent, self._count = np.zeros(SPAN), 0

    def process(self, seen: Array, doubts: Array, sizes: Array, ends: Array) -> Array:
        """Two rows: whether each reading may hold a sudden change, and whether it has no signal.

        `doubts` are the witness's. `sizes` is the fundamental's RMS twice a cycle, up to `ends` for each reading.
        """
        out = np.empty((2, len(seen)), bool)
        _look(seen, doubts, sizes, ends, self._recent, self._count, out)
        self._count += len(sizes)
        return out
