"""The eight variants of Roscoe, Burt and Rietveld on two unbalanced faults, at their worst inception angle."""

import argparse
from collections.abc import Iterator
from typing import Any

import numpy as np

from freqmeas import GridSignal, Meter
from freqmeas.report import Array

HZ, START, DURATION = 48.0, 0.5, 0.2
FAULTS = {"A-to-ground": ("a-g", 0.35, -23), "B-to-C": ("b-c", 0.06, 0)}
ALGORITHMS: dict[str, dict[str, Any]] = {
    "reference,\npositive sequence": {"estimator": "pmu-reference", "combine": "positive-sequence"},
    "reference,\nweighted": {"estimator": "pmu-reference"},
    "adaptive, weighted,\ntwo-cycle trigger": {"estimator": "pmu-adaptive", "trigger": "two-cycle", "rocof_cycles": 0},
    "adaptive, weighted,\nmid tap": {"estimator": "pmu-adaptive", "rocof_cycles": 0},
}
VARIANTS = [{**settings, "smoothing": smoothing} for smoothing in (False, True) for settings in ALGORITHMS.values()]


def runs(fault: str, settings: dict[str, Any], step: int = 10) -> Iterator[Array]:
    """Raw reports, 1000 a second, for each inception angle in steps of some degrees."""
    for angle in range(0, 180, step):
        signal = GridSignal(10_000, frequency=HZ, phases=3, phase=angle, faults=[(START, DURATION, *FAULTS[fault])])
        yield Meter(10_000, 50, 1000, phases=3, on_invalid="raw", **settings).process(signal.read(11_000))[300:]


def worst_errors(fault: str, settings: dict[str, Any]) -> tuple[float, float]:
    """In Hz and Hz/s."""
    reports = np.concatenate(list(runs(fault, settings)))
    return np.abs(reports["frequency_hz"] - HZ).max(), np.abs(reports["rocof_hz_s"]).max()


def main() -> None:
    from matplotlib.figure import Figure

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("png")
    path = parser.parse_args().png
    figure = Figure(figsize=(11, 6), dpi=100, layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey="row")
    for shift, fault in zip((-0.2, 0.2), FAULTS, strict=True):
        errors = np.array([worst_errors(fault, variant) for variant in VARIANTS]).reshape(2, 4, 2)
        for (row, column), axis in np.ndenumerate(axes):
            axis.bar_label(
                axis.bar(np.arange(4) + shift, errors[column, :, row], 0.4, label=fault, log=True), fmt="%.3g"
            )
            axis.set_xticks(range(4), ALGORITHMS, fontsize="small")
            axis.margins(y=0.15)
    axes[0, 0].set(title="Without smoothing", ylabel="Worst frequency error (Hz)")
    axes[0, 1].set(title="With the one-cycle boxcar")
    axes[1, 0].set(ylabel="Worst ROCOF error (Hz/s)")
    axes[0, 1].legend()
    figure.savefig(path)


if __name__ == "__main__":
    main()
