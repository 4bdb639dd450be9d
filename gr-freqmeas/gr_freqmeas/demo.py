"""Run a flowgraph on a simulated grid event, and print its readings."""

import argparse
import math
from typing import Any

import freqmeas

from . import radio

SAMP_RATE = 8000
STORY = {
    0.0: "a 50 Hz grid with harmonics and noise",
    1.0: "a line is switched: the phase jumps by 20 degrees, but the frequency does not change",
    2.0: "a generator is lost: the frequency falls at 0.8 Hz/s",
    4.0: "the grid recovers",
}
SIGNAL: dict[str, Any] = {
    "frequency": [(2.0, 50.0), (4.0, 48.4), (6.0, 49.2)],
    "jumps": [(1.0, 20.0)],
    "harmonics": {3: 0.03, 5: 0.04, 7: 0.02},
    "snr_db": 70,
}
DURATION = 5.6
LINE_EVERY = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The demo has no options."""


class Narrator:
    """Prints a reading twice a second and at each change of status, beside the truth."""

    def __init__(self) -> None:
        self._truth = freqmeas.GridSignal(SAMP_RATE, **SIGNAL)
        self._status = None
        print(f"{'time s':>6}  {'true Hz':>8}  {'read Hz':>8}  {'Hz/s':>6}  status")

    def __call__(self, reports: Any) -> None:
        for report in reports:
            time, status = round(report["time_s"], 6), report["status"]
            if time in STORY:
                print(f"-- {STORY[time]}")
            if time % LINE_EVERY == 0 or status != self._status:
                reading = f"{report['frequency_hz']:8.3f}  {report['rocof_hz_s']:+6.2f}"
                held = "" if status == freqmeas.Status.OK else " (held)"
                if math.isnan(report["frequency_hz"]):
                    reading, held = " " * len(reading), ""
                print(f"{time:6.2f}  {self._truth.frequency_at(time):8.3f}  {reading}  {freqmeas.Status(status)}{held}")
            self._status = status


def run(args: argparse.Namespace) -> int:
    blocks = radio.blocks()
    from gnuradio import gr

    estimator = getattr(blocks, freqmeas.DEFAULT_ESTIMATOR)(SAMP_RATE, outputs=["report"])
    flowgraph = gr.top_block("demo")
    source = blocks.grid_signal_source(SAMP_RATE, duration=DURATION, **SIGNAL)
    flowgraph.connect(source, estimator, blocks.report_callback(Narrator()))
    blocks.run(flowgraph)
    return 0
