"""The options that the measuring commands share."""

import argparse
import ast
from typing import Any

import freqmeas


def _setting(text: str) -> tuple[str, Any]:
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


def add_common(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--estimator", metavar="NAME", help="the method; `gr-freqmeas doctor` lists them and their parameters")
    add("--set", metavar="KEY=VALUE", type=_setting, action="append", default=[], help="an estimator's parameter")
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: 50 or 60, detected)")
    add("--rate", metavar="N", type=float, help="reports a second (default: the nominal frequency)")
    add("--channels", metavar="LIST", help="channel, from 1 or by name (default: the first that carries mains)")
    add("--on-invalid", choices=("hold", "blank", "raw"), default="hold", help="values when not ok (default: hold)")
    add("--csv", metavar="PATH", help="write every report to this file, or to standard output with -")


def meter_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of a `Meter`, from the options."""
    estimator = args.estimator or freqmeas.DEFAULT_ESTIMATOR
    settings = dict(args.set)
    known = freqmeas.estimator_parameters().get(estimator)
    for key in settings:
        if known is not None and key not in (*known, "max_hold"):
            raise freqmeas.InputError(f"{estimator} has no parameter {key!r}; it has {', '.join(known)} and max_hold")
    return {**settings, "estimator": estimator, "report_rate": args.rate, "on_invalid": args.on_invalid}
