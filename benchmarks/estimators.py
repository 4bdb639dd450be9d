"""Prints the table of docs/choosing.md, by `compare`."""

import argparse
from typing import Any

import freqmeas
import latency

USES = {
    "multitone": "nearly everything; one interfering tone. A second tone moves it",
    "autocorrelation": "badly distorted waveforms. It has no phasor",
    "least-squares": "DC and each harmonic's size as well. Harmonics outside its model move it",
    "phase-fit": "the quietest reading. It is the slowest to follow a swing",
    "newton": "a fit of the waveform itself",
    "zero-crossing": "a relay's period counter; a range down to 33.3 Hz. It has no phasor",
    "pmu-reference": "the standard's own algorithm, on three phases. On one it leaks its image",
    "pmu-adaptive": "reading through [unbalanced faults](three-phase.md)",
    "kalman": "the least latency. It is the noisiest",
    "sogi-pll": "what an inverter's phase-locked loop reads, with `textbook=true`",
    "sogi-fll": "likewise, for a frequency-locked loop",
    "ipdft": "what many PMUs do. A 2nd harmonic moves it, most of all below the nominal frequency",
}


def scores(source: Any, **options: Any) -> dict[str, Any]:
    return {score.estimator: score for score in freqmeas.compare(source, **options).scores}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    infeed = scores("loss-of-infeed", set={"rocof_hz_s": 2, "jump": -5, "samp_rate": 48_000, "after_s": 4, "calm_s": 1})
    noisy = scores("swing", set={"modes": 1, "size_hz": 0, "snr_db": 40, "after_s": 60, "samp_rate": 48_000})
    swing = scores("swing", set={"modes": 1, "size_hz": 0.5, "mode_hz": 5, "damping": 0, "calm_s": 0})
    slip = scores("pole-slip")
    samples, rate = latency.recorded("063")
    restless = scores(samples, samp_rate=rate)
    columns = {
        "Latency, ms": lambda name: 1e3 * infeed[name].latency_s,
        "Fall": lambda name: 1e3 * infeed[name].rms_error_hz,
        "Fall, at output": lambda name: 1e3 * infeed[name].rms_error_at_output_hz,
        "Swing": lambda name: 1e3 * swing[name].rms_error_hz,
        "Noise": lambda name: 1e3 * noisy[name].rms_error_hz,
        "Restless": lambda name: 1e3 * restless[name].rms_error_hz,
        "Slip, % `ok`": lambda name: 100 * slip[name].ok_share,
    }
    print("| Estimator | Take it for |", " | ".join(columns), "|\n" + "|---" * (2 + len(columns)) + "|")
    for name in freqmeas.estimator_parameters():
        cells = (f"{float(f'{figure(name):.2g}'):g}" for figure in columns.values())
        print(f"| `{name}` | {USES[name]} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
