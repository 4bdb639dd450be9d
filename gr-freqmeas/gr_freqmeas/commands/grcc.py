"""Run GNU Radio's grcc with our blocks: it compiles a flowgraph, and with -r runs it."""

import argparse

from . import grc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE.grc", nargs="+", help="flowgraphs to compile")
    parser.add_argument("-o", "--output", metavar="DIR", help="where to write the program; by default here")
    parser.add_argument("-u", "--user-lib-dir", action="store_true", help="write to the hierarchical blocks' folder")
    parser.add_argument("-r", "--run", action="store_true", dest="then_run", help="run the program")


def run(args: argparse.Namespace) -> int:
    options = ["--output", args.output] if args.output else []
    if args.user_lib_dir:
        options.append("--user-lib-dir")
    if args.then_run:
        options.append("--run")
    grc.become(grc.find_program("grcc"), [*options, "--", *args.files])
