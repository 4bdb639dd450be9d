"""Open GNU Radio Companion with our blocks."""

import argparse
import os
import shutil
import sys
from pathlib import Path

from freqmeas import InputError

from .. import radio


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE.grc", nargs="*", help="flowgraphs to open")


def block_folder() -> Path | None:
    """Our GRC files: in a wheel, in a checkout, or where CMake put them."""
    here = Path(__file__).resolve().parents[1]
    places = [here / "grc_blocks", here.parent.parent / "grc", *(p / "share/gnuradio/grc/blocks" for p in here.parents)]
    return next((place for place in places if (place / "freqmeas.tree.yml").is_file()), None)


def run(args: argparse.Namespace) -> int:
    radio.blocks()
    companion = shutil.which("gnuradio-companion")
    if companion is None:
        raise InputError("gnuradio-companion is not on the PATH: install it (apt install gnuradio)")
    for file in args.files:
        if not Path(file).is_file():
            raise InputError(f"there is no flowgraph {file}: check the path")
    radio.need_display("Companion")
    paths = [str(block_folder() or ""), os.environ.get("GRC_BLOCKS_PATH", "")]
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(filter(None, paths))
    # Companion runs flowgraphs with its own interpreter, so it has to be started with ours.
    os.execv(sys.executable, [sys.executable, companion, *map(os.path.abspath, args.files)])
