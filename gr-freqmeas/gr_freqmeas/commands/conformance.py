"""Score an estimator by IEC/IEEE 60255-118-1, classes P and M, on synthetic signals."""

from __future__ import annotations

import argparse
import json
import math
import sys

import freqmeas
from freqmeas.files import writing

from ..console import note
from . import options

VERDICTS = {True: "pass", False: "FAIL", None: ""}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_estimator(parser)
    add = parser.add_argument
    add("--nominal", metavar="HZ", type=float, choices=(50, 60), help="50 or 60 (default: both)")
    add("--samp-rate", metavar="N", type=float, default=10_000, help="of the test signals (default: 10000)")
    add("--phases", type=int, choices=(1, 3), default=1, help="of the test signals (default: 1)")
    add("--class", dest="groups", choices=("P", "M", "beyond"), action="append", help="repeatable (default: all)")
    add("--quick", action="store_true", help="thin the grids of cases")
    add("--json", metavar="PATH", help="write the results to this file, or to standard output with -")
    add("--plot", metavar="PNG", help="draw each worst value against its limit")


def _line(check: freqmeas.Check) -> str:
    worst = "no phasor" if math.isnan(check.worst) else f"{check.worst:.3g}"
    limit = "" if check.limit is None else f"{check.limit:g}"
    case = check.case if check.worst > 0 else ""
    what = f"{check.group:7}{check.test:23}{check.quantity:22}"
    return f"{what}{worst:>9}{limit:>7}  {VERDICTS[check.passed]:6}{case}".rstrip()


def _record(nominal: float, check: freqmeas.Check) -> dict[str, object]:
    worst = check.worst if math.isfinite(check.worst) else None
    return {"nominal_hz": nominal, **check._asdict(), "worst": worst, "passed": check.passed}


def _plot(path: str, title: str, results: dict[float, list[freqmeas.Check]]) -> None:
    from matplotlib.figure import Figure

    from freqmeas.sinks.plot import plot_format

    rows = [i for i, check in enumerate(next(iter(results.values()))) if check.limit and check.passed is not None]
    figure = Figure(figsize=(5 + 3 * len(results), 1.2 + 0.17 * len(rows)), dpi=100, layout="constrained")
    axes = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    for axis, (nominal, checks) in zip(axes, results.items(), strict=True):
        shown = [checks[i] for i in rows]
        shares = [min(max(check.worst / (check.limit or 1), 1.2e-3), 100) for check in shown]
        colours = ["#3a9a50" if check.passed else "#d03020" for check in shown]
        axis.barh([f"{c.group}: {c.test}; {c.quantity}" for c in shown], shares, color=colours, log=True)
        axis.axvline(1, color="black", linewidth=1)
        axis.set(
            xlim=(1e-3, 100),
            ylim=(len(shown), -1),
            title=f"{title}, {nominal:g} Hz",
            xlabel="Worst value over its limit",
        )
        axis.tick_params(labelsize="small")
    figure.savefig(path, format=plot_format(path))


def run(args: argparse.Namespace) -> int:
    from freqmeas.sinks.plot import plot_format

    writing.check({"--json": args.json, "--plot": args.plot}, [])
    if args.plot is not None:
        plot_format(args.plot)
    settings = options.estimator_settings(args).keywords | {"samp_rate": args.samp_rate, "phases": args.phases}
    groups, results = list(dict.fromkeys(args.groups or ("P", "M", "beyond"))), {}
    out = sys.stderr if args.json == "-" else sys.stdout
    for nominal in [args.nominal] if args.nominal else [50.0, 60.0]:
        results[nominal] = checks = freqmeas.conformance(nominal=nominal, groups=groups, quick=args.quick, **settings)
        phases = "one phase" if args.phases == 1 else f"three phases, {args.combine}"
        print(
            f"{settings['estimator']} at {nominal:g} Hz and reports a second, {args.samp_rate:g} S/s, {phases}",
            file=out,
        )
        print(f"{'class':7}{'test':23}{'quantity':22}{'worst':>9}{'limit':>7}{'':8}worst case", file=out)
        print(*map(_line, checks), "", sep="\n", file=out, flush=True)
    records = [_record(nominal, check) for nominal, checks in results.items() for check in checks]
    failed = {record["group"] for record in records if record["passed"] is False}
    if args.json is not None:
        with writing.open_text(args.json) as file:
            json.dump({"version": 1, "settings": settings, "passed": not failed, "checks": records}, file, indent=1)
            print(file=file)
    if args.plot is not None:
        _plot(args.plot, settings["estimator"], results)
    print(", ".join(f"{group}: {VERDICTS[group not in failed]}" for group in groups), file=out, flush=True)
    if any(record["passed"] is None and record["limit"] for record in records):
        note("this estimator has no phasor, so it was scored without TVE, delay and overshoot")
    return 1 if failed else 0
