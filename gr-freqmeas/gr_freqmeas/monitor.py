"""Measure a sound card, a receiver or a file in a flowgraph, until stopped."""

from __future__ import annotations

import argparse
import signal
import sys
import threading
from pathlib import Path

from freqmeas import InputError

from . import choosing, options, outputs, sources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    sources.add_arguments(parser)
    options.add_common(parser)
    parser.add_argument("--gui", action="store_true", help="show a window")
    parser.add_argument("--duration", metavar="S", type=float, help="stop after so many seconds of input")
    parser.add_argument("--zmq", metavar="ADDRESS", help="publish JSON on this port of 127.0.0.1, or on this endpoint")
    parser.add_argument("--log", metavar="DIR", help="keep daily files, events and trips here; retry a lost device")


def _check(args: argparse.Namespace) -> None:
    sources.check(args)
    if args.duration is not None and not 0 < args.duration < 1e10:
        raise InputError(f"--duration must be a number of seconds above zero, not {args.duration:g}")
    for option, name in {"--csv": args.csv, "--events": args.events}.items() if args.log is not None else ():
        if name not in (None, "-") and Path(name).resolve().parent == Path(args.log).resolve():
            raise InputError(f"{option} {name} is inside the log, and might overwrite a part of it: put it elsewhere")


def run(args: argparse.Namespace) -> int:
    from . import log_files
    from .capture import Capture
    from .chain import Chain
    from .station import Station
    from .status_line import StatusLine
    from .window import Window

    _check(args)
    recording = None if args.file is None else options.recording(args)
    if recording and args.list_channels:
        return choosing.list_channels(recording)
    stop = threading.Event()
    with Chain(args, recording) as chain:
        for number in (signal.SIGINT, signal.SIGTERM):
            chain.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        chain.enter_context(outputs.stdout_for_python_only())
        if args.log is not None:
            chain.enter_context(log_files.claim(Path(args.log)))
        window = Window(chain, args.file or args.sdr or args.device) if args.gui else None
        source = sources.open_file(recording, args) if recording else sources.open_device(args)
        capture = Capture(source, chain, args, stop)
        chain.open()
        if args.log is not None:
            capture.station = chain.enter_context(Station(Path(args.log), chain, source.samp_rate))
        line = StatusLine(chain, sys.stderr.isatty() and not ("-" in (args.csv, args.events) and sys.stdout.isatty()))
        chain.sinks += [sink for sink in (capture.station, line, window) if sink]
        chain.callback(line.close)
        if window:
            window.run(capture.run, stop)
        else:
            capture.run()
    stopped = "stopped after " * (stop.is_set() and capture.count < capture.end)
    heading = f"{source.name}: {stopped}{capture.count / source.samp_rate:.2f} s, {capture.acquisition.describe()}"
    chain.conclude(heading, source.warnings)
    return 0
