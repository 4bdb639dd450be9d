"""Run every estimator on one recording or scenario, and show them in one table and one picture."""

import argparse

import freqmeas

from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("source", metavar="FILE|SCENARIO", help="a recording, or a scenario such as loss-of-infeed")
    add("--estimators", metavar="A,B", help="only these (default: all)")
    add("--plot", metavar="PNG", help="draw the reference, and each estimator's error")
    add("--csv", metavar="PATH", help="write the table to this file, or to standard output with -")
    add = parser.add_argument_group("for a scenario").add_argument
    add("--seed", metavar="N", type=int, default=0, help="another seed draws another case (default: 0)")
    add("--set", metavar="KEY=VALUE", type=options.setting, action="append", default=[], help="fix a parameter")
    add = parser.add_argument_group("for a recording").add_argument
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: 50 or 60, detected)")
    add("--channels", metavar="LIST", help="one channel or three, from 1 or by name (default: the first with mains)")
    add("--samp-rate", metavar="N", type=float, help="samples a second, of a file that does not say")


def run(args: argparse.Namespace) -> int:
    result = options.call(freqmeas.compare, args, args.source, args.samp_rate, set=dict(args.set))
    if args.csv != "-":
        print(result)
    return 0
