"""The mean and the extremes of a run's frequency, from readings that can be believed."""

import math

import numpy as np

from ..report import OK, Array, joined

SURE_HZ, SURE_HZ_S = 0.01, 0.045  # a reading that is less certain is an extreme only if it stands clear of that
USUAL = 1.5  # times the mean uncertainty: in a noisy run, that has to do for sure
CLEAR, CLEAR_ROCOF = 4.0, 3.0  # uncertainties


class Extremes:
    """The least and the greatest of some values, and when they were; NaN before the first."""

    def __init__(self) -> None:
        self.least = self.least_at_s = self.greatest = self.greatest_at_s = math.nan

    def add(self, values: Array, times: Array) -> None:
        if not len(values):
            return
        low, high = values.argmin(), values.argmax()
        if not self.least <= values[low]:
            self.least, self.least_at_s = float(values[low]), float(times[low])
        if not self.greatest >= values[high]:
            self.greatest, self.greatest_at_s = float(values[high]), float(times[high])


class Mean:
    def __init__(self) -> None:
        self._sum, self.count = 0.0, 0

    def add(self, values: Array) -> None:
        known = values[np.isfinite(values)]
        self._sum += float(known.sum())
        self.count += len(known)

    def running(self, values: Array) -> Array:
        """Add these finite values; return the mean so far at each."""
        means = (self._sum + np.cumsum(values)) / (self.count + 1 + np.arange(len(values)))
        self.add(values)
        return means

    @property
    def value(self) -> float:
        return self._sum / self.count if self.count else math.nan


class Course:
    """An instant counts by its steady reading, or by its fast one where the steady one has smoothed it away."""

    def __init__(self) -> None:
        self.mean, self.frequencies, self.rocofs = Mean(), Extremes(), Extremes()
        self._centre, self._sigma = Mean(), Mean()
        self._waiting: Array | None = None  # reports whose steady reading is still to come
        self._ok_count = 0

    def add(self, reports: Array) -> None:
        held = reports if self._waiting is None else joined((self._waiting, reports))
        times = reports["time_s"] - np.nan_to_num(reports["steady_lag_s"])
        places = held["time_s"].searchsorted(times - 1e-6)
        self._waiting = held[places[-1] :]
        is_paired = np.abs(held["time_s"][np.minimum(places, len(held) - 1)] - times) < 1e-6
        fast = held[np.minimum(places, len(held) - 1)]
        has_fast = is_paired & (fast["status"] == OK)
        has_steady = np.isfinite(reports["steady_hz"])
        is_whole = has_steady & (times >= 1.5 * reports["steady_lag_s"])  # before that, its span is short
        self.mean.add(reports["steady_hz"][is_whole])

        by_fast = has_fast & ~(reports["steady_uncertainty_hz"] < fast["uncertainty_hz"])
        hz = np.where(by_fast, fast["frequency_hz"], reports["steady_hz"])
        sigma = np.where(by_fast, fast["uncertainty_hz"], reports["steady_uncertainty_hz"])
        used = is_whole | (by_fast & (times >= 1.5 * np.nan_to_num(reports["steady_lag_s"])))
        has_been_ok = (self._ok_count + np.cumsum(has_fast) > 0)[used]
        self._ok_count += np.count_nonzero(has_fast)
        self._add_frequencies(times[used], hz[used], sigma[used], has_been_ok)
        rocofs, sigmas = reports["steady_rocof_hz_s"][is_whole], reports["steady_rocof_uncertainty_hz_s"][is_whole]
        is_telling = (np.abs(rocofs) > CLEAR_ROCOF * sigmas) | (sigmas < SURE_HZ_S)
        self.rocofs.add(np.where(is_telling, rocofs, 0.0), times[is_whole])

    def _add_frequencies(self, times: Array, hz: Array, sigma: Array, has_been_ok: Array) -> None:
        is_usual = sigma <= USUAL * self._sigma.running(sigma)
        is_clear = np.abs(hz - self._centre.running(hz)) > CLEAR * sigma
        counts = (sigma < SURE_HZ) | (has_been_ok & (is_usual | is_clear))
        self.frequencies.add(hz[counts], times[counts])
