"""A first look at the evidence: is anything sudden, and is there a signal at all?

Where a strong fundamental has lasted there is mains, however irregular the waveform on top of it.
"""

import numpy as np

from ..dsp.jit import Array, extremes, kernel
from ..report import DISTURBED, NO_SIGNAL
from . import evidence, judge

SPAN, LASTING = 50, 0.35  # half cycles; noise does not stay above this share of its greatest size for so long
STRONG = 0.3  # of the waveform's RMS
QUIET = 2e-4  # an uncertainty, over the nominal frequency, behind which nothing sudden can hide


@kernel
def _look(seen: Array, gains: judge.Gains, sizes: Array, recent: Array, first: int, fast: Array) -> bool:
    any_sudden = False
    for i in range(len(seen)):
        for n in range(fast[i - 1]["ticks"] if i else 0, fast[i]["ticks"]):
            recent[(first + n) % SPAN] = sizes[n]
        status, level = seen[i, evidence.STATUS], seen[i, evidence.LEVEL]
        is_absent = status == NO_SIGNAL
        if is_absent and level > 0:
            least, most = extremes(recent)
            is_absent = not least > max(LASTING * most, STRONG * level)
        doubt = judge.witness_doubt(seen[i, evidence.NOISE], seen[i, evidence.BEND], gains)
        is_sudden = not is_absent and (status in (DISTURBED, NO_SIGNAL) or doubt > QUIET)
        fast[i]["is_sudden"], fast[i]["is_absent"], any_sudden = is_sudden, is_absent, any_sudden or is_sudden
    return any_sudden


class Carrier:
    def __init__(self, gains: judge.Gains) -> None:
        self._gains, self._recent, self._count = gains, np.zeros(SPAN), 0

    def process(self, fast: Array, seen: Array, sizes: Array) -> bool:
        """Mark the readings, and return whether any is sudden. `sizes` is the fundamental's RMS at the new ticks."""
        any_sudden = _look(seen, self._gains, sizes, self._recent, self._count, fast)
        self._count += len(sizes)
        return any_sudden
