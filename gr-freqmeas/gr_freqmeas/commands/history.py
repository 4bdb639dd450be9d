"""Read stations' logs, or any CSV of reports: a summary, a plot, a table, or a replay through a relay."""

import argparse

import freqmeas

from .. import console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("logs", metavar="LOG", nargs="+", help="a folder of `monitor --log`, or a CSV file; several are lined up")
    add("--from", metavar="T", dest="start", help="such as 2026-12-20, 2026-12-20T18:30 (UTC), or 24h for a day ago")
    add("--to", metavar="T", dest="end", help="likewise; that instant is left out")
    add("--rate", metavar="N", type=float, help="rows a second for --csv, as means (default: the log's own)")
    add("--nominal", metavar="HZ", type=float, help="nominal frequency (default: the nearest usual one)")
    add("--csv", metavar="PATH", help="write the reports to this file, or to standard output with -")
    add("--plot", metavar="PNG", help="draw frequency and ROCOF, with a histogram")
    add("--relay", metavar="PRESET|FILE.toml", help="replay the rows through these relay settings")
    add("--events", metavar="PATH", help="write the log's events as CSV, or with --relay the replay's; - as for --csv")


def run(args: argparse.Namespace) -> int:
    result = freqmeas.history(
        *args.logs,
        start=args.start,
        end=args.end,
        rate=args.rate,
        nominal=args.nominal,
        relay=args.relay,
        csv=args.csv,
        events=args.events,
        plot=args.plot,
    )
    if "-" in (args.csv, args.events):
        for station in result.stations:
            console.note(str(station).splitlines()[0])
    else:
        print(result)
    return 0
