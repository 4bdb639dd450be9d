"""Measure a recording: sound, COMTRADE, CSV, SigMF or raw samples. Needs no GNU Radio."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

import freqmeas

from . import choosing, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording")
    options.add_common(parser)
    parser.add_argument("--plot", metavar="PNG", help="draw frequency and ROCOF, with spans that are not ok shaded")


def _with_progress(recording: freqmeas.Recording, columns: list[int]) -> Iterator[Any]:
    """The recording's chunks, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm

    bar_format = "{l_bar}{bar}| {elapsed}, {remaining} left" if recording.length else None
    with tqdm(total=recording.length, disable=None, leave=False, bar_format=bar_format, unit=" samples") as bar:
        for chunk in recording.chunks(columns):
            yield chunk
            bar.update(len(chunk))


def run(args: argparse.Namespace) -> int:
    from .chain import Chain
    from .plot import Plot

    recording, samples = options.recording(args), 0
    if args.list_channels:
        return choosing.list_channels(recording)
    with Chain(args, recording) as chain:
        choice = choosing.for_recording(recording, args)
        chain.begin(choice.picked, recording.samp_rate)
        plot = None if args.plot is None else Plot(args.plot, chain.meter.report_rate, chain.relay_settings)
        chain.open()
        chain.sinks += [plot] if plot else []
        for chunk in _with_progress(recording, choice.columns + choosing.pps_column(recording, args)):
            samples += len(chunk)
            chain.observe_pulses(chunk)
            chain.process(chunk)
    count = len(recording.names)
    how = choice.describe(args, list(range(1, count + 1)), recording.samp_rate, f" of {count}")
    names = ", ".join(filter(None, (recording.names[column] for column in choice.columns)))
    if plot:
        plot.save(f"{recording.path.name}: {how}")
    heading = f"{recording.path}: {samples / recording.samp_rate:.2f} s, {how}{f'; {names}' * bool(names)}"
    chain.conclude(heading, recording.warnings)
    return 0
