"""Runs a relay on a waveform; and random disturbances that must trip nothing."""

import math

import numpy as np

from freqmeas import GridSignal, Meter, Relay, RelaySettings, Stage, generate

MAINS = {"harmonics": {3: 0.03, 5: 0.04, 7: 0.02}, "dc": 0.02, "snr_db": 60}
RATES = (8000, 10_000, 11_025)
ROCOF = Stage("ROCOF", "rocof", 1.0, 0.5)
INSTANT = [Stage("under", "under", 49.0, 0.0), Stage("over", "over", 51.0, 0.0), ROCOF]
DISTURBANCES = ("jump", "dip", "fault", "lost", "missing", "outage", "start")


def events(estimator, stages, samples, samp_rate):
    meter = Meter(samp_rate, estimator=estimator, phases=3 if samples.ndim == 2 else 1)
    return Relay(RelaySettings(stages), 50, meter.latency).process(meter.process(samples))


def trips(estimator, stages, samples, samp_rate):
    return [event.time_s for event in events(estimator, stages, samples, samp_rate) if event.event == "trip"]


def disturbance(seed):
    """Mains within 0.5 Hz of nominal with one disturbance in it, and its sample rate."""
    random, kind, rate = np.random.default_rng(seed), DISTURBANCES[seed % len(DISTURBANCES)], RATES[seed % len(RATES)]
    start, length = random.uniform(0.3, 0.6), 10 ** random.uniform(-3, -0.3)
    if kind == "dip":
        size = {"depth": random.uniform(-0.3, 1), "length_s": length, "phases": random.choice([1, 3])}
        return generate("dip", seed=seed, samp_rate=rate, calm_s=start, after_s=length + 0.8, **size).samples, rate
    jump = random.choice([-1, 1]) * 10 ** random.uniform(0, math.log10(180))
    fault = (
        start,
        length,
        random.choice(["a-g", "b-g", "a-b", "b-c"]),
        random.uniform(0, 0.9),
        random.uniform(-40, 40),
    )
    by_kind = {
        "jump": {"jumps": [(start, jump)]},
        "fault": {"faults": [fault], "phases": random.choice([1, 3])},
        "outage": {"dips": [(start, length + 0.1, 0)], "jumps": [(start + 0.05, jump)]},
        "start": {"dips": [(0, length, 0)]},
    }
    event = by_kind.get(kind, {})
    steady = {"frequency": random.uniform(49.5, 50.5), "phase": random.uniform(0, 360), "seed": seed}
    samples = GridSignal(rate, **MAINS, **steady, **event).read(round((start + length + 0.8) * rate))
    span = slice(round(start * rate), round((start + length) * rate))
    if kind == "missing":
        samples[span] = np.nan
    return (np.delete(samples, span) if kind == "lost" else samples), rate


def false_trips(estimator, count):
    """In `count` disturbances, and on ±0.95 Hz/s for 2.1 s."""
    total = sum(len(trips(estimator, INSTANT, *disturbance(seed))) for seed in range(count))
    for seed, sign in enumerate((1, -1) * 3):
        signal = GridSignal(8000, frequency=[(0.5, 50 - sign), (2.6, 50 + 0.995 * sign)], seed=seed, **MAINS)
        total += len(trips(estimator, [ROCOF], signal.read(28_000), 8000))
    return total
