"""Prints the errors of frequency and ROCOF against the latency, on real recordings and in noise."""

import argparse
import os
from pathlib import Path

import numpy as np

from freqmeas import GridSignal, Meter, Status, open_recording
from freqmeas.report import Array

RECORDINGS = Path(os.environ.get("FREQMEAS_RECORDINGS", Path(__file__).parents[2] / "shared" / "recordings"))
CALM, RESTLESS = ("001", "092"), ("032", "063", "083")
LATENCIES = (None, 0.1, 0.15, 0.25, 0.5, 1.0, 2.0, 10.0)
SWINGS = (0.05, 0.1, 0.2, 0.5, 1, 2, 5)  # Hz
LOST_SAMPLES_S = {"083": 299.0}  # where the reference is wrong


class Reference:
    """The phase behind a zero-phase Kaiser filter of `span_s`, which uses nothing of ours."""

    def __init__(self, samples: Array, samp_rate: float, nominal: float, span_s: float = 0.8) -> None:
        self._t, self._nominal = np.arange(len(samples)) / samp_rate, nominal
        taps = np.kaiser(round(span_s * samp_rate) | 1, 9)
        phasor = np.convolve(samples * np.exp(-2j * np.pi * nominal * self._t), taps, "same")
        self._turns = np.unwrap(np.angle(phasor)) / (2 * np.pi)

    def mean(self, times: Array, span_s: float) -> Array:
        early, late = (np.interp(times + side * span_s / 2, self._t, self._turns) for side in (-1, 1))
        return self._nominal + (late - early) / span_s

    def frequency_at(self, times: Array) -> Array:
        return self.mean(times, 0.02)

    def rocof_at(self, times: Array) -> Array:
        return (self.frequency_at(times + 0.01) - self.frequency_at(times - 0.01)) / 0.02


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def scatter(values: Array) -> float:
    """The 95th percentile over 1.96, which for noise is the RMS."""
    return float(np.percentile(np.abs(values), 95)) / 1.96


def recorded(name: str, folder: Path = RECORDINGS) -> tuple[Array, float]:
    recording = open_recording(folder / "enf-whu" / f"{name}_ref.wav")
    return np.concatenate(list(recording.chunks([0])))[:, 0], recording.samp_rate


def comparable(reports: Array, name: str = "") -> Array:
    """The ok reports, less those near the ends or near lost samples."""
    times = reports["time_s"]
    away = (times > 1) & (times < times[-1] - 1) & ~(np.abs(times - LOST_SAMPLES_S.get(name, np.nan)) < 2)
    return reports[away & (reports["status"] == Status.OK)]


def errors(reports: Array, truth: Reference | GridSignal, name: str = "") -> tuple[float, float]:
    """In Hz and Hz/s."""
    good = comparable(reports, name)
    times = good["time_s"]
    hz, hz_s = good["frequency_hz"] - truth.frequency_at(times), good["rocof_hz_s"] - truth.rocof_at(times)
    return scatter(hz), scatter(hz_s)


def _short(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def gain(latency: float, swing_hz: float) -> float:
    """The share of a small swing that the reading shows."""
    signal = GridSignal(1000, phase_modulation=(0.01, swing_hz))
    reports = Meter(1000, latency=latency).process(signal.read(round(1000 * (40 + 3 * latency))))[-2000:]
    true = signal.frequency_at(reports["time_s"]) - 50
    return float((reports["frequency_hz"] - 50) @ true / (true @ true))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    real = {name: recorded(name) for name in CALM + RESTLESS}
    references = {name: Reference(*real[name], 50) for name in real}
    print("| Latency, s | Calm mains | Restless mains | 60 dB SNR | 30 dB SNR |\n|---|---|---|---|---|")
    for latency in LATENCIES:
        cells = []
        for names in (CALM, RESTLESS):
            runs = {name: Meter(real[name][1], latency=latency).process(real[name][0]) for name in names}
            cells.append(np.max([errors(runs[name], references[name], name) for name in names], axis=0))
        for snr_db in (60, 30):
            signal = GridSignal(4000, frequency=50.1, snr_db=snr_db)
            cells.append(errors(Meter(4000, latency=latency).process(signal.read(4000 * 300)), signal))
        print(
            f"| {latency or 0.04:g} |",
            " | ".join(f"{_short(1e3 * hz)} mHz, {_short(hz_s)} Hz/s" for hz, hz_s in cells),
            "|",
        )
    print("\n| Latency, s |", " | ".join(f"{hz:g} Hz" for hz in SWINGS), "|\n" + "|---" * (len(SWINGS) + 1) + "|")
    for latency in filter(None, LATENCIES):
        print(f"| {latency:g} |", " | ".join(f"{abs(gain(latency, hz)):.2f}" for hz in SWINGS), "|")
    print("\nAt one report a second: the RMS error and the median uncertainty, in mHz.")
    for name, (samples, rate) in real.items():
        good = comparable(Meter(rate, 50, 1).process(samples), name)
        error = rms(good["frequency_hz"] - Reference(samples, rate, 50, 0.4).mean(good["time_s"], 1))
        print(f"{name}: {1e3 * error:.2f}, {1e3 * np.median(good['uncertainty_hz']):.2f}")


if __name__ == "__main__":
    main()
