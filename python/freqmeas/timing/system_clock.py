"""The sample clock against the computer's, from the times at which samples arrive."""

import ctypes
import math
from collections import deque

import numpy as np

from .drift import UNKNOWN, Drift, fit_drift

BIN_S, WINDOW_S = 5.0, 3600.0
SHORTEST_S = 30.0
RESOLUTION_S = 5e-5
SYNCHRONISED_PPM, FREE_PPM = 0.1, 50.0  # the error of the computer's own clock, in the long run
WANDER_S = 0.008  # by which the error of a synchronised clock changes over a fit: see benchmarks/timesyncd.py
TIME_ERROR = 5  # from adjtimex
READING_S = 3  # a reading goes by the arrivals of so many seconds


def own_error_ppm() -> float:
    """Unless NTP or the like steers it, the computer's crystal is no better than the card's."""
    try:
        state = ctypes.CDLL(None).adjtimex(ctypes.create_string_buffer(512))  # all zeros: it only reads
    except (OSError, AttributeError, TypeError):  # not Linux
        return FREE_PPM
    return SYNCHRONISED_PPM if 0 <= state < TIME_ERROR else FREE_PPM


class SystemClock:
    """`own_ppm` is the whole error of this clock's rate; without it, the kernel is asked each second.

    Attributes
    ----------
    drift
        Against true time: this clock's own error is in the uncertainty.
    span_s
        Over which that was found.
    """

    def __init__(self, own_ppm: float | None = None) -> None:
        self._given_ppm, self._own_ppm = own_ppm, FREE_PPM
        self._was_steered: deque[bool] = deque(maxlen=READING_S + 1)
        self._arrivals: list[tuple[float, float]] = []
        self._bins: deque[tuple[float, ...]] = deque(maxlen=round(WINDOW_S / BIN_S))
        self._earliest: deque[tuple[float, float]] = deque(maxlen=READING_S)
        self._second = self._fitted_s = -math.inf
        self.drift, self.span_s = UNKNOWN, 0.0

    @property
    def is_synchronised(self) -> bool:
        """Whether it was so at every arrival that `reading` goes by."""
        return bool(self._was_steered) and all(self._was_steered)

    def _ask(self) -> bool:
        """Return whether the drift is void: how the clock ran before it was steered says nothing of it now."""
        self._own_ppm = own_error_ppm() if self._given_ppm is None else self._given_ppm
        is_steered = self._own_ppm <= SYNCHRONISED_PPM
        is_new = is_steered and bool(self._was_steered) and not self._was_steered[-1]
        self._was_steered.append(is_steered)
        if is_new:
            self._arrivals.clear()
            self._bins.clear()
            self.drift, self.span_s = UNKNOWN, 0.0
        return is_new

    def _with_own_error(self, fit: Drift) -> Drift:
        """NTP bounds the error of the time, not of the rate. A slew that outlasts the fit leaves no scatter."""
        wander_ppm = 1e6 * WANDER_S / self.span_s if self._given_ppm is None else 0.0
        return Drift(fit.ppm, math.hypot(fit.uncertainty, self._own_ppm, wander_ppm))

    def observe(self, time_s: float, clock_s: float) -> bool:
        """The sample of `time_s` was at hand at `clock_s`. Return whether there is a new drift."""
        lag, is_void = clock_s - time_s, False
        if time_s >= self._second + 1:
            self._second, is_void = time_s, self._ask()
            self._earliest.append((lag, time_s))
        self._earliest[-1] = min(self._earliest[-1], (lag, time_s))
        self._arrivals.append((time_s, lag))
        if time_s < self._arrivals[0][0] + BIN_S:
            return is_void
        (times, lags), self._arrivals = np.array(self._arrivals).T, []
        self._bins.append((times[lags.argmin()], lags.min(), times.mean(), float(np.median(lags))))
        self.span_s = time_s - self._bins[0][0]
        if self.span_s >= SHORTEST_S and (self.span_s < 600 or time_s >= self._fitted_s + SHORTEST_S):
            self._fitted_s = time_s
            # Samples are late and never early, so the earliest are usually the sharpest; but not under every jitter.
            columns = np.array(self._bins).T
            fits = fit_drift(columns[0], columns[1], RESOLUTION_S), fit_drift(columns[2], columns[3], RESOLUTION_S)
            self.drift = self._with_own_error(min(fits, key=lambda fit: fit.uncertainty))
            return True
        return False

    def reading(self, time_s: float) -> float:
        """What the clock showed at this time of the samples, going by the earliest recent arrival; or NaN."""
        return time_s + min(self._earliest, default=(math.nan,))[0]
