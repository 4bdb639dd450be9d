"""A phasor for each phase, several times a cycle, and one reading for them all."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_rates, choice
from ..estimators.phasors.fixed import POSITIVE, mix
from ..metering.frontend import as_samples
from ..metering.meter import LeanMeter
from ..report import GAP, LIVE, OK, ROCOF_UNCERTAINTY, Array

READINGS_A_CYCLE = 4  # with fewer, a straight line between two of them would slow the response to a step
DEAD = 0.02  # of the strongest phase
AVERAGED = ("frequency_hz", "rocof_hz_s", "uncertainty_hz", ROCOF_UNCERTAINTY, "quality", *LIVE)
READING = np.dtype([("time_s", "f8"), ("status", "i8"), *((name, "f8") for name in AVERAGED), ("phasors", "c16", 4)])
"""The phasors are against the sample clock: the positive sequence or the only phase, then A, B and C."""


def _merge(readings: Array, phases: Array) -> None:
    """`phases` has a column for each. A dead one, whose own status means nothing, spoils nothing."""
    levels, statuses = np.nan_to_num(phases["level"]), phases["status"]
    dead = (levels < DEAD * levels.max(axis=1, keepdims=True)) & (statuses != GAP)
    readings["status"] = np.where(dead, OK, statuses).max(axis=1)
    weights = np.where(dead, 0.0, levels**2 + 1e-300)
    weights /= weights.sum(axis=1, keepdims=True)
    for name in AVERAGED:
        readings[name] = (weights * np.where(dead, 0.0, phases[name])).sum(axis=1)
    phasors = np.where(dead & (statuses != OK), 0.0, phases["magnitude"] * np.exp(1j * phases["phase_rad"]))
    readings["phasors"] = np.column_stack((mix(phasors, POSITIVE), phasors))


class PhaseMeters:
    def __init__(self, samp_rate: float, nominal: float, phases: int, settings: Mapping[str, Any]) -> None:
        self.phases = int(choice("phases", phases, (1, 3)))
        _, self.nominal = check_rates(samp_rate, nominal)
        self.rate = min(READINGS_A_CYCLE * self.nominal, max(10_000, self.nominal))
        self._meters = [LeanMeter(samp_rate, nominal, self.rate, **settings) for _ in range(self.phases)]
        first = self._meters[0]
        if not first.has_phasor:
            raise InputError(f"{first.estimator} has no phasor, so it gives no synchrophasors: use multitone")
        self.latency = first.reading_latency

    def compile(self) -> None:
        self._meters[0].compile()

    def read(self, samples: ArrayLike) -> Array:
        columns = as_samples(samples, self.phases).T
        each = [meter.read(column) for meter, column in zip(self._meters, columns, strict=True)]
        readings = np.zeros(len(each[0]), READING)
        readings["time_s"] = each[0]["time_s"]
        with np.errstate(invalid="ignore"):
            if self.phases == 3:
                _merge(readings, np.stack(each, axis=1))
            else:
                for name in ("status", *AVERAGED):
                    readings[name] = each[0][name]
                readings["phasors"][:, 0] = each[0]["magnitude"] * np.exp(1j * each[0]["phase_rad"])
        return readings
