"""Prints how well grid events are found on the named scenarios, and that calm real mains has none."""

import argparse
import math
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

import freqmeas
from campaign import on_all_cores
from freqmeas import GridEvent, GridEventDetector, Scenario, generate
from physics import grid, meter_for

Errors = dict[str, float]
"""Each over its limit, so that 1 is the most that passes; infinite for an event that was missed or found twice."""


def events_of(case: Scenario) -> list[GridEvent]:
    detector = GridEventDetector(case.nominal)
    events = detector.process(meter_for(case).process(case.samples)) + detector.finish()
    return [event for event in events if not event.goes_on]


def _one(events: list[GridEvent], kind: str) -> GridEvent | None:
    found = [event for event in events if event.kind == kind]
    return found[0] if len(found) == 1 else None


def _only(events: list[GridEvent], *kinds: str) -> float:
    found = [event.kind for event in events]
    return 0.0 if set(found) <= set(kinds) and len(set(found)) == len(found) else math.inf


def loss_of_infeed(seed: int) -> Errors:
    case = generate("loss-of-infeed", seed=seed, **grid(seed))
    events, start, degrees = events_of(case), case.parameters["calm_s"], case.parameters["jump"]
    fall, jump = _one(events, "fall"), _one(events, "jump")
    errors = {"once": _only(events, "fall", "jump") if fall else math.inf}
    if fall:
        rocof = (float(case.frequency_at(start + 0.5)) - case.nominal) / 0.5
        nadir = case.frequency_at(np.arange(0, len(case.samples) / case.samp_rate - 0.3, 0.01)).min()
        errors |= {"nadir": abs(fall.extreme_hz - nadir) / 0.01, "first ROCOF": abs(fall.rocof_hz_s / rocof - 1) / 0.1}
    if abs(degrees) >= 7.5:
        errors["jump"] = abs(jump.size - degrees) if jump else math.inf
    return errors


def frequency_step(seed: int) -> Errors:
    random = np.random.default_rng([7, seed])
    step = float(random.choice([-1, 1]) * 0.075 * 40 ** random.random())
    case = generate("frequency-step", seed=seed, step_hz=step, **grid(seed))
    events, kind = events_of(case), "fall" if step < 0 else "rise"
    found = _one(events, kind)
    return {"once": _only(events, kind), "nadir": abs(found.size - abs(step)) / 0.01} if found else {"once": math.inf}


def dip(seed: int) -> Errors:
    depth = np.random.default_rng([8, seed]).uniform(0.15, 0.9) * (1 if seed % 5 else -0.5) - 0.1 * (seed % 5 == 0)
    case = generate("dip", seed=seed, depth=depth, **grid(seed))
    events, kind = events_of(case), "dip" if depth > 0 else "swell"
    if not (found := _one(events, kind)):
        return {"once": math.inf}
    length = abs(found.duration_s - case.parameters["length_s"]) * case.nominal / 2
    return {"once": _only(events, kind, "jump"), "depth": abs(found.size - 1 + depth) / 0.02, "length": length}


def swing(seed: int) -> Errors:
    """With two modes, the row may be of either."""
    case = generate("swing", seed=seed, after_s=25, **grid(seed))
    drawn = [[case.parameters[f"{mode}{key}"] for key in ("mode_hz", "size_hz", "damping")] for mode in ("", "second_")]
    modes = drawn[: case.parameters["modes"]]
    if not any(size * math.exp(-6 * math.pi * damping) >= 0.03 for _, size, damping in modes):
        return {}
    events = events_of(case)
    if not (found := _one(events, "oscillation")):
        return {"once": math.inf}
    hz, _, damping = min(modes, key=lambda mode: abs(mode[0] - found.mode_hz))
    errors = {"mode": abs(found.mode_hz / hz - 1) / 0.03, "damping": abs(found.damping - damping) / 0.02}
    return errors | {"once": _only(events, "oscillation", "rise", "fall")}


TRIALS: dict[str, Callable[[int], Errors]] = {
    "loss-of-infeed": loss_of_infeed,
    "frequency-step": frequency_step,
    "dip": dip,
    "swing": swing,
}


def _shares(results: list[Errors]) -> str:
    names = dict.fromkeys(name for errors in results for name in errors)
    passed = {name: [errors[name] <= 1 for errors in results if name in errors] for name in names}
    return ", ".join(f"{name} {100 * np.mean(each):.1f} %" for name, each in passed.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000)
    seeds = range(parser.parse_args().cases)
    print("| Scenario | Cases | Found once, and within each limit |\n|---|---|---|")
    for name, trial in TRIALS.items():
        results = list(filter(None, on_all_cores(trial, seeds)))
        print(f"| `{name}` | {len(results)} | {_shares(results)} |", flush=True)
    for path in sorted(Path(os.environ.get("FREQMEAS_RECORDINGS", "../shared/recordings")).glob("*enf*/*[fy].wav")):
        print(f"{path.name}: {[str(event) for event in freqmeas.measure(path).grid_events]}")


if __name__ == "__main__":
    main()
