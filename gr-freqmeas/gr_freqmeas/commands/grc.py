"""Open GNU Radio Companion with our blocks."""

import argparse
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from freqmeas import InputError

from .. import radio

FIRST_EXAMPLE = "first_steps.grc"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE.grc", nargs="*", help="flowgraphs to open; by default an example")


def _installed(file: str, *, wheel: str, checkout: str, cmake: str) -> Path | None:
    """The folder that has this file of ours, whichever way we were installed."""
    here = Path(__file__).resolve().parents[1]
    places = [here / wheel, here.parent.parent / checkout, *(parent / cmake for parent in here.parents)]
    return next((place for place in places if (place / file).is_file()), None)


def block_folder() -> Path | None:
    return _installed("freqmeas.tree.yml", wheel="grc_blocks", checkout="grc", cmake="share/gnuradio/grc/blocks")


def first_example() -> Path | None:
    """A copy, since Companion writes beside a flowgraph. One that is there already may have been edited, and stays."""
    originals = _installed(
        FIRST_EXAMPLE, wheel="examples", checkout="examples", cmake="share/gnuradio/examples/freqmeas"
    )
    if originals is None:
        return None
    folder = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "gr-freqmeas", "examples")
    folder.mkdir(parents=True, exist_ok=True)
    for example in originals.glob("*.grc"):
        if not (folder / example.name).exists():
            shutil.copyfile(example, folder / example.name)
    return folder / FIRST_EXAMPLE


def find_program(name: str) -> str:
    radio.blocks()
    program = shutil.which(name)
    if program is None:
        raise InputError(f"{name} is not on the PATH: install it (apt install gnuradio)")
    return program


def become(program: str, arguments: Sequence[str]) -> NoReturn:
    """Go on as one of GNU Radio's programs, with our blocks."""
    paths = [str(block_folder() or ""), os.environ.get("GRC_BLOCKS_PATH", "")]
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(filter(None, paths))
    # It runs flowgraphs with its own interpreter, so it has to be started with ours.
    os.execv(sys.executable, [sys.executable, program, *arguments])


def run(args: argparse.Namespace) -> int:
    companion = find_program("gnuradio-companion")
    for file in args.files:
        if not Path(file).is_file():
            raise InputError(f"there is no flowgraph {file}: check the path")
    radio.need_display("Companion")
    become(companion, [os.path.abspath(file) for file in args.files or [first_example()] if file])
