"""Prints what the relay and the status make of the named scenarios: islands, dead buses, test sets, open poles."""

import argparse
import dataclasses
import functools
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from campaign import on_all_cores
from freqmeas import GridModel, Meter, Relay, RelayEvent, RelaySettings, Scenario, Stage, Status, generate
from freqmeas import estimator_parameters as estimators
from freqmeas.bench import generating, mains
from freqmeas.bench.scenarios import island
from freqmeas.report import Array

RATES = (2000, 4000, 4800)
DEAD_BUSES = ("run-down", "ring-down", "reclose")


def grid(seed: int) -> dict[str, Any]:
    """The cases take turns at both grids and three sample rates."""
    return {"nominal": (50, 60)[seed % 2], "samp_rate": RATES[seed % len(RATES)]}


def shedding(nominal: float) -> RelaySettings:
    return RelaySettings.load(f"ufls-{nominal:g}")


def meter_for(case: Scenario, estimator: str = "multitone", **settings: Any) -> Meter:
    return Meter(case.samp_rate, case.nominal, estimator=estimator, phases=case.parameters["phases"], **settings)


def replay(case: Scenario, settings: RelaySettings, estimator: str) -> tuple[Array, list[RelayEvent]]:
    meter = meter_for(case, estimator)
    reports = meter.process(case.samples)
    return reports, Relay(settings, case.nominal, meter.latency).process(reports)


def trips(events: list[RelayEvent]) -> list[RelayEvent]:
    return [event for event in events if event.event == "trip"]


def nadir(model: GridModel, settings: RelaySettings, seconds: float, estimator: str = "multitone") -> float:
    """The lowest frequency in a closed loop. Each chunk is shorter than the breaker's delay."""
    meter = Meter(model.samp_rate, model.nominal, estimator=estimator)
    relay, lowest = Relay(settings, model.nominal, meter.latency), math.inf
    count = round(0.9 * model.samp_rate)  # nothing happens yet
    while model.time_s < seconds:
        for event in relay.process(meter.process(model.read(count))):
            model.apply(event)
        lowest, count = min(lowest, model.frequency.min()), int(model.breaker_s * model.samp_rate) - 1
    return lowest


def island_nadirs(estimator: str, seed: int) -> tuple[float, float]:
    """With the dying-bus supervision and without, less the nominal frequency."""
    voltage = np.random.default_rng([5, seed]).uniform(0.8, 0.95)
    draw = generating.draw("island", seed, grid(seed) | {"voltage": voltage, "calm_s": 1})
    settings = shedding(draw["nominal"])
    supervised, free = (
        nadir(island.model(draw, harmonics=mains.HARMONICS, snr_db=65, phase=draw["phase"]), each, 3.2, estimator)
        for each in (settings, dataclasses.replace(settings, dying_bus_hz_s=None))
    )
    return supervised - draw["nominal"], free - draw["nominal"]


def sheds_for_nothing(name: str, estimator: str, seed: int) -> bool:
    case = generate(name, seed=seed, **grid(seed))
    return bool(trips(replay(case, shedding(case.nominal), estimator)[1]))


def step_lateness(estimator: str, seed: int) -> float:
    """The trip's time, less the step's and the delay. The step ends 0.1 Hz or more beyond the pickup."""
    random, nominal = np.random.default_rng([6, seed]), grid(seed)["nominal"]
    beyond = 0.1 * 110 ** random.random() if random.random() < 0.5 else random.uniform(0.1, 11)
    step = float(-1 - beyond * nominal / 50 if seed % 4 < 2 else 1 + beyond * nominal / 55)
    case = generate("frequency-step", seed=seed, step_hz=step, after_s=1, **grid(seed))
    stages = [Stage("under", "under", nominal - 1, 0.1), Stage("over", "over", nominal + 1, 0.1)]
    found = trips(replay(case, RelaySettings(stages, dying_bus_hz_s=5), estimator)[1])
    if [event.stage for event in found] != ["under" if step < 0 else "over"]:
        return math.inf
    return found[0].time_s - case.parameters["calm_s"] - 0.1


