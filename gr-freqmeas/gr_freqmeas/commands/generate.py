"""Write a test signal from a model of a grid, with its true frequency: to try a meter or a relay on."""

import argparse

import freqmeas

from .. import console
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", metavar="SCENARIO", nargs="?", help="such as island or pole-slip")
    add(
        "--out",
        metavar="FILE",
        help="the waveform: a .wav, .csv or COMTRADE .cfg file, or - for CSV on standard output",
    )
    add("--truth", metavar="CSV", help="write the true frequency and ROCOF to this file, or to standard output with -")
    add("--seed", metavar="N", type=int, default=0, help="another seed draws another case (default: 0)")
    add("--set", metavar="KEY=VALUE", type=options.setting, action="append", default=[], help="fix a parameter")
    add("--list", action="store_true", help="name the scenarios, or this one, with their parameters")


def _list(only: str | None) -> None:
    from freqmeas.bench.generating import COMMON, SCENARIOS, parameters_of

    tables = {f"{name}: {module.__doc__}": module.PARAMETERS for name, module in SCENARIOS.items()}
    tables["Each also has these:"] = COMMON
    if only is not None:
        tables = {only: parameters_of(only)}
    for heading, parameters in tables.items():
        print(heading)
        for key, parameter in parameters.items():
            print(f"    {key:<15} {parameter!s:<24} {parameter.meaning}")


def run(args: argparse.Namespace) -> int:
    from freqmeas.bench.generating import SCENARIOS, draw

    if args.list:
        _list(args.scenario)
        return 0
    if args.scenario is None:
        raise freqmeas.InputError(f"name a scenario: one of {', '.join(SCENARIOS)}; --list describes them")
    draw(args.scenario, args.seed, dict(args.set))  # a wrong name or key is told first
    if args.out is None:
        raise freqmeas.InputError("say where the waveform goes: add --out FILE.wav or --out FILE.csv")
    made = freqmeas.generate(args.scenario, seed=args.seed, out=args.out, truth=args.truth, **dict(args.set))
    values = (f"{key}={value if isinstance(value, str) else f'{value:g}'}" for key, value in made.parameters.items())
    console.note(f"{made.name}, seed {args.seed}: {' '.join(values)}")
    return 0
