"""Mains with lasting interference, drawn at random. Prints how often an ok report is wrong, and how many are ok."""

import argparse
import functools
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from freqmeas import GridSignal, Meter, Status, estimator_parameters
from freqmeas.report import Array

T = TypeVar("T")
KINDS = ("tone", "sidebands", "comb", "spikes", "blips")
RATES = (2000, 4000, 4800)
SECONDS = 6.0


class Case(NamedTuple):
    samples: Array
    truth: GridSignal
    """The frequency without the interference."""
    kinds: tuple[str, ...]


def _size(random: np.random.Generator, most: float) -> float:
    """Half are spread evenly, and half over two decades."""
    return most * (random.random() if random.random() < 0.5 else 10 ** random.uniform(-2, 0))


def _interfere(kind: str, random: np.random.Generator, t: Array, angle: Array) -> Array:
    """What is added to the fundamental cos(angle)."""

    def beside(offset: float, size: float) -> Array:
        return size * np.cos(angle + 2 * np.pi * (offset * t + random.random()))

    if kind == "tone":
        offset = random.choice([random.uniform(-45, -11), random.uniform(11, 45), random.uniform(45, 300)])
        return _size(random, 0.05) * np.cos(2 * np.pi * ((angle[1] - angle[0]) / t[1] / (2 * np.pi) + offset) * t + 1)
    if kind == "sidebands":
        offset, size = random.uniform(11, 45), _size(random, 0.05)
        return beside(offset, size) + beside(-offset, size)
    if kind == "comb":
        spacing, size, count = random.uniform(7, 12), _size(random, 0.006), random.integers(2, 6)
        return np.sum([beside(k * spacing, size) for k in range(-count, count + 1) if k], axis=0)
    if kind == "spikes":
        age = (t + random.random()) % random.uniform(0.05, 0.6)
        return random.choice([-1, 1]) * _size(random, 0.7) * np.exp(-age / random.uniform(2e-4, 1e-3))
    during = (t + random.random()) % random.uniform(0.15, 0.6) < random.uniform(0.01, 0.06)
    return np.where(during, np.cos(angle + random.choice([-1, 1]) * np.radians(_size(random, 1.5))) - np.cos(angle), 0)


def draw(
    seed: int, frequency: float | Sequence[Sequence[float]], nominal: float = 50, seconds: float = SECONDS
) -> Case:
    """One or two disturbances, each there from the start or setting in; in every other case a jump too."""
    random, rate = np.random.default_rng(seed), RATES[seed % len(RATES)]
    jumps = [(random.uniform(1, seconds - 1), random.choice([-1, 1]) * random.uniform(5, 60))] if seed % 2 else []
    truth = GridSignal(rate, frequency=frequency, phase=random.uniform(0, 360), jumps=jumps)
    t = np.arange(round(seconds * rate)) / rate
    angle = np.unwrap(np.angle(truth.phasor_at(t, nominal))) + 2 * np.pi * nominal * t
    samples = np.cos(angle) + 0.03 * np.cos(3 * angle + 1) + 0.04 * np.cos(5 * angle + 2) + 0.01
    samples += 10 ** (-random.uniform(50, 75) / 20) / np.sqrt(2) * random.standard_normal(len(t))
    kinds = tuple(map(str, random.choice(KINDS, random.integers(1, 3))))
    for kind in kinds:
        onset = 0.0 if random.random() < 0.5 else random.uniform(0.5, seconds - 1.5)
        samples += np.where(t >= onset, _interfere(kind, random, t, angle), 0)
    return Case(samples, truth, kinds)


def wrong(reports: Array, truth: GridSignal) -> Array:
    """Which reports are ok, and break the promise on frequency or on ROCOF."""
    t = reports["time_s"]
    hz, hz_s = (
        np.abs(reports["frequency_hz"] - truth.frequency_at(t)),
        np.abs(reports["rocof_hz_s"] - truth.rocof_at(t)),
    )
    kept = hz <= np.maximum(0.05, 5 * reports["uncertainty_hz"])
    kept &= hz_s <= np.maximum(0.1, 5 * reports["rocof_uncertainty_hz_s"])
    return (reports["status"] == Status.OK) & ~kept


def steady_case(seed: int) -> tuple[Case, float]:
    nominal = 60.0 if seed % 5 == 4 else 50.0
    return draw(seed, nominal + np.random.default_rng([1, seed]).uniform(-0.4, 0.4), nominal), nominal


def score(estimator: str, latency: float | None, seed: int) -> tuple[bool, float]:
    """Whether the case holds a wrong ok report, and the share of its reports that are ok."""
    case, nominal = steady_case(seed)
    reports = Meter(case.truth.samp_rate, nominal, estimator=estimator, latency=latency).process(case.samples)
    return bool(wrong(reports, case.truth).any()), float(np.mean(reports["status"] == Status.OK))


def on_all_cores(job: Callable[[int], T], seeds: Iterable[int]) -> list[T]:
    job(0)  # compiles once, and not in each process
    with ProcessPoolExecutor() as pool:
        return list(pool.map(job, seeds, chunksize=20))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000, help="for the default estimator; a tenth for the others")
    count = parser.parse_args().cases
    print("| Estimator | Cases | Fast: with a wrong `ok` | `ok`, % | At 0.25 s: with a wrong `ok` | `ok`, % |")
    print("|---|---|---|---|---|---|")
    for estimator in estimator_parameters():
        seeds, cells = range(count if estimator == "multitone" else count // 10), []
        for latency in (None, 0.25):
            wrongs, shares = np.array(on_all_cores(functools.partial(score, estimator, latency), seeds)).T
            cells += [f"{wrongs.sum():.0f}", f"{100 * shares.mean():.1f}"]
        print(f"| `{estimator}` | {len(seeds)} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
