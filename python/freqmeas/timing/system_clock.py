"""The sample clock against the computer's, from the times at which samples arrive."""

import ctypes
import math
from collections import deque

import numpy as np

from .drift import UNKNOWN, fit_drift

BIN_S, WINDOW_S = 5.0, 3600.0
SHORTEST_S = 30.0
RESOLUTION_S = 5e-5
SYNCHRONISED_PPM, FREE_PPM = 0.1, 50.0  # the error of the computer's own clock
TIME_ERROR = 5  # from adjtimex


def own_error_ppm() -> float:
    """Unless NTP or the like steers it, the computer's crystal is no better than the card's."""
    try:
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))  # all zeros: it only reads
    except (OSError, AttributeError, TypeError):  # not Linux
        return FREE_PPM
    return SYNCHRONISED_PPM if 0 <= state < TIME_ERROR else FREE_PPM


class SystemClock:
    """Attributes
    ----------
    drift
        Against this clock, whose own error is not in the uncertainty.
    span_s
        Over which that was found.
    """

    def __init__(self) -> None:
        self._arrivals: list[tuple[float, float]] = []
        self._bins: deque[tuple[float, ...]] = deque(maxlen=round(WINDOW_S / BIN_S))
        self._earliest: deque[tuple[float, float]] = deque(maxlen=3)
        self._second = -math.inf
        self.drift, self.span_s = UNKNOWN, 0.0

    def observe(self, time_s: float, clock_s: float) -> bool:
        """The sample of `time_s` was at hand at `clock_s`. Return whether there is a new drift."""
        lag = clock_s - time_s
        if time_s >= self._second + 1:
            self._second = time_s
            self._earliest.append((lag, time_s))
        self._earliest[-1] = min(self._earliest[-1], (lag, time_s))
        self._arrivals.append((time_s, lag))
        if time_s < self._arrivals[0][0] + BIN_S:
            return False
        (times, lags), self._arrivals = np.array(self._arrivals).T, []
        self._bins.append((times[lags.argmin()], lags.min(), times.mean(), float(np.median(lags))))
        self.span_s = time_s - self._bins[0][0]
        if self.span_s >= SHORTEST_S and (self.span_s < 600 or round(time_s / BIN_S) % 6 == 0):
            # Samples are late and never early, so the earliest are usually the sharpest; but not under every jitter.
            columns = np.array(self._bins).T
            fits = fit_drift(columns[0], columns[1], RESOLUTION_S), fit_drift(columns[2], columns[3], RESOLUTION_S)
            self.drift = min(fits, key=lambda fit: fit.uncertainty)
            return True
        return False

    def reading(self, time_s: float) -> float:
        """What the clock showed at this time of the samples, going by the earliest recent arrival; or NaN."""
        return time_s + min(self._earliest, default=(math.nan,))[0]
