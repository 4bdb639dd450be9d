"""The options that the measuring commands share, and the settings that they stand for."""

from __future__ import annotations

import argparse
import ast
import dataclasses
import inspect
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from freqmeas.job.settings import EstimatorSettings, Settings

T = TypeVar("T")
FORMATS = ("sound", "comtrade", "csv", "matlab", "numpy", "pcap", "sigmf", "float", "complex")


def setting(text: str) -> tuple[str, object]:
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


def add_grid_events(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--grid-events", metavar="PATH", help="write falls, dips, outages and the like as CSV; - for standard output")
    add("--grid-thresholds", metavar="KEY=VALUE", type=setting, action="append", default=[], help="as change_hz=0.1")


def add_common(parser: argparse.ArgumentParser) -> None:
    add_estimator(parser)
    add = parser.add_argument
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: 50 or 60, detected)")
    add("--rate", metavar="N", type=float, help="reports a second (default: the nominal frequency)")
    add("--latency", metavar="S", type=float, help="steadier readings, so much later; try 0.25 (default: the least)")
    add("--channels", metavar="LIST", help="one channel or three, from 1 or by name (default: the first with mains)")
    add("--on-invalid", choices=("hold", "blank", "raw"), default="hold", help="values when not ok (default: hold)")
    add("--csv", metavar="PATH", help="write every report to this file, or to standard output with -")
    add("--samp-rate", metavar="N", type=float, help="samples a second: of a device, or of a file that does not say")
    add("--sdr-mode", choices=("baseband", "envelope"), help="for complex samples (default: in a file, detected)")
    add("--format", choices=FORMATS, help="of a file whose name and content do not tell")
    add("--list-channels", action="store_true", help="show a file's channels, and measure nothing")
    add("--hum", choices=("auto", "1", "2"), default="auto", help="the mains' multiple in a file or in an envelope")
    add("--ppm", metavar="X", type=float, help="the true sample rate is so many millionths above the stated one")
    add("--pps-channel", metavar="N", help="a channel with a pulse per second: for the true rate, and synchrophasors")
    add("--scale", metavar="X", type=float, default=1.0, help="volts for one unit of the input (sound: for full scale)")
    add("--angle-offset", metavar="DEGREES", type=float, default=0.0, help="by which the input leads the mains")
    add("--relay", metavar="PRESET|FILE.toml", help="run a relay: a preset such as g99-full or ufls-50, or your own")
    add("--events", metavar="PATH", help="write the relay's events as CSV to this file, or to standard output with -")
    add_grid_events(parser)


def estimator_settings(args: argparse.Namespace) -> EstimatorSettings:
    """From the options of `add_estimator`."""
    from freqmeas.job.settings import DEFAULT_ESTIMATOR, EstimatorSettings

    return EstimatorSettings(args.estimator or DEFAULT_ESTIMATOR, args.combine, dict(args.set))


def named_as(parameters: Iterable[str], args: argparse.Namespace) -> dict[str, Any]:
    """The options that have the names of these parameters."""
    return {name: vars(args)[name] for name in parameters if name in args}


def call(function: Callable[..., T], args: argparse.Namespace, *first: object, **own: object) -> T:
    """Call one of the library's front doors, whose keywords are the options' names."""
    keywords = [p.name for p in inspect.signature(function).parameters.values() if p.kind is p.KEYWORD_ONLY]
    return function(*first, **named_as(keywords, args) | own)


def settings(args: argparse.Namespace) -> Settings:
    """From the options of `add_common`, and those that `measure` adds."""
    from freqmeas import InputError
    from freqmeas.job.settings import InputSettings, Settings, channel_list

    hum = args.hum if args.hum == "auto" else int(args.hum)
    if hum == 2 and vars(args).get("device") is not None:
        raise InputError("--hum 2 is for a file or a receiver: record from the sound card, and measure the file")
    given = named_as((field.name for field in dataclasses.fields(Settings)), args)
    given |= {"channels": channel_list(args.channels), "grid_thresholds": dict(args.grid_thresholds)}
    return Settings(estimator_settings(args), InputSettings(args.format, args.samp_rate, args.sdr_mode, hum), **given)
