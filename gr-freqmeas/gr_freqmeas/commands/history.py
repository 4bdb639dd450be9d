"""Read stations' logs, or any record of frequency: a quality report, a plot, a table, or a relay's replay."""

import argparse

import freqmeas

from .. import console
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", nargs="+", help="a folder of `monitor --log`, or tables; several stations are compared")
    add("--from", metavar="T", dest="start", help="such as 2026-12-20, 2026-12-20T18:30 (UTC), or 24h for a day ago")
    add("--to", metavar="T", dest="end", help="likewise; that instant is left out")
    add("--rate", metavar="N", type=float, help="rows a second for --csv, as means (default: the log's own)")
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: the nearest usual one)")
    add("--csv", metavar="PATH", help="write the reports to this file, or to standard output with -")
    add("--plot", metavar="PNG", help="draw frequency and ROCOF, a histogram, and the mean by time of day")
    add("--summary", metavar="PATH", help="write the quality report as CSV, a row for each station; - as for --csv")
    add("--relay", metavar="PRESET|FILE.toml", help="replay the rows through these relay settings")
    add("--events", metavar="PATH", help="write the log's events as CSV, or with --relay the replay's; - as for --csv")
    options.add_grid_events(parser)
    add = parser.add_argument_group("for other people's tables").add_argument
    add("--column", metavar="NAME|N", help="the frequency's, by its title or from 1 (default: it is found)")
    add("--timezone", metavar="ZONE", help="where times with no zone are from, such as Europe/Berlin")
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="for dates that do not show it")


def run(args: argparse.Namespace) -> int:
    result = options.call(freqmeas.history, args, *args.logs, grid_thresholds=dict(args.grid_thresholds))
    if "-" in (args.csv, args.events, args.summary, args.grid_events):
        for station in result.stations:
            console.note("; ".join((str(station).splitlines()[0], *station.read_as)))
    else:
        print(result)
    return 0
