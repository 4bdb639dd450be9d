"""A meter whose settings can change while it runs, and which can find the nominal frequency itself."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..dsp.jit import Array
from ..report import Status
from .meter import Meter
from .survey import MAINS_HZ, PERIODIC, find_mains

FIRST_GUESS_HZ = 50.0
LOOK_EVERY_S, LONGEST_WAIT_S = 0.25, 1.0


def _withhold_mains(reports: Array) -> None:
    """The first guess may lock before the search does. Its readings would pass for those of a 50 Hz grid."""
    low, high = MAINS_HZ
    early = np.isin(reports["status"], PERIODIC) & (low <= reports["coarse_hz"]) & (reports["coarse_hz"] <= high)
    reports["status"][early] = Status.SETTLING


class TunableMeter:
    """Runs one `Meter` after another on one stream. Report times go on, and a change reads as a short gap.

    With the nominal None, the first reports wait up to a second for mains. If there is none by then, they are those of
    a 50 Hz meter until there is.
    """

    def __init__(self, kind: type[Meter], settings: Mapping[str, Any]) -> None:
        self._kind, self._settings = kind, dict(settings)
        self._found_hz: float | None = None
        self.meter = self.prepare()
        self._origin = self._count = 0  # in samples: where this meter began, and how many it and those before it took
        self._last_s = -math.inf
        self._replaced = False
        self._recent: list[Array] = []
        self._looked = 0
        if self._searching:
            find_mains([np.zeros((round(LOOK_EVERY_S * self.meter.samp_rate), 1), np.float32)], self.meter.samp_rate)

    @property
    def _searching(self) -> bool:
        return self._settings["nominal"] is None and self._found_hz is None

    def differs(self, **changes: Any) -> bool:
        return self._settings != self._settings | changes

    def prepare(self, **changes: Any) -> Meter:
        """The meter for these changes. This may take a while, and `process` can go on meanwhile."""
        settings = self._settings | changes
        if settings["nominal"] is None:
            settings["nominal"] = self._found_hz or FIRST_GUESS_HZ
        meter = self._kind(**settings)
        meter.compile()
        return meter

    def change_to(self, meter: Meter, **changes: Any) -> None:
        """Go on with what `prepare` made of these changes."""
        self.meter, self._settings, self._replaced = meter, self._settings | changes, True

    def process(self, samples: Array) -> Array:
        if self._searching:
            samples = self._search(samples)
        if self._replaced:
            samples = np.concatenate((self._restart(samples.shape[1:]), samples))
        self._count += len(samples)
        reports = self.meter.process(samples)
        if self._searching:
            _withhold_mains(reports)
        if self._origin:
            origin_s = self._origin / self.meter.samp_rate
            reports["time_s"] += origin_s
            turned = reports["phase_rad"] - 2 * np.pi * (self.meter.nominal * origin_s % 1)
            reports["phase_rad"] = (turned + np.pi) % (2 * np.pi) - np.pi
        if len(reports) and reports["time_s"][0] <= self._last_s:
            reports = reports[reports["time_s"] > self._last_s]
        if len(reports):
            self._last_s = reports["time_s"][-1] + 1e-6
        return reports

    def _restart(self, columns: tuple[int, ...]) -> Array:
        """Begin the new meter on a whole second before the last report. Return what it has missed since."""
        rate, period_s = self.meter.samp_rate, max(1.0, 1 / self.meter.report_rate)
        self._origin = round(max(self._last_s, 0.0) // period_s * period_s * rate)
        missed, self._count, self._replaced = self._count - self._origin, self._origin, False
        return np.full((missed, *columns), np.nan, np.float32)

    def _search(self, samples: Array) -> Array:
        """Look for mains. Return the samples that need not wait any longer."""
        rate, is_waiting = self.meter.samp_rate, self._count == 0
        self._recent.append(samples.copy())
        if sum(map(len, self._recent)) < self._looked + LOOK_EVERY_S * rate:
            return samples[:0] if is_waiting else samples
        recent = np.concatenate(self._recent)
        survey = find_mains([recent.reshape(len(recent), -1)], rate)
        self._looked = len(recent)
        if survey.in_range:
            self._found_hz = survey.nominal
            if survey.nominal != self.meter.nominal:
                self.change_to(self.prepare())
        elif len(recent) < LONGEST_WAIT_S * rate:
            return samples[:0] if is_waiting else samples
        self._recent, self._looked = [], 0
        return recent if is_waiting else samples
