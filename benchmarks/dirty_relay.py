"""Prints the relay's security and dependability side by side, under the campaign's lasting interference."""

import argparse
import functools
import math
from typing import NamedTuple

import numpy as np

import campaign
import latency
from freqmeas import Meter, Relay, RelaySettings, Stage, estimator_parameters
from freqmeas.dsp.filters import kaiser_sinc
from freqmeas.report import Array

G99, SHED = Stage("G99", "rocof", 1.0, 0.5), Stage("shed", "under", 49.0, 0.1)
INSTANT = [G99, Stage("under", "under", 49.0, 0.0), Stage("over", "over", 51.0, 0.0)]
SECONDS = 5.0
LATE_S = 0.3


class Fall(NamedTuple):
    rocof_after_s: float
    """From the onset to the G99 stage's trip; infinite for a miss."""
    shed_late_s: float
    """The 49 Hz stage's trip, less the true crossing and the delay."""


def first_trips(
    stages: list[Stage], samples: Array, samp_rate: float, estimator: str = "multitone"
) -> dict[str, float]:
    meter = Meter(samp_rate, estimator=estimator)
    events = Relay(RelaySettings(stages), 50, meter.latency).process(meter.process(samples))
    return {event.stage: event.time_s for event in reversed(events) if event.event == "trip"}


def trips_wrongly(estimator: str, seed: int) -> bool:
    case = campaign.draw(seed, np.random.default_rng([2, seed]).uniform(49.6, 50.4), seconds=SECONDS)
    return bool(first_trips(INSTANT, case.samples, case.truth.samp_rate, estimator))


def _timed(trips: dict[str, float], onset: float, crossing: float) -> Fall:
    return Fall(trips.get("G99", math.inf) - onset, trips.get("shed", math.inf) - crossing - SHED.delay_s)


def fall(estimator: str, seed: int) -> Fall:
    random = np.random.default_rng([3, seed])
    hz, onset, slope, lasts = (random.uniform(*span) for span in ((49.6, 50.4), (1, 2.5), (1.4, 3), (1.5, 2)))
    case = campaign.draw(seed, [(onset, hz), (onset + lasts, hz - slope * lasts)], seconds=SECONDS)
    return _timed(
        first_trips([G99, SHED], case.samples, case.truth.samp_rate, estimator), onset, onset + (hz - 49) / slope
    )


def replayed_fall(samples: Array, samp_rate: float, seed: int, slope: float = 1.3, onset: float = 3.0) -> Fall:
    """A recording, played from a random place ever more slowly so that its frequency falls."""
    start = np.random.default_rng([4, seed]).uniform(1, len(samples) / samp_rate - 8)
    t = np.arange(round((onset + 2) * samp_rate)) / samp_rate
    places = (start + t - slope / 50 * np.maximum(t - onset, 0) ** 2 / 2) * samp_rate
    near = places.astype(int)[:, None] + np.arange(-23, 25)
    weights = kaiser_sinc(near - places[:, None], 0.5, 24, 9)
    replayed = (samples[near] * weights).sum(axis=1) / weights.sum(axis=1)
    hz = float(latency.Reference(replayed, samp_rate, 50).mean(np.array(onset - 1), 1))
    return _timed(first_trips([G99, SHED], replayed, samp_rate), onset, onset + 50 * (1 - 49 / hz) / slope)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000, help="for the default estimator; 2 % for the others")
    count = parser.parse_args().cases
    print(
        "| Estimator | Steady cases | False trips | Falls | G99 misses | 49 Hz misses | Over 0.3 s late | Median, ms |"
    )
    print("|---" * 8 + "|")
    for estimator in estimator_parameters():
        seeds = range(count // 2 if estimator == "multitone" else count // 100)
        wrong = sum(campaign.on_all_cores(functools.partial(trips_wrongly, estimator), seeds))
        after, late = np.array(campaign.on_all_cores(functools.partial(fall, estimator), seeds)).T
        misses = (np.count_nonzero(~np.isfinite(after) | (after < 0)), np.count_nonzero(np.isinf(late)))
        cells = (
            len(seeds),
            wrong,
            len(seeds),
            *misses,
            f"{100 * np.mean(late > LATE_S):.2f} %",
            round(1e3 * np.median(late)),
        )
        print(f"| `{estimator}` |", " | ".join(map(str, cells)), "|", flush=True)
    for name in latency.RESTLESS:
        samples, rate = latency.recorded(name)
        after, late = np.array([replayed_fall(samples, rate, seed) for seed in range(200)]).T
        print(
            f"{name}: G99 after {after.min():.2f} to {after.max():.2f} s, 49 Hz up to {late.max():.3f} s late;", end=" "
        )
        print(f"{len(first_trips(INSTANT, samples, rate))} trips unchanged")


if __name__ == "__main__":
    main()
