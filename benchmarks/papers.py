"""Prints each paper's published figures beside ours, as a Markdown table. The tests hold us to the same rows."""

import argparse
import functools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from faults import FAULTS, VARIANTS, worst_errors
from freqmeas import GridSignal, Meter
from freqmeas.estimators import least_squares, newton, phase_fit
from freqmeas.report import Array

HEAVY = [(2, 0.1, 40), (3, 0.5, 100), (5, 0.4, 30), (7, 0.3, 200)]


class Row(NamedTuple):
    what: str
    paper: str
    ours: float
    low: float
    high: float
    """The tests hold ours from `low` to `high`."""


def near(what: str, paper: float, ours: float, within: float) -> Row:
    return Row(what, f"{paper:g}", ours, paper - within, paper + within)


def raw(signal: GridSignal, seconds: float, nominal: float, estimator: str, **settings: Any) -> Array:
    meter = Meter(signal.samp_rate, nominal, 1000, estimator=estimator, on_invalid="raw", **settings)
    return meter.process(signal.read(round(seconds * signal.samp_rate)))[200:]


def kasztenny() -> Iterator[Row]:
    plain = functools.partial(raw, estimator="autocorrelation", symmetric=False, remove_dc=False)
    steady = [plain(GridSignal(10_000, frequency=f, harmonics=HEAVY), 1, 60)["frequency_hz"] - f for f in (55.1, 59.3)]
    yield Row("steady error under heavy harmonics, mHz", "0.6", 1e3 * np.abs(steady).max(), 0, 0.6)
    profile = [(0.3, 60), (0.8, 50), (1.2, 50), (1.2, 55), (1.6, 55), (3.6, 60)]
    signal = GridSignal(10_000, frequency=profile, harmonics=HEAVY, amplitude_modulation=(0.3, 0.3))
    reports = plain(signal, 3.5, 60)
    away = np.abs(reports["time_s"][:, None] - [0.3, 0.8, 1.2, 1.6]).min(axis=1) > 0.09
    error = np.abs(reports["frequency_hz"] - signal.frequency_at(reports["time_s"]))[away].max()
    yield Row("error on -20 Hz/s, +5 Hz and +2.5 Hz/s, 90 ms from the corners, mHz", "tracks", 1e3 * error, 0, 10)
    index = plain(GridSignal(10_000, jumps=[(0.3, 90)]), 0.6, 50)["quality"]
    yield Row("A under 0.95 at a 90° jump, ms", "about 40", np.count_nonzero(index < 0.95), 30, 40)


def _least_squares(hz: float, model: tuple[int, ...], steps: int, phase: float = 20, **content: Any) -> float:
    """The error in Hz after some steps from 50 Hz, on 40 ms at 1000 S/s."""
    samples = GridSignal(1000, frequency=hz, phase=phase, anti_alias=False, **content).read(41)
    fit = least_squares.HarmonicFit(2 * np.pi * 50 / 1000, model, 20, steps, 0.0)
    return abs(fit.fit(samples, 1, 1)[0, 0] * 1000 / (2 * np.pi) - hz)


def djuric() -> Iterator[Row]:
    errors = [
        _least_squares(hz, (3, 5, 7, 9, 11), 6, harmonics={7: 0.2, 11: 0.1}, dc=0.1) for hz in np.arange(40, 60.1, 0.5)
    ]
    yield Row("error after six steps, 40 to 60 Hz, 20 % 7th, 10 % 11th, 10 % DC, µHz", "exact", 1e6 * max(errors), 0, 1)
    for offset, paper, low, high in ((0.25, "accurate", 0, 0.1), (2.5, "not accurate", 10, np.inf)):
        errors = [_least_squares(50 + offset, (), 1, phase) for phase in range(0, 180, 10)]
        yield Row(f"error of one step, {offset} Hz off nominal, mHz", paper, 1e3 * max(errors), low, high)
    for order, size in ((3, 0.23), (5, 0.10), (7, 0.08)):
        angles = [(a, b) for a in range(0, 180, 15) for b in range(0, 360, 30)]
        worst = max(_least_squares(50, (), 1, a, harmonics=[(order, 0.1, b)]) for a, b in angles)
        yield Row(f"error from 10 % of harmonic {order}, not in the model, Hz", f"{size}", worst, size / 2, size * 2)


