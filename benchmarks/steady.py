"""Prints how the steady reading does on scenarios that move fast, on phase jumps, and on lost USB packets."""

import argparse
import functools
from typing import Any, NamedTuple

import numpy as np

from campaign import on_all_cores
from freqmeas import GridSignal, Meter, Status, generate
from freqmeas.bench.mains import HARMONICS
from freqmeas.report import Array
from physics import grid, meter_for, wrong_hz

SCENARIOS = ("pole-slip", "swing", "frequency-step", "loss-of-infeed")
SETTINGS: dict[str, dict[str, Any]] = {
    "0.25 s": {"latency": 0.25},
    "1 s": {"latency": 1.0},
    "`--rate 1`": {"report_rate": 1},
}


def score(name: str, setting: str, seed: int) -> tuple[bool, float]:
    """Whether the case holds a wrong ok report, on frequency or on ROCOF; and the share of its reports that are ok."""
    case = generate(name, seed=seed, calm_s=3 + seed * 0.618 % 1, **grid(seed))
    reports = meter_for(case, **SETTINGS[setting]).process(case.samples)
    t = reports["time_s"]
    hz, rocof = case.frequency_at(t), case.rocof_at(t)
    if "report_rate" in SETTINGS[setting]:  # a slow report is a mean
        hz = case.frequency_at(t[:, None] + np.linspace(-0.5, 0.5, 8001)).mean(axis=1)
        rocof = case.frequency_at(t + 0.5) - case.frequency_at(t - 0.5)
    ok = reports["status"] == Status.OK
    wrong_rocof = np.abs(reports["rocof_hz_s"] - rocof) > np.maximum(0.1, 5 * reports["rocof_uncertainty_hz_s"])
    return bool((wrong_hz(reports, hz) | (ok & wrong_rocof)).any()), float(ok[t > 0.5].mean())


class Jump(NamedTuple):
    hz: float
    """The greatest error around it; infinite if a report was not ok."""
    degrees: float
    seconds: float


def jump_errors(seed: int) -> Jump:
    """Of a jump of 4° to 180° at 0.25 s, on a level or a ramp."""
    random, nominal, rate = np.random.default_rng([7, seed]), *grid(seed).values()
    at, degrees, hz = random.uniform(1, 1.1), random.choice([-4, 4]) * 45 ** random.random(), random.uniform(-1, 1, 2)
    profile = [(0, nominal + hz[0]), (2.5, nominal + hz[seed % 4 // 2])]
    signal = GridSignal(rate, frequency=profile, jumps=[(at, degrees)], harmonics=HARMONICS, snr_db=60, seed=seed)
    reports = Meter(rate, nominal, latency=0.25, on_invalid="blank").process(signal.read(2 * rate))[25:]
    errors = np.nan_to_num(np.abs(reports["frequency_hz"] - signal.frequency_at(reports["time_s"])), nan=np.inf)
    off = np.angle(np.exp(1j * (reports["jump_rad"][-1] - np.radians(degrees))), deg=True)
    declared_at = reports["time_s"][np.argmax(reports["jump_rad"] != 0)] - 0.5 / nominal
    return Jump(errors.max(), abs(off), abs(declared_at - at))


def without_packets(seed: int) -> tuple[Array, float]:
    """Mains at 8 kS/s that loses 0.5 to 2 ms every 30 to 150 ms, for 1 to 3 s; and its frequency."""
    random = np.random.default_rng([8, seed])
    hz, count, apart = random.uniform(49.9, 50.1), random.choice([4, 8, 8, 16]), 240 * 5 ** random.random()
    starts = 16_000 + np.cumsum(apart * random.uniform(1, 1 + seed % 2 / 2, int(random.uniform(8000, 24_000) / apart)))
    samples = GridSignal(8000, frequency=hz, harmonics=HARMONICS, snr_db=60, seed=seed).read(64_000)
    return np.delete(samples, (starts.astype(int)[:, None] + np.arange(count)).ravel()), hz


def misled_by_packets(setting: str, seed: int) -> bool:
    samples, hz = without_packets(seed)
    return bool(wrong_hz(Meter(8000, **SETTINGS[setting]).process(samples), np.array(hz)).any())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    seeds = range(parser.parse_args().cases)
    print(f"| Of {len(seeds)} cases: with a wrong `ok`; reports `ok` |", " | ".join(SETTINGS), "|\n" + "|---" * 4 + "|")
    for name in SCENARIOS:
        scores = [np.array(on_all_cores(functools.partial(score, name, each), seeds)) for each in SETTINGS]
        print(f"| `{name}` |", " | ".join(f"{s[:, 0].sum():.0f}; {100 * s[:, 1].mean():.0f} %" for s in scores), "|")
    misled = [sum(on_all_cores(functools.partial(misled_by_packets, each), seeds)) for each in SETTINGS]
    print("| lost packets |", " | ".join(map(str, misled)), "|")
    hz, degrees, seconds = np.max(on_all_cores(jump_errors, seeds), axis=0)
    print(f"\nJumps: read within {1e3 * hz:.1f} mHz; declared to {degrees:.2f}° and {1e3 * seconds:.0f} ms")


if __name__ == "__main__":
    main()
