"""Test a relay's settings as a commissioning engineer would, on simulated signals. Exits with 1 if a line fails."""

import argparse

import freqmeas

from .. import console
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("relay", metavar="PRESET|FILE.toml", help="such as g99-full, or your own stages")
    options.add_estimator(parser)
    add("--csv", metavar="PATH", help="write the table to this file, or to standard output with -")
    add("--html", metavar="PATH", help="write a page with the table and each stage's curves")


def run(args: argparse.Namespace) -> int:
    result = freqmeas.relay_test(args.relay, csv=args.csv, html=args.html, **options.estimator_settings(args).keywords)
    if "-" in (args.csv, args.html):
        console.note(result.conclusion)
    else:
        print(result)
    return 0 if result.passed else 1