def phadke_thorp() -> Iterator[Row]:
    random, t = np.random.default_rng(0), np.arange(96) / 1440

    def fit(noise: float, trials: int) -> Array:
        angles = 0.1 + np.pi * t + np.pi * t**2 + noise * random.standard_normal((trials, 96))
        out = np.empty((trials, 3))
        phase_fit.fit_angles(angles.ravel(), phase_fit.fit_matrix(t), 96, out)
        return out

    yield near("Example 4.1: Δf, Hz", 0.5, fit(0, 1)[0, 1], 5e-5)
    yield near("Example 4.1: ROCOF, Hz/s", 1.0, fit(0, 1)[0, 2], 5e-5)
    scatter = fit(0.01, 1000).std(axis=0)
    yield near("Table 4.2, 0.01 rad: σ of frequency, Hz", 0.0331, scatter[1], 0.0033)
    yield near("Table 4.2, 0.01 rad: σ of ROCOF, Hz/s", 0.966, scatter[2], 0.097)

    x = GridSignal(1440, frequency=[(0, 60.5), (1, 61.5)], amplitude=1.1, phase=22.5).read(96)

    def steps(samples: Array, count: int) -> Array:
        z, dz = np.array([1.0, 0, 0, 0]), np.empty(4)
        for _ in range(count):
            newton.correction(samples, np.ones(96), 0.0, 1 / 1440, 2 * np.pi * 60, z, dz)
            z += dz
        return z

    table = [1.0163, 0.8712, 0.6658, 0.4143, 0.1340, -0.1555, -0.4343, -0.6830, -0.8843, -1.0244]
    yield Row("Table 4.3: greatest difference in x", "four decimals", np.abs(x[:10] - table).max(), 0, 5e-5)
    names, hertz = ("X", "φ0", "Δω", "ω′"), np.array([1, 1, 2 * np.pi, 2 * np.pi])
    for name, paper, ours in zip(names, (-0.0365, 0.4072, 4.2767, -32.2073), steps(x, 1) - [1, 0, 0, 0], strict=True):
        yield near(f"Example 4.2: first correction of {name}", paper, ours, 1e-4)
    left = np.abs(steps(x, 4) / hertz - [1.1, np.pi / 8, 0.5, 1]).max()
    yield Row("Example 4.2: greatest error after four steps", "converged", left, 0, 5e-5)
    scatter = np.std([steps(x + 0.01 * random.standard_normal(96), 5) / hertz for _ in range(1000)], axis=0)
    for name, paper, ours in zip(names, (0.0014, 0.0037, 0.043, 1.3061), scatter, strict=True):
        yield near(f"Table 4.4, noise 0.01: σ of {name}", paper, ours, paper / 10)


