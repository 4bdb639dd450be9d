"""A reading that has stopped moving is nearly as sure as the readings were before it moved.

After any change, a reading's uncertainty stays high for some cycles, in case that was interference. But the error that
a jump or a tone causes cannot stand still. So a frequency stage need not wait out those cycles on clean mains.
"""

import numpy as np

from ..dsp.jit import Array, kernel
from .dying_bus import before

CALM_S = (0.2, 0.4)  # ago: the span whose uncertainty counts
BY_CHANGE, BY_ROCOF = 0.5, 0.375  # uncertainties for each; four of them cover a beat of 8 Hz or more
LEAST_SHARE = 0.25  # of the reading's own uncertainty, since noise that has just begun may stand still by chance


@kernel
def mark(readings: Array, first: int, apart_s: float) -> None:
    """Fill in `still_sigma` from reading `first` on, by its change in so long."""
    for i in range(first, len(readings)):
        now, last, oldest = readings[i], before(readings, i, apart_s), before(readings, i, CALM_S[1])
        calm = 0.0 if oldest >= 0 and apart_s > 0 else np.inf
        for n in range(max(oldest, 0), i + 1):
            if np.isnan(readings[n]["hz"]):
                calm = np.inf
            elif readings[n]["time"] < now["time"] - CALM_S[0]:
                calm = max(calm, readings[n]["sigma"])
        span = now["time"] - readings[last]["time"]
        moving = BY_CHANGE * abs(now["hz"] - readings[last]["hz"]) + BY_ROCOF * abs(now["rocof"]) * span
        is_surer = last >= 0 and calm + moving < now["sigma"]
        now["still_sigma"] = max(calm + moving, LEAST_SHARE * now["sigma"]) if is_surer else now["sigma"]
