"""Parses the command line, and turns every expected failure into one line and an exit status."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

import freqmeas

from .commands import (
    compare,
    conformance,
    demo,
    devices,
    doctor,
    generate,
    grc,
    grcc,
    history,
    measure,
    monitor,
    relay_test,
)
from .console import library_log_as_notes, note

COMMANDS = (demo, measure, monitor, history, generate, compare, relay_test, conformance, devices, doctor, grc, grcc)


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        note(f"{message} (see {self.prog} --help)")
        sys.exit(2)


def parser() -> Parser:
    top = Parser(prog="gr-freqmeas", description="Measure power-system frequency and its rate of change (ROCOF).")
    top.add_argument("--version", action="version", version=f"gr-freqmeas {freqmeas.__version__}")
    commands = top.add_subparsers(title="commands", metavar="COMMAND")
    for module in COMMANDS:
        name, summary = module.__name__.rpartition(".")[2].replace("_", "-"), module.__doc__
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")  # GNU Radio's default would mix its log into `--csv -`
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are small: further threads only spin
    warnings.filterwarnings("ignore", "Unable to import Axes3D")  # pip's matplotlib beside apt's; we draw no 3D
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that the terminal cannot show
    top = parser()
    args = top.parse_args(argv)
    if "run" not in args:
        top.print_help()
        return 0
    try:
        with library_log_as_notes():
            status = int(args.run(args))
        sys.stdout.flush()
        return status
    except freqmeas.InputError as error:
        note(str(error))
        return 1
    except ImportError as error:
        note(f"{error}: `gr-freqmeas doctor` says what to install")
        return 1
    except KeyboardInterrupt:
        note("interrupted")
        return 130
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        if isinstance(error, BrokenPipeError):  # as in `--csv - | head`
            return 141
        note(f"{error.filename or 'input or output failed'}: {error.strerror or error}")
        return 1
