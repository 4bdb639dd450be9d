"""Measure recordings: sound, COMTRADE, CSV, MATLAB, NumPy, SigMF, sampled values or raw. Needs no GNU Radio."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

from freqmeas import InputError

from .. import console
from . import options

if TYPE_CHECKING:
    from freqmeas.job.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help="the recording; with --summary, several, or folders")
    options.add_common(parser)
    parser.add_argument("--from", dest="start", metavar="S", type=float, help="begin so many seconds into the file")
    parser.add_argument("--to", dest="end", metavar="S", type=float, help="end so many seconds into the file")
    parser.add_argument("--plot", metavar="PNG", help="draw frequency and ROCOF, with spans that are not ok shaded")
    parser.add_argument("--comtrade", metavar="STEM", help="write the waveform, readings and relay states for a viewer")
    parser.add_argument("--summary", metavar="PATH", help="write a CSV row for each recording; - for standard output")


def _one(path: str, settings: Settings) -> int:
    from tqdm import tqdm

    from freqmeas.job.playback import Playback

    playback = Playback(settings.open(path), settings)
    recording = playback.recording
    bar_format = "{l_bar}{bar}| {elapsed}, {remaining} left" if recording.length else None
    with tqdm(total=recording.length, disable=None, leave=False, bar_format=bar_format, unit=" samples") as bar:
        summary = playback.run(bar.update)
    console.conclude(summary, brief=settings.uses_standard_output)
    return 0


def _many(given: list[str], table: str, settings: Settings) -> int:
    from tqdm import tqdm

    from freqmeas.files import writing
    from freqmeas.job import batch

    paths = batch.without_earlier_summary(batch.find_recordings(given), table)
    if not paths:
        raise InputError(f"there is no recording in {', '.join(given[:3])}: check the path, or name the files")
    if len(paths) > 1 and any(path is not None for path in settings.outputs.values()):
        raise InputError("--csv, --events, --plot and the like are for one recording: leave them out, or name one file")
    outputs = settings.outputs | {"--summary": table}
    writing.check(outputs, batch.files_of(paths) + settings.files)
    settings.meter(48_000, settings.nominal or 50, 1)  # a bad option is refused once, and not for each file
    failed = 0
    with writing.open_text(table) as file, tqdm(total=len(paths), disable=None, leave=False, unit=" files") as bar:
        print(batch.HEADER, file=file, flush=True)
        for path, outcome in zip(paths, batch.outcomes(paths, settings), strict=True):
            print(batch.row(path, outcome), file=file, flush=True)
            failed += isinstance(outcome, str)
            bar.update()
    if failed:
        console.note(f"{failed} of {len(paths)} recordings could not be measured: the column error says why")
    return 1 if failed else 0


def run(args: argparse.Namespace) -> int:
    settings, first = options.settings(args), args.files[0]
    if args.summary is not None and not args.list_channels:
        return _many(args.files, args.summary, settings)
    if os.path.isfile(os.path.join(first, "format.json")):
        raise InputError(f"{first} is a station's log: read it with `gr-freqmeas history`")
    if len(args.files) > 1 or os.path.isdir(first):
        what = f"{first} is a folder" if os.path.isdir(first) else "there are several files"
        raise InputError(f"{what}: name one recording, or add --summary PATH (or -) for a row on each")
    if args.list_channels:
        console.list_channels(settings.open(first))
        return 0
    return _one(first, settings)
