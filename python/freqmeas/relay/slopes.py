"""The mean ROCOF over a window, from the fast readings and from the steady ones."""

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from .trust import SLACK_S, unknown

SLOPE = record_type("fast", "sigma", "steady", "steady_sigma")


@inner
def _is_near(readings: Array, old: int, now: int, first_inside: int, longest: float) -> bool:
    return old >= 0 and (old == first_inside - 1 or readings[now]["time"] - readings[old]["time"] <= longest)


@kernel
def _slopes(readings: Array, window: float, ride_through: float, out: Array) -> None:
    start, old_fast, old_steady = 0, -1, -1
    for i in range(len(out)):
        now, slope = readings[i], out[i]
        while readings[start]["time"] <= now["time"] - window + SLACK_S:
            old_fast = old_fast if np.isnan(readings[start]["hz"]) else start
            old_steady = old_steady if np.isnan(readings[start]["steady_hz"]) else start
            start += 1
        if _is_near(readings, old_fast, i, start, window + ride_through):
            then = readings[old_fast]
            span = now["time"] - then["time"]
            slope["fast"], slope["sigma"] = (
                (now["hz"] - then["hz"]) / span,
                np.hypot(now["sigma"], then["sigma"]) / span,
            )
        if _is_near(readings, old_steady, i, start, window + ride_through):
            then = readings[old_steady]
            span = now["time"] - now["lag"] - then["time"] + then["lag"]
            slope["steady"] = (now["steady_hz"] - then["steady_hz"]) / span
            slope["steady_sigma"] = np.hypot(now["steady_sigma"], then["steady_sigma"]) / span


def mean_slopes(readings: Array, window: float, ride_through: float) -> Array:
    """A SLOPE up to each reading, since the latest that is a window older."""
    out = unknown(len(readings), SLOPE)
    _slopes(readings, float(window), float(ride_through), out)
    return out
