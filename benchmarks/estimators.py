"""Prints every estimator's accuracy and latency side by side, as Markdown tables. All signals are synthetic."""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np

from freqmeas import GridSignal, Meter, Status, estimator_parameters
from freqmeas.report import Array

DISTORTION: dict[str, Any] = {"harmonics": {3: 0.03, 5: 0.04, 7: 0.02}, "dc": 0.02}
OFFSETS = (-2.5, -1.1, 0.3, 2.5)


def run(estimator: str, samp_rate: float, seconds: float = 1.0, **options: Any) -> tuple[Array, Array, Array]:
    """The raw errors in mHz and Hz/s after settling, and which reports were ok."""
    signal = GridSignal(samp_rate, phases=3 if estimator == "pmu-reference" else 1, **options)
    meter = Meter(samp_rate, 50, 100, estimator=estimator, phases=signal.phases, on_invalid="raw")
    reports = meter.process(signal.read(round(seconds * samp_rate)))[40:]
    times = reports["time_s"]
    frequency = 1e3 * np.abs(reports["frequency_hz"] - signal.frequency_at(times))
    return frequency, np.abs(reports["rocof_hz_s"] - signal.rocof_at(times)), reports["status"] == Status.OK


def distorted(estimator: str, samp_rate: float = 10_000) -> float:
    profiles: list[Any] = [*(50 + offset for offset in OFFSETS), [(0, 49), (2, 51)]]
    return max(run(estimator, samp_rate, frequency=hz, snr_db=80, **DISTORTION)[0].max() for hz in profiles)


def noise(estimator: str, column: int) -> float:
    return float(np.sqrt(np.mean(run(estimator, 10_000, 20, frequency=49.9, snr_db=60)[column] ** 2)))


def jumps(estimator: str, samp_rate: float) -> float:
    """The worst error of an ok report around jumps from 2° to 180°."""
    random, worst = np.random.default_rng(0), 0.0
    for degrees in np.geomspace(2, 180, 40):
        event = {"jumps": [(random.uniform(0.7, 0.72), degrees)], "phase": random.uniform(0, 360)}
        error, _, ok = run(
            estimator, samp_rate, 1.2, frequency=random.uniform(48, 52), snr_db=60, **event, **DISTORTION
        )
        worst = max(worst, error[ok].max())
    return worst


MAIN: dict[str, Callable[[str], float]] = {
    "Latency, ms": lambda name: 1e3 * Meter(10_000, estimator=name).latency,
    "Distorted, mHz": distorted,
    "Noise, mHz": lambda name: noise(name, 0),
    "Noise, Hz/s": lambda name: noise(name, 1),
    "Swing, mHz": lambda name: run(name, 10_000, phase_modulation=(0.1, 5))[0].max(),
    "Tone, mHz": lambda name: max(run(name, 10_000, interharmonics={hz: 0.01})[0].max() for hz in (15, 25, 75, 85)),
    "Jumps, mHz": lambda name: jumps(name, 10_000),
}


def table(headings: list[str], row: Callable[[str], list[float]]) -> None:
    print("| Estimator |", " | ".join(headings), "|\n|---" + "|---" * len(headings) + "|")
    for name in estimator_parameters():
        print(f"| `{name}` |", " | ".join(f"{float(f'{value:.2g}'):g}" for value in row(name)), "|")
    print()


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    table(list(MAIN), lambda name: [figure(name) for figure in MAIN.values()])
    slow = [(figure, rate) for figure in (distorted, jumps) for rate in (400, 1000, 2000)]
    headings = [f"{figure.__name__.capitalize()}, {rate}" for figure, rate in slow]
    table(headings, lambda name: [figure(name, rate) for figure, rate in slow])


if __name__ == "__main__":
    main()