def wrong_hz(reports: Array, truth: Array) -> Array:
    error = np.abs(reports["frequency_hz"] - truth)
    return (reports["status"] == Status.OK) & ~(error <= np.maximum(0.05, 5 * reports["uncertainty_hz"]))


class OpenPole(NamedTuple):
    poles: int
    wrong: bool
    """In the fast reading or the steady one."""
    tripped: bool
    ok_share: float
    """While the pole is open."""


def open_pole(estimator: str, seed: int) -> OpenPole:
    case = generate("open-pole", seed=seed, calm_s=1.5, after_s=2, **grid(seed))
    reports, events = replay(case, shedding(case.nominal), estimator)
    steady_error = np.abs(reports["steady_hz"] - case.nominal)
    wrong = wrong_hz(reports, np.array(case.nominal)) | (
        steady_error > np.maximum(0.05, 5 * reports["steady_uncertainty_hz"])
    )
    is_open = (reports["time_s"] >= 1.5) & (reports["time_s"] < 1.5 + case.parameters["open_s"])
    ok_share = float(np.mean(reports["status"][is_open] == Status.OK))
    return OpenPole(len(case.parameters["open"]), bool(wrong.any()), bool(trips(events)), ok_share)


def behind_ferroresonance(estimator: str, seed: int) -> str:
    """What became of the first stage: "shed", "blocked", "quiet" where nothing fell, or else a fault's name."""
    case = generate("ferroresonance", seed=seed, **grid(seed))
    settings = shedding(case.nominal)
    reports, events = replay(case, settings, estimator)
    if (reports["status"] == Status.NO_SIGNAL).any():
        return "no_signal"
    pickups = {stage.name: stage.pickup for stage in settings.stages}
    if any(case.frequency_at(trip.time_s) > pickups[trip.stage] for trip in trips(events)):
        return "false trip"
    if case.parameters["grid"] == "steady":
        return "quiet"
    times = reports["time_s"]
    due = times[np.argmax(case.frequency_at(times) < pickups["UF1"])] + 0.1 + settings.ride_through_s + 0.3
    story = [event for event in events if event.stage == "UF1" and event.time_s < due]
    if trips(story):
        return "shed"
    blocks = [event for event in story if event.event in ("blocked", "unblocked")]
    return "blocked" if blocks and blocks[-1].reason in ("disturbed", "uncertain") else "missed"


def times_real_time(phases: int) -> float:
    model = GridModel(48_000, phases=phases, harmonics=mains.HARMONICS, snr_db=65)
    model.read(1)
    started = time.process_time()
    for _ in range(600):
        model.read(4800)
    return 60 / (time.process_time() - started)


def _row(estimator: str, seeds: range) -> list[str]:
    def each(job: Callable[..., Any], *first: str) -> Array:
        return np.array(on_all_cores(functools.partial(job, *first, estimator), seeds))

    supervised, free = each(island_nadirs).T
    poles, wrong, tripped, ok_share = each(open_pole).T
    outcomes = each(behind_ferroresonance)
    shed, blocked, quiet = (np.count_nonzero(outcomes == name) for name in ("shed", "blocked", "quiet"))
    return [
        f"{np.max(free - supervised):.2f}",
        ", ".join(str(each(sheds_for_nothing, name).sum()) for name in DEAD_BUSES),
        f"{each(step_lateness).max():.2f}",
        f"{wrong.sum():.0f}, {tripped.sum():.0f}, {100 * ok_share[poles == 1].mean():.0f} %",
        f"{shed}, {blocked}, {len(seeds) - shed - blocked - quiet}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000, help="for the default estimator; a tenth for the others")
    count = parser.parse_args().cases
    print("| Estimator | Cases | Island, Hz | Dead bus | Step, s | Open pole | Ferroresonance |\n" + "|---" * 7 + "|")
    for estimator in estimators():
        seeds = range(count if estimator == "multitone" else count // 10)
        print(f"| `{estimator}` | {len(seeds)} |", " | ".join(_row(estimator, seeds)), "|", flush=True)
    print(f"\nGridModel at 48 kS/s: {times_real_time(1):.0f} times real time; {times_real_time(3):.0f} on three phases")


if __name__ == "__main__":
    main()
