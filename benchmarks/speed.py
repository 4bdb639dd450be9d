"""Prints our speed as a ratio to a chain of GNU Radio's own C++ blocks, by CPU time in the same run."""

import argparse
import os
import platform
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin, on our account

import numpy as np
import soundfile
from gnuradio import analog, blocks, filter, freqmeas, gr

from freqmeas import GridSignal, Meter, estimator_parameters
from freqmeas.report import Array

RATE, LOOP_S, CHUNK, ROUNDS = 48_000, 20, 2**18, 9
MAINS: dict[str, Any] = {"amplitude": 0.5, "harmonics": {3: 0.03, 5: 0.04, 7: 0.02}, "snr_db": 60}
# It wanders as a grid does, and ends in the phase that it began with.
WANDERING: dict[str, Any] = {"frequency": [(0, 50), (5, 50.03), (15, 49.97), (20, 50)], **MAINS}


def baseline() -> list[gr.basic_block]:
    """A 175 ms Kaiser low-pass at 12 Hz around the mains, and the turning of what it leaves."""
    taps = np.sinc(2 * 12 / RATE * np.arange(-4200, 4201)) * np.kaiser(8401, 8)
    return [filter.freq_xlating_fir_filter_fcf(120, taps / taps.sum(), 50, RATE), analog.quadrature_demod_cf(1)]


class Job(NamedTuple):
    samples: int
    prepare: Callable[[], Callable[[], object]]

    def rate(self) -> float:
        """Samples for each second of CPU, of all threads."""
        run, start = self.prepare(), time.process_time()
        run()
        return self.samples / (time.process_time() - start)


def row(what: str, ours: Job, theirs: Job) -> None:
    """The two take turns, so that a busy machine slows both alike."""
    rates, bases = np.array([(ours.rate(), theirs.rate()) for _ in range(ROUNDS)]).T
    print(
        f"| {what} | {np.median(rates) / RATE:.0f} times real time | {np.median(rates / bases):.1f} times its speed |",
        flush=True,
    )


def flowgraph(chain: list[gr.basic_block], outputs: int) -> gr.top_block:
    graph = gr.top_block()
    graph.connect(*chain)
    for port in range(outputs):
        graph.connect((chain[-1], port), blocks.null_sink(4))
    return graph


def in_a_flowgraph(samples: Array, count: int, make: Callable[[], list[gr.basic_block]], outputs: int = 1) -> Job:
    source = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    return Job(
        count, lambda: flowgraph([source(samples, True), blocks.head(samples.itemsize, count), *make()], outputs).run
    )


def from_a_file(path: str, make: Callable[[], list[gr.basic_block]], outputs: int = 1) -> Job:
    return Job(os.path.getsize(path) // 4, lambda: flowgraph([blocks.file_source(4, path), *make()], outputs).run)


def in_the_engine(samples: Array, estimator: str = "multitone") -> Job:
    meter = Meter(RATE, estimator=estimator)
    meter.compile()
    chunks = [samples[i : i + CHUNK] for i in range(0, len(samples), CHUNK)] * 10
    return Job(10 * len(samples), lambda: lambda: [meter.process(chunk) for chunk in chunks])


def command(*arguments: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of a Python program, start-up included."""
    runner = "import os, sys; p = os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]); _, s, u = os.wait4(p, 0); "
    runner += "print(u.ru_utime + u.ru_stime, u.ru_maxrss / 1024); sys.exit(s > 0)"  # a child would inherit our peak
    line = [sys.executable, "-c", runner, sys.executable, *map(str, arguments)]
    seconds, megabytes = subprocess.check_output(line, env=environment).split()[-2:]
    return float(seconds), float(megabytes)


def files(samples: Array, hours: float) -> None:
    figures = []
    with tempfile.TemporaryDirectory() as folder:
        wav, csv = Path(folder, "long.wav"), Path(folder, "long.csv")
        for length in (0.01, hours, 10 * hours):  # the first only fills the caches
            with soundfile.SoundFile(wav, "w", RATE, 1, "PCM_16") as file:
                for _ in range(round(length * 3600 / LOOP_S)):
                    file.write((samples * 2**15).astype(np.int16))
            figures.append(command("-m", "gr_freqmeas", "measure", wav, "--csv", csv))
            if length == hours:
                theirs = command(__file__, "--baseline", wav)[0]
    (one, memory), (ten, most) = figures[1:]
    print(
        f"| `measure`, {hours:g} h of WAV to CSV | {one:.1f} s, {memory:.0f} MB | {theirs / one:.1f} times its speed |"
    )
    print(f"| the same on ten times as much | {ten / one:.1f} times as long, {most:.0f} MB | |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=1, help="of the shorter WAV; the longer takes 3.5 GB for each")
    parser.add_argument("--baseline", metavar="WAV", help="only run the baseline on this file")
    args = parser.parse_args()
    if args.baseline:
        return flowgraph([blocks.wavfile_source(args.baseline, False), *baseline()], 1).run()
    mains, tone, noise = (
        GridSignal(RATE, **WANDERING | change).read(LOOP_S * RATE).astype(np.float32)
        for change in ({}, {"interharmonics": {23.1: 0.1}}, {"snr_db": -100, "amplitude": 1e-6})
    )
    print(f"{platform.machine()}, GNU Radio {gr.version()}\n")
    print("| What | By CPU time | Against the baseline |\n|---|---|---|")
    with tempfile.NamedTemporaryFile() as file:
        np.tile(mains, 60).tofile(file.name)
        theirs = from_a_file(file.name, baseline)
        row("the baseline", theirs, theirs)
        row("`multitone` in a flowgraph", from_a_file(file.name, lambda: [freqmeas.multitone(RATE)], 3), theirs)
        steady = from_a_file(file.name, lambda: [freqmeas.multitone(RATE, latency=0.25)], 3)
        row("the same with `latency=0.25`", steady, theirs)
    base = in_a_flowgraph(mains, 200 * RATE, baseline)
    for name in estimator_parameters():
        row(f"`{name}`, engine", in_the_engine(mains, name), base)
    row("`multitone`, engine, with a 10 % tone", in_the_engine(tone), base)
    row("`multitone`, engine, on noise alone", in_the_engine(noise), base)
    iq = np.resize(mains, 2_400_000).astype(np.complex64) + 1
    for mode in ("baseband", "envelope"):
        rate = in_a_flowgraph(iq, 20 * len(iq), lambda mode=mode: [freqmeas.sdr_front_end(2.4e6, mode=mode)]).rate()  # type: ignore[misc]
        print(f"| SDR front end at 2.4 MS/s, {mode} | {100 * 2.4e6 / rate:.1f} % of a core | |", flush=True)
    return files(mains, args.hours) if args.hours else None


if __name__ == "__main__":
    main()
