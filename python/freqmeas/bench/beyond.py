"""Tests that the standard lacks: noise, and a grid with everything at once."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..report import Array
from .check import Check, Results, worst_of
from .rig import FE, NOT_OK, Rig
from .standard import out_of_band

HARMONICS = {3: 0.05, 5: 0.06, 7: 0.05, 11: 0.035, 13: 0.03}
RIPPLE_CONTROL_HZ = (167, 217, 317, 750, 1050)
OVER_THE_BOUND, OK_FE = "RMS FE over the bound", "FE when ok, mHz"


def cramer_rao_hz(samp_rate: float, count: float, snr_db: float) -> float:
    """The least standard deviation of a frequency from so many samples of a sinusoid in white noise."""
    return samp_rate / (2 * math.pi) * math.sqrt(12 / (10 ** (snr_db / 10) * count * (count**2 - 1)))


def _noise(rig: Rig) -> Results:
    results = []
    for snr_db in (40, 60, 80):
        errors = rig.run(rig.signal(frequency=rig.nominal + 0.13, snr_db=snr_db), 30 if rig.quick else 120)[FE] / 1e3
        bound = cramer_rao_hz(rig.samp_rate, 2 * rig.latency * rig.samp_rate + 1, snr_db) / math.sqrt(rig.phases)
        results.append((f"{snr_db} dB", {OVER_THE_BOUND: math.sqrt(np.mean(errors**2)) / bound}))
    return results


def _key_and_clip(rig: Rig, tone: float, samples: Array) -> Array:
    t = np.arange(len(samples)) / rig.samp_rate
    ripple = 0.03 * np.cos(2 * np.pi * tone * t + math.radians(rig.angle())) * (np.floor(t + rig.random.random()) % 2)
    samples = (samples.T + ripple).T
    return np.clip(samples, -0.95 * np.abs(samples).max(), 0.95 * np.abs(samples).max())


def _real_grid(rig: Rig, in_phase: bool) -> Results:
    results = []
    for tone in RIPPLE_CONTROL_HZ:
        for offset in (-1, 1) if rig.quick else (-1, -0.41, 0.27, 1):
            harmonics = [(order, size, 0 if in_phase else rig.angle()) for order, size in HARMONICS.items()]
            rest = {"dc": 0.02, "amplitude_modulation": (0.005, 8.8), "snr_db": 70}
            signal = rig.signal(frequency=rig.nominal + offset, harmonics=harmonics, **rest)
            run = rig.run(signal, 6 if rig.quick else 20, functools.partial(_key_and_clip, rig, tone))
            figures = {NOT_OK: 100 * np.mean(~run["ok"]), OK_FE: run[FE][run["ok"]].max(initial=0)}
            results.append((f"{tone} Hz beside {rig.nominal + offset:g} Hz", figures))
    return results


def checks(rig: Rig) -> Iterator[Check]:
    for snr_db, limit in ((None, 1), (80, 10), (60, None)):
        name = f"out-of-band at {snr_db} dB" if snr_db else "out-of-band, no noise"
        yield from worst_of("beyond", name, out_of_band(rig, snr_db), {FE: limit})
    yield from worst_of("beyond", "white noise", _noise(rig), {OVER_THE_BOUND: 2})
    yield from worst_of("beyond", "real grid", _real_grid(rig, True), {NOT_OK: 5, OK_FE: 10})
    yield from worst_of("beyond", "real grid, any angles", _real_grid(rig, False), {NOT_OK: None, OK_FE: None})
