"""The options that the measuring commands share."""

import argparse
import ast
from typing import Any

import freqmeas

FORMATS = ("sound", "comtrade", "csv", "sigmf", "float", "complex")
SHARED = ("max_hold", "per_unit")  # parameters of every estimator that have no option of their own


def setting(text: str) -> tuple[str, Any]:
    key, equals, value = (part.strip() for part in text.partition("="))
    if not equals or not key:
        raise argparse.ArgumentTypeError(f"write it as KEY=VALUE, not {text!r}")
    key = key.replace("-", "_")
    if value.lower() in ("true", "false"):
        return key, value.lower() == "true"
    try:
        literal = ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return key, value
    return key, literal if isinstance(literal, int | float | tuple | list) else value


def add_estimator(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--estimator", metavar="NAME", help="the method (default: multitone); `gr-freqmeas doctor` lists them")
    add("--set", metavar="KEY=VALUE", type=setting, action="append", default=[], help="an estimator's parameter")
    add("--combine", choices=("weighted", "positive-sequence", "native"), default="weighted", help="for three phases")


def add_common(parser: argparse.ArgumentParser) -> None:
    add_estimator(parser)
    add = parser.add_argument
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: 50 or 60, detected)")
    add("--rate", metavar="N", type=float, help="reports a second (default: the nominal frequency)")
    add("--channels", metavar="LIST", help="one channel or three, from 1 or by name (default: the first with mains)")
    add("--on-invalid", choices=("hold", "blank", "raw"), default="hold", help="values when not ok (default: hold)")
    add("--csv", metavar="PATH", help="write every report to this file, or to standard output with -")
    add("--samp-rate", metavar="N", type=float, help="samples a second: of a device, or of a file that does not say")
    add("--sdr-mode", choices=("baseband", "envelope"), help="for complex samples (default: in a file, detected)")
    add("--format", choices=FORMATS, help="of a file whose name and content do not tell")
    add("--list-channels", action="store_true", help="show a file's channels, and measure nothing")
    add(
        "--hum", choices=("auto", "1", "2"), default="auto", help="for an envelope: its multiple of the mains frequency"
    )
    add("--ppm", metavar="X", type=float, help="the true sample rate is so many millionths above the stated one")
    add("--pps-channel", metavar="N", help="a channel with a pulse per second, which gives the true sample rate")
    add("--relay", metavar="PRESET|FILE.toml", help="run a relay: g99, ieee1547, ufls-50 or your own stages")
    add("--events", metavar="PATH", help="write the relay's events as CSV to this file, or to standard output with -")


def estimator_settings(args: argparse.Namespace) -> dict[str, Any]:
    """Keyword arguments of a `Meter`, from the options of `add_estimator`."""
    estimator = args.estimator or freqmeas.DEFAULT_ESTIMATOR
    settings = dict(args.set)
    known = freqmeas.estimator_parameters().get(estimator)
    for key in settings:
        if known is not None and key not in (*known, *SHARED):
            raise freqmeas.InputError(f"{estimator} has no parameter {key!r}; it has {', '.join([*known, *SHARED])}")
    return settings | {"estimator": estimator, "combine": args.combine}


def meter_settings(args: argparse.Namespace) -> dict[str, Any]:
    return estimator_settings(args) | {"report_rate": args.rate, "on_invalid": args.on_invalid}


def front_end(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of an SDR front end."""
    mode = {"mode": args.sdr_mode} if args.sdr_mode else {}
    return mode | {"nominal": args.nominal, "hum": args.hum if args.hum == "auto" else int(args.hum)}


def recording(args: argparse.Namespace) -> "freqmeas.Recording":
    return freqmeas.open_recording(args.file, format=args.format, samp_rate=args.samp_rate, **front_end(args))


def relay_settings(args: argparse.Namespace) -> "freqmeas.RelaySettings | None":
    if args.relay is None:
        if args.events is not None:
            raise freqmeas.InputError("--events has nothing to write without a relay: add --relay")
        return None
    settings = freqmeas.RelaySettings.load(args.relay)
    for stage in settings.stages:
        if stage.per_period and args.estimator != "zero-crossing":
            raise freqmeas.InputError(f"stage {stage.name}: per_period needs --estimator zero-crossing")
    return settings


def channel_list(args: argparse.Namespace) -> list[str]:
    """The channels that were named: none, one or three."""
    names = [] if args.channels is None else args.channels.split(",")
    if len(names) not in (0, 1, 3):
        raise freqmeas.InputError(f"--channels {args.channels}: name one channel, or three for three phases")
    return names
