"""Puts signals through the estimator under test, and compares its reports with the truth."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from ..errors import InputError
from ..report import COLUMNS, OK, Array
from .generator import GridSignal

TVE, FE, RFE, NOT_OK = "TVE, %", "FE, mHz", "RFE, Hz/s", "not ok, %"
LONGEST_LATENCY_S = 5.0


class Estimator(Protocol):
    def process(self, samples: Array) -> Array | dict[str, Array]: ...


class Rig:
    """`make` gives a fresh estimator. With `quick`, the grids of cases are thinned."""

    def __init__(
        self, make: Callable[[], Estimator], samp_rate: float, nominal: float, phases: int, quick: bool
    ) -> None:
        self._make, self.samp_rate, self.nominal, self.phases, self.quick = make, samp_rate, nominal, phases, quick
        self.reseed()
        self.latency = self._measure_latency()
        self.settling = math.ceil(20 + 2 * self.latency * nominal) / nominal

    def reseed(self) -> None:
        """So that a group has the same cases, whichever others are run."""
        self.random = np.random.default_rng(0)

    def signal(self, **options: Any) -> GridSignal:
        """By default at the nominal frequency, with a phase and a noise of its own."""
        drawn: dict[str, Any] = {
            "frequency": self.nominal,
            "phase": self.angle(),
            "seed": int(self.random.integers(2**31)),
        }
        return GridSignal(self.samp_rate, phases=self.phases, **(drawn | options))

    def angle(self) -> float:
        return float(self.random.uniform(0, 360))

    def grid(self, low: float, high: float, step: float) -> Sequence[float]:
        """From `low` to `high`, and a quarter as many points off that grid."""
        count = max(round((high - low) / step / (10 if self.quick else 1)), 2) + 1
        return [*np.linspace(low, high, count), *self.random.uniform(low, high, count // 4 + 1)]

    @staticmethod
    def _columns(reports: Array | dict[str, Array]) -> dict[str, Array]:
        names = reports.dtype.names if isinstance(reports, np.ndarray) else reports
        if not isinstance(names, tuple | dict) or not set(COLUMNS[:3]) <= set(names):
            raise InputError("an estimator's process must return the columns time_s, frequency_hz and rocof_hz_s")
        return {name: np.asarray(reports[name], float) for name in COLUMNS if name in names}

    def _measure_latency(self) -> float:
        """By feeding a sample at a time, so that no report can have seen a later one."""
        signal, estimator = self.signal(), self._make()
        delays: list[float] = []
        for n, sample in enumerate(signal.read(round(LONGEST_LATENCY_S * self.samp_rate))):
            times = self._columns(estimator.process(sample[None]))["time_s"]
            delays += list(n / self.samp_rate - times)
            if len(delays) >= 10:
                return round(float(max(delays)), 9)
        raise InputError(f"the estimator gave under ten reports in {LONGEST_LATENCY_S:g} s: check its process method")

    def run(
        self, signal: GridSignal, seconds: float, change: Callable[[Array], Array] | None = None
    ) -> dict[str, Array]:
        """For each report from the settling time to `seconds` after it: its time, its phasor, and its errors."""
        samples = signal.read(round((self.settling + seconds + self.latency) * self.samp_rate) + 2)
        reports = self._columns(self._make().process(change(samples) if change else samples))
        reports = {name: column[reports["time_s"] >= self.settling - 1e-9] for name, column in reports.items()}
        times = reports["time_s"]
        if not len(times):
            raise InputError("the estimator gave no report after it had settled: check its time_s")
        phasor = reports.get("magnitude", np.nan) * np.exp(1j * reports.get("phase_rad", np.nan * times))
        errors = {
            TVE: 100 * np.abs(phasor / signal.phasor_at(times, self.nominal) - 1),
            FE: 1e3 * np.abs(reports["frequency_hz"] - signal.frequency_at(times)),
            RFE: np.abs(reports["rocof_hz_s"] - signal.rocof_at(times)),
        }
        errors = {name: np.where(np.isnan(error), np.inf, error) for name, error in errors.items()}
        errors[TVE] += np.nan if np.isnan(phasor).all() else 0
        return errors | {"time": times, "phasor": phasor, "ok": reports.get("status", OK * times) == OK}

    def worst(self, signal: GridSignal, seconds: float, *, start: float = 0.0) -> dict[str, float]:
        """Over the reports from `start` to `seconds` after the settling time."""
        result = self.run(signal, seconds)
        inside = np.abs(result["time"] - self.settling - (start + seconds) / 2) <= (seconds - start) / 2 + 1e-9
        worst = {name: float(result[name][inside].max()) for name in (TVE, FE, RFE)}
        return worst | {NOT_OK: 100 * float(np.mean(~result["ok"][inside]))}
