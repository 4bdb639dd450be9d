"""Measure a sound card, a receiver or a file in a flowgraph, until stopped."""

from __future__ import annotations

import argparse
import math
import signal
import sys
import threading
from typing import Any

from freqmeas import InputError

from . import choosing, options, outputs, radio, sources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sources.add_arguments(parser)
    options.add_common(parser)
    parser.add_argument("--gui", action="store_true", help="show a window")
    parser.add_argument("--duration", metavar="S", type=float, help="stop after so many seconds of input")
    parser.add_argument("--zmq", metavar="ADDRESS", help="publish JSON on this port of 127.0.0.1, or on this endpoint")


class Capture:
    """Runs the source into one Python block, in which the whole chain works."""

    def __init__(self, source: sources.Source, chain: Any, args: argparse.Namespace, stop: threading.Event) -> None:
        from .acquisition import Acquisition
        from .levels import LevelCheck

        self._source, self._stop = source, stop
        self.acquisition = Acquisition(chain, source, args)
        self._levels = LevelCheck(source.samp_rate) if args.device is not None else None
        self.end = math.inf if args.duration is None else round(args.duration * source.samp_rate)
        self.count = 0

    def _take(self, samples: Any) -> None:
        samples = samples[: min(len(samples), self.end - self.count)]
        self.count += len(samples)
        self.acquisition.process(samples)
        if self._levels:
            self._levels.process(samples[:, self.acquisition.choice.columns] if self.acquisition.found else samples)
        if self.count >= self.end:
            self._stop.set()

    def run(self) -> None:
        from gnuradio import gr

        blocks, channels = radio.blocks(), len(self._source.numbers)
        flowgraph, sink = gr.top_block("monitor"), blocks.waveform_callback(self._take, channels)
        for port in range(channels):
            flowgraph.connect((self._source.block, port), (sink, port))
        try:
            blocks.run(flowgraph, stop=self._stop)
        finally:
            if not sink.error:
                self.acquisition.flush()


def run(args: argparse.Namespace) -> int:
    from .chain import Chain
    from .status_line import StatusLine
    from .window import Window

    sources.check(args)
    if args.duration is not None and not 0 < args.duration < 1e10:
        raise InputError(f"--duration must be a number of seconds above zero, not {args.duration:g}")
    recording = None if args.file is None else options.recording(args)
    if recording and args.list_channels:
        return choosing.list_channels(recording)
    stop = threading.Event()
    with Chain(args, recording) as chain:
        for number in (signal.SIGINT, signal.SIGTERM):
            chain.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        chain.enter_context(outputs.stdout_for_python_only())
        window = Window(chain, args.file or args.sdr or args.device) if args.gui else None
        source = sources.open_file(recording, args) if recording else sources.open_device(args)
        capture = Capture(source, chain, args, stop)
        chain.open()
        line = StatusLine(sys.stderr.isatty() and not ("-" in (args.csv, args.events) and sys.stdout.isatty()))
        chain.sinks += [line, window] if window else [line]
        chain.callback(line.close)
        if window:
            window.run(capture.run, stop)
        else:
            capture.run()
    stopped = "stopped after " * (stop.is_set() and capture.count < capture.end)
    heading = f"{source.name}: {stopped}{capture.count / source.samp_rate:.2f} s, {capture.acquisition.describe()}"
    chain.conclude(heading, source.warnings)
    return 0
