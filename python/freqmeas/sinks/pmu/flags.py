"""What a frame says of its own worth: STAT, and the quality of its time."""

import bisect
import math

from ...report import DISTURBED, LOCKED, OK, OUT_OF_RANGE

DOUBTFUL, FILLER, WRONG = 0x4000, 0x8000, 0xC000
NOT_SYNCHRONISED, TRIGGER, CHANGED = 0x2000, 0x0800, 0x0400
TRIGGER_REASONS = {"under_voltage": 1, "over_voltage": 2, "vector_shift": 3, "under": 4, "over": 4, "rocof": 5}
ERROR_CODES_S = (1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2)
UNLOCKED_CODES_S = (10, 100, 1000)
WIDEST_ERROR_S, UNRELIABLE = 10.0, 15  # the time quality has no code for a greater error, only this for any


def status_bits(status: int) -> int:
    """Some concentrators drop a stream for bit 15, so a report that still has values does not set it."""
    return {OK: 0, DISTURBED: DOUBTFUL, OUT_OF_RANGE: WRONG}.get(status, FILLER)


def time_quality(lock: float, error_s: float) -> int:
    """0 for locked; n, for within 10^(n - 10) s; or else UNRELIABLE."""
    if lock == LOCKED:
        return 0
    return max(math.ceil(math.log10(error_s) - 1e-9) + 10, 1) if 0 < error_s <= WIDEST_ERROR_S else UNRELIABLE


def time_bits(error_s: float, unlocked_s: float) -> int:
    error_code = 1 + bisect.bisect(ERROR_CODES_S, math.inf if math.isnan(error_s) else error_s)
    return error_code << 6 | bisect.bisect(UNLOCKED_CODES_S, unlocked_s) << 4
