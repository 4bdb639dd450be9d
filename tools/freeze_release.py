"""Keep what a release offers in tests/releases/NAME, where the tests hold all later code to it.

    .venv/bin/python tools/freeze_release.py CHECKOUT NAME

CHECKOUT is a folder with the release's files. It is that code which is described, and which writes the files.
"""

import argparse
import contextlib
import dataclasses
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

RELEASES = Path(__file__).resolve().parents[1] / "tests" / "releases"
SCRIPTS_THAT_END = ("relay_headless.py", "wav_headless.py")
RECEIVERS = {"driver=rtlsdr,serial=A1B2C3": 23.0, "driver=airspy,serial=77AA": -41.5}
CSV_OPTIONS = (
    "--csv -",
    "--csv - --ppm 1",
    "--csv - --ppm 1 --estimator least-squares",
    "--csv - --ppm 1 --estimator zero-crossing",
    "--events - --relay ufls-50",
)
RELAY_SETTINGS = """\
version = 1
nominal = 50
min_voltage = 0.6
per_unit = 0.5
ride_through_s = 0.4

[[stage]]
name = "under"
kind = "under"
pickup = 49.2
delay_s = 0.15
hysteresis = 0.05
latch = true
block_decline_hz_s = 5.0

[[stage]]
name = "each period"
kind = "under"
pickup = 49.4
delay_s = 0.1
per_period = true

[[stage]]
name = "over"
kind = "over"
pickup = 51.5
delay_s = 0.5

[[stage]]
name = "falling"
kind = "rocof"
pickup = 0.5
delay_s = 0.2
direction = "falling"
window_s = 0.3
only_below_hz = 49.9
"""


def accepts(parser: argparse.ArgumentParser, words: list[str]) -> bool:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            parser.parse_args(words)
        except SystemExit as stop:
            return stop.code == 0
    return True


def uses(parser: argparse.ArgumentParser) -> Iterator[list[str]]:
    """The shortest use of a command, and one for each of its flags and for each of a flag's choices."""
    positional = [action for action in parser._actions if not action.option_strings]
    operands = [str(action.metavar or action.dest) for action in positional if action.nargs in (None, "+")]
    bases = [operands, [*operands, "--file", "FILE"]]
    if accepts(parser, operands):
        yield operands
    if any(action.nargs in ("*", "+") for action in positional):
        yield ["FIRST", "SECOND"]
    for action in parser._actions:
        if action.nargs == 0:
            values: list[list[str]] = [[]]
        elif action.choices:
            values = [[str(choice)] for choice in action.choices]
        else:
            values = [["KEY=1" if action.metavar == "KEY=VALUE" else "1"]]
        for flag in action.option_strings:
            for value in values:
                usable = [[*base, flag, *value] for base in bases if accepts(parser, [*base, flag, *value])]
                if not usable:
                    sys.exit(f"found no way to give {flag} to {parser.prog}: add one to uses()")
                yield usable[0]


