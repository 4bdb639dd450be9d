"""Measure a recording: sound, COMTRADE, CSV, SigMF or raw samples. Needs no GNU Radio."""

import argparse

from .. import console
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording")
    options.add_common(parser)
    parser.add_argument("--plot", metavar="PNG", help="draw frequency and ROCOF, with spans that are not ok shaded")


def run(args: argparse.Namespace) -> int:
    from tqdm import tqdm

    from freqmeas.job.playback import Playback

    settings = options.settings(args, args.plot)
    recording = settings.open(args.file)
    if args.list_channels:
        console.list_channels(recording)
        return 0
    playback = Playback(recording, settings)
    bar_format = "{l_bar}{bar}| {elapsed}, {remaining} left" if recording.length else None
    with tqdm(total=recording.length, disable=None, leave=False, bar_format=bar_format, unit=" samples") as bar:
        summary = playback.run(bar.update)
    console.conclude(summary, brief=settings.uses_standard_output)
    return 0