def verbic() -> Iterator[Row]:
    for period_ms, step_mhz, gradient in ((20, 0.25, 0.0125), (21, 0.227, 0.0108), (22, 0.207, 0.0094),
                                          (23, 0.189, 0.0082), (29.99, 0.111, 0.0037)):  # fmt: skip
        # On a slow fall, the period grows by one tick of the clock now and then.
        signal = GridSignal(8000, frequency=[(0, 1000 / period_ms + 0.002), (4, 1000 / period_ms - 0.002)])
        reports = Meter(8000, estimator="zero-crossing", clock=100e-9).process(signal.read(32_000))[10:]
        step = np.abs(np.diff(1 / reports["period_s"]))
        rocof = np.abs(reports["rocof_hz_s"])
        yield near(f"Table I, {period_ms} ms: least df, mHz", step_mhz, 1e3 * step[step > 1e-6].min(), 0.0005)
        yield near(f"Table I, {period_ms} ms: least df/dt, Hz/s", gradient, rocof[rocof > 1e-6].min(), 0.00005)
    reports = raw(GridSignal(8000, frequency=33.34), 1, 50, "zero-crossing")
    yield near("the lowest ok frequency, Hz", 33.34, reports["frequency_hz"][reports["status"] == 0].mean(), 0.001)

    t = np.arange(8000) / 8000
    wave, after = np.sin(2 * np.pi * 50 * t), t >= 0.5
    cases = {
        "a step of 10 % 3rd harmonic": wave + after * 0.1 * np.cos(2 * np.pi * 150 * t),
        "a 20 % amplitude jump": wave * (1 + 0.2 * after),
        "a 30° phase jump": np.sin(2 * np.pi * 50 * t + after * np.radians(30)),
    }

    def periods(samples: Array) -> Array:
        meter = Meter(8000, estimator="zero-crossing", on_invalid="raw", filter="none", threshold=0.2, limiter=None)
        return meter.process(samples)["period_s"][10:]

    for name, samples in cases.items():
        yield near(f"periods spoilt by {name}", 1, np.count_nonzero(np.abs(periods(samples) - 0.02) > 2e-6), 0)
    noisy = periods(wave + 0.07 * np.random.default_rng(0).standard_normal(8000))
    yield near("false periods in noise at 20 dB SNR", 0, np.count_nonzero(~(np.abs(noisy - 0.02) < 0.002)), 0)
    decaying = np.abs(periods(wave + after * 0.3 * np.exp(-np.maximum(t - 0.5, 0) / 0.02)) - 0.02)
    yield Row("periods spoilt by DC that decays in 20 ms", "while it lasts", np.count_nonzero(decaying > 2e-6), 2, 8)


def roscoe() -> Iterator[Row]:
    reports = raw(GridSignal(10_000, frequency=48), 1, 50, "pmu-reference", smoothing=False)
    # The image is sinc²(98/50) / sinc²(2/50) of the phasor, and turns against it at 96 Hz.
    image = 96 * float(np.sinc(98 / 50) / np.sinc(2 / 50)) ** 2
    leak = np.abs(reports["frequency_hz"] - 48).max()
    yield Row("reference on one phase at 48 Hz, mHz", "(formula) 40", 1e3 * leak, 950 * image, 1050 * image)
    for fault in FAULTS:
        first, last = (worst_errors(fault, VARIANTS[i]) for i in (0, -1))
        yield Row(f"{fault} fault: reference, positive sequence, unsmoothed, Hz", "0.6 to 1.2", first[0], 0.6, 1.5)
        yield Row(f"{fault} fault: adaptive, weighted, mid tap, smoothed, Hz", "under 0.1", last[0], 0, 0.1)
        yield Row(f"{fault} fault: times less frequency error", "8 to 40", first[0] / last[0], 8, np.inf)
        yield Row(f"{fault} fault: times less ROCOF error, rocof_cycles=0", "36 to 180", first[1] / last[1], 20, np.inf)
        default = worst_errors(fault, {"estimator": "pmu-adaptive"})
        yield Row(f"{fault} fault: times less ROCOF error, by default", "36 to 180", first[1] / default[1], 36, np.inf)


PAPERS = {
    "Kasztenny": kasztenny,
    "Đurić and Đurišić": djuric,
    "Phadke and Thorp": phadke_thorp,
    "Verbič et al.": verbic,
    "Roscoe et al.": roscoe,
}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Paper | Figure | Published | Ours |\n|---|---|---|---|")
    for paper, rows in PAPERS.items():
        for i, row in enumerate(rows()):
            missed = "" if row.low <= row.ours <= row.high else " (missed)"
            digits = 6 if "correction" in row.what else 4 if "lowest" in row.what else 3
            print(f"| {'' if i else paper} | {row.what} | {row.paper} | {row.ours:.{digits}g}{missed} |")


if __name__ == "__main__":
    main()