def command_lines() -> list[str]:
    from gr_freqmeas.main import parser

    top = parser()
    lines = [flag for action in top._actions for flag in action.option_strings]
    (commands,) = (action for action in top._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        lines += [shlex.join([name, *words]) for words in uses(command)]
    return lines


def grc_changes(own: Mapping[str, Any]) -> Iterator[dict[str, str]]:
    """Edits of a block's parameters that may change its ports."""
    for key, parameter in own.items():
        if parameter.options:
            yield from ({key: str(option)} for option in parameter.options)
        elif key == "channels":
            yield {key: "[1, 2, 3]"}
        elif parameter.dtype == "int":
            yield {key: "3"}
    yield {key: "True" for key in own if key.startswith("out_") and own[key].dtype == "bool"}


def grc_blocks(folder: Path) -> dict[str, object]:
    from release_surface import grc_block, grc_platform, grc_ports

    platform = grc_platform(folder)
    stock = {"id", "alias", "affinity", "minoutbuf", "maxoutbuf", "comment"}
    found: dict[str, object] = {}
    for block_id in sorted(path.name.removesuffix(".block.yml") for path in folder.glob("*.block.yml")):
        own = {key: each for key, each in grc_block(platform, block_id, {}).params.items() if key not in stock}
        wirings: list[dict[str, object]] = []
        for change in ({}, *grc_changes(own)):
            ports = grc_ports(grc_block(platform, block_id, change))
            if all(ports != wiring["ports"] for wiring in wirings):
                wirings.append({"change": change, "ports": ports})
        found[block_id] = {
            "values": {key: each.get_value() for key, each in own.items()},
            "options": {key: list(map(str, each.options)) for key, each in own.items() if each.options},
            "wirings": wirings,
        }
    return found


def write_json(path: Path, table: Mapping[str, object]) -> None:
    """An entry a line."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def freeze_interface(checkout: Path, folder: Path) -> None:
    from gnuradio import freqmeas as blocks

    import freqmeas
    import release_surface as surface
    from gr_freqmeas import EXAMPLE_WAV

    write_json(folder / "freqmeas.json", surface.public_names(freqmeas))
    write_json(folder / "gnuradio.freqmeas.json", surface.public_names(blocks))
    write_json(folder / "estimators.json", surface.estimators())
    write_json(folder / "wire.json", surface.wire_slots())
    write_json(folder / "columns.json", {each: surface.csv_header(EXAMPLE_WAV, each) for each in CSV_OPTIONS})
    write_json(folder / "grc.json", grc_blocks(checkout / "grc"))
    (folder / "commands.txt").write_text("\n".join(command_lines()) + "\n")


def freeze_examples(checkout: Path, folder: Path) -> None:
    from gr_freqmeas import EXAMPLE_WAV
    from release_surface import recording_shape

    examples = folder / "examples"
    shutil.copytree(checkout / "examples", examples, ignore=shutil.ignore_patterns("__pycache__", "*_grc.py"))
    printed = {name: subprocess.check_output([sys.executable, examples / name], text=True) for name in SCRIPTS_THAT_END}
    write_json(folder / "printed.json", printed)
    write_json(folder / "example_wav.json", recording_shape(EXAMPLE_WAV))


def freeze_files(checkout: Path, folder: Path, scratch: Path) -> None:
    """A user's files, and in read.json what the release itself reads from them."""
    import freqmeas
    import release_surface as surface

    files = folder / "files"
    files.mkdir()
    recording = surface.falling_grid(scratch)
    surface.command("monitor", "--file", recording, "--rate", 2, "--relay", "ufls-50", "--log", files / "log")
    for device, ppm in RECEIVERS.items():
        surface.calibrate(device, ppm)
    shutil.copy(scratch / "gr-freqmeas" / "calibrations.json", files)
    (files / "relay.toml").write_text(RELAY_SETTINGS)
    read = {
        "trips": {path.name: surface.recording_shape(path) for path in sorted(files.glob("log/trips/*.wav"))},
        "calibrations": {device: surface.time_base(device).ppm for device in RECEIVERS},
        "relay": dataclasses.asdict(freqmeas.RelaySettings.load(files / "relay.toml")),
        "presets": sorted(path.stem for path in checkout.glob("python/**/presets/*.toml")),
    }
    write_json(folder / "read.json", read)


def main() -> None:
    parser = argparse.ArgumentParser(description="Keep what a release offers in tests/releases/NAME.")
    parser.add_argument("checkout", type=Path, help="a folder with the release's files")
    parser.add_argument("name", help="its commit or version")
    args = parser.parse_args()
    checkout, folder = args.checkout.resolve(), RELEASES / args.name
    if not (checkout / "python" / "freqmeas").is_dir():
        sys.exit(f"{checkout} is no checkout of gr-freqmeas")
    if folder.exists():
        sys.exit(f"{folder} exists, and a release does not change: choose another name")

    # Nothing of ours is imported before this, so that it is the release's code which answers.
    paths = [str(checkout / "python"), str(checkout / "gr-freqmeas")]
    sys.path[:0] = paths
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        os.environ.update(PYTHONPATH=os.pathsep.join(paths), XDG_STATE_HOME=temporary)
        draft = scratch / "release"
        draft.mkdir()
        freeze_interface(checkout, draft)
        freeze_examples(checkout, draft)
        freeze_files(checkout, draft, scratch)
        shutil.copytree(draft, folder)


if __name__ == "__main__":
    main()
