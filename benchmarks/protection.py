"""Prints the relay's security and dependability behind each estimator, as a Markdown table."""

import argparse
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from freqmeas import GridSignal, Meter, Relay, RelayEvent, RelaySettings, Stage, estimator_parameters, generate
from freqmeas.report import Array

MAINS: dict[str, Any] = {"harmonics": {3: 0.03, 5: 0.04, 7: 0.02}, "dc": 0.02, "snr_db": 60}
RATES = (8000, 10_000, 11_025)
ROCOF = Stage("ROCOF", "rocof", 1.0, 0.5)
INSTANT = [Stage("under", "under", 49.0, 0.0), Stage("over", "over", 51.0, 0.0), ROCOF]
DISTURBANCES = ("jump", "dip", "fault", "lost", "missing", "outage", "start")


def events(estimator: str, stages: list[Stage], samples: Array, samp_rate: float) -> list[RelayEvent]:
    meter = Meter(samp_rate, estimator=estimator, phases=3 if samples.ndim == 2 else 1)
    return Relay(RelaySettings(stages), 50, meter.latency).process(meter.process(samples))


def trips(estimator: str, stages: list[Stage], samples: Array, samp_rate: float) -> list[float]:
    return [event.time_s for event in events(estimator, stages, samples, samp_rate) if event.event == "trip"]


def disturbance(seed: int) -> tuple[Array, float]:
    """Mains within 0.5 Hz of nominal with one disturbance in it, and its sample rate."""
    random, kind, rate = np.random.default_rng(seed), DISTURBANCES[seed % len(DISTURBANCES)], RATES[seed % len(RATES)]
    start, length = random.uniform(0.3, 0.6), 10 ** random.uniform(-3, -0.3)
    if kind == "dip":
        size: dict[str, Any] = {"depth": random.uniform(-0.3, 1), "length_s": length, "phases": random.choice([1, 3])}
        return generate("dip", seed=seed, samp_rate=rate, calm_s=start, after_s=length + 0.8, **size).samples, rate
    jump = random.choice([-1, 1]) * 10 ** random.uniform(0, math.log10(180))
    fault = (
        start,
        length,
        random.choice(["a-g", "b-g", "a-b", "b-c"]),
        random.uniform(0, 0.9),
        random.uniform(-40, 40),
    )
    by_kind: dict[str, dict[str, Any]] = {
        "jump": {"jumps": [(start, jump)]},
        "fault": {"faults": [fault], "phases": random.choice([1, 3])},
        "outage": {"dips": [(start, length + 0.1, 0)], "jumps": [(start + 0.05, jump)]},
        "start": {"dips": [(0, length, 0)]},
    }
    event = by_kind.get(kind, {})
    steady: dict[str, Any] = {"frequency": random.uniform(49.5, 50.5), "phase": random.uniform(0, 360), "seed": seed}
    samples = GridSignal(rate, **MAINS, **steady, **event).read(round((start + length + 0.8) * rate))
    span = slice(round(start * rate), round((start + length) * rate))
    if kind == "missing":
        samples[span] = np.nan
    return (np.delete(samples, span) if kind == "lost" else samples), rate


def false_trips(estimator: str, count: int) -> int:
    """In `count` disturbances, and on ±0.95 Hz/s for 2.1 s."""
    total = sum(len(trips(estimator, INSTANT, *disturbance(seed))) for seed in range(count))
    for seed, sign in enumerate((1, -1) * 3):
        signal = GridSignal(8000, frequency=[(0.5, 50 - sign), (2.6, 50 + 0.995 * sign)], seed=seed, **MAINS)
        total += len(trips(estimator, [ROCOF], signal.read(28_000), 8000))
    return total


def lateness(estimator: str, count: int) -> Iterator[float]:
    """For declines from 0.1 to 10 Hz/s: the trip's time less the true crossing's and the delay; infinite for none."""
    random = np.random.default_rng(1)
    for seed, slope in enumerate(np.geomspace(0.1, 10, count)):
        rate, start, delay = RATES[seed % len(RATES)], random.uniform(0.4, 0.5), random.choice([0, 0.1, 0.15, 0.5, 1.5])
        first = min(50.0, 49 + 2 * slope)
        due = start + (first - 49) / slope + delay
        signal = GridSignal(rate, frequency=[(start, first), (start + (first - 30) / slope, 30)], seed=seed, **MAINS)
        found = trips(estimator, [Stage("under", "under", 49.0, delay)], signal.read(round((due + 0.3) * rate)), rate)
        yield found[0] - due if found else math.inf


def after_jump(estimator: str) -> float:
    """The longest time to trip on a 20° jump that is followed at once by -2 Hz/s."""
    times = []
    for seed, start in enumerate(np.linspace(0.5, 0.52, 8)):
        event: dict[str, Any] = {"frequency": [(start, 50), (start + 2, 46)], "jumps": [(start, 20 * (-1) ** seed)]}
        found = trips(estimator, [ROCOF], GridSignal(8000, seed=seed, **event, **MAINS).read(16_000), 8000)
        times.append(found[0] - start if found else math.inf)
    return max(times)


def pickup_error(estimator: str) -> float:
    """How far the true frequency is from 49 Hz when a fall of 10 mHz/s picks the stage up, in Hz."""
    signal = GridSignal(8000, frequency=[(0, 49.02), (4, 48.98)], **MAINS)
    first = events(estimator, INSTANT, signal.read(32_000), 8000)[0]
    return abs(float(signal.frequency_at(np.array(first.time_s - Meter(8000, estimator=estimator).latency))) - 49)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Estimator | False trips | Late by, ms | After a jump, s | Pickup error, mHz |\n|---|---|---|---|---|")
    for name in estimator_parameters():
        late = 1e3 * np.array(list(lateness(name, 60)))
        missed = f"; {np.isinf(late).sum()} never trip" if np.isinf(late).any() else ""
        figures = f"{late.min():.0f} to {late[late < np.inf].max():.0f}{missed} | "
        figures += f"{after_jump(name):.2f} | {1e3 * pickup_error(name):.1f}"
        print(f"| `{name}` | {false_trips(name, 1000)} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
