"""Measure a sound card, a receiver or a file in a flowgraph, until stopped."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from freqmeas import InputError

from .. import console
from . import options

if TYPE_CHECKING:
    from ..sources import Card, File, Receiver


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one = parser.add_mutually_exclusive_group(required=True).add_argument
    one("--device", metavar="NAME", help="a sound input, such as default or pulse; `gr-freqmeas devices` lists them")
    one("--sdr", metavar="ARGS", help="a SoapySDR receiver, such as driver=rtlsdr")
    one("--file", metavar="FILE", help="a recording; at the pace of a live device with --gui or --zmq")
    add = parser.add_argument_group("for --sdr").add_argument
    add("--sdr-frequency", metavar="HZ", type=float, help="where to tune")
    add("--sdr-gain", metavar="DB", type=float, help="the receiver's gain")
    add("--sdr-setting", metavar="KEY=VALUE", type=options.setting, action="append", help="such as direct_samp=2")
    options.add_common(parser)
    parser.add_argument("--gui", action="store_true", help="show a window")
    parser.add_argument("--duration", metavar="S", type=float, help="stop after so many seconds of input")
    parser.add_argument("--zmq", metavar="ADDRESS", help="publish JSON on this port of 127.0.0.1, or on this endpoint")
    parser.add_argument("--log", metavar="DIR", help="keep daily files, events and trips here; retry a lost device")


def _input(args: argparse.Namespace) -> Card | Receiver | File:
    from ..sources import Card, File, Receiver

    if args.file is None and (args.list_channels or args.format):
        raise InputError("--list-channels and --format are for a file: leave them out, or use --file")
    if args.sdr is not None:
        return Receiver(args.sdr, args.sdr_frequency, args.sdr_gain, dict(args.sdr_setting or ()))
    tuning = {"--sdr-frequency": args.sdr_frequency, "--sdr-gain": args.sdr_gain, "--sdr-setting": args.sdr_setting}
    for option, value in tuning.items():
        if value is not None:
            raise InputError(f"{option} is for a receiver: leave it out, or use --sdr")
    if args.device is not None:
        return Card(args.device)
    return File(args.file, paced=args.gui or args.zmq is not None)


def _check_log(folder: str, outputs: dict[str, str | None]) -> None:
    for option, name in outputs.items():
        if name is not None and name != "-" and Path(name).resolve().parent == Path(folder).resolve():
            raise InputError(f"{option} {name} is inside the log, and might overwrite a part of it: put it elsewhere")


def run(args: argparse.Namespace) -> int:
    from ..monitoring import MonitorSettings, monitor

    if args.log is not None:
        _check_log(args.log, {"--csv": args.csv, "--events": args.events})
    wanted = MonitorSettings(
        _input(args), options.settings(args), gui=args.gui, duration_s=args.duration, zmq=args.zmq, log=args.log
    )
    if args.list_channels:
        console.list_channels(wanted.measuring.open(args.file))
    else:
        console.conclude(monitor(wanted), brief=wanted.measuring.uses_standard_output)
    return 0
