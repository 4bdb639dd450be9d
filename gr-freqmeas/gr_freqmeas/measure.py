"""Measure a recording (WAV or FLAC). Needs no GNU Radio."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from typing import Any

import freqmeas
from freqmeas import InputError

from . import options, outputs
from .console import note, plain


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the recording")
    options.add_common(parser)
    parser.add_argument("--plot", metavar="PNG", help="draw frequency and ROCOF, with spans that are not ok shaded")


def _check_length(recording: freqmeas.Recording, meter: freqmeas.Meter) -> None:
    samples = 0
    for chunk in recording.chunks():  # not the header's count: the file may be truncated
        samples += len(chunk)
        if samples / recording.samp_rate >= meter.shortest_input:
            return
    raise InputError(
        f"{recording.path} is too short{' and truncated' * ('truncated' in str(recording.warnings))}: it holds "
        f"{samples / recording.samp_rate:.3f} s, and a reading needs {meter.shortest_input + 0.0005:.3f} s"
    )


def _prepare(recording: freqmeas.Recording, args: argparse.Namespace) -> tuple[freqmeas.Meter, list[int]]:
    """The meter, and the columns that it is to measure."""
    settings = options.meter_settings(args)
    columns, nominal = [recording.channel(name) for name in options.channel_list(args)], args.nominal
    if nominal is not None:
        freqmeas.Meter(recording.samp_rate, nominal, **settings)  # refuse a bad parameter before the file is read
    if nominal is None or len(columns or recording.names) > 1:
        chunks = (chunk[:, columns] if columns else chunk for chunk in recording.chunks())
        found = freqmeas.find_mains(chunks, recording.samp_rate, nominal=nominal)
        if not found.channels and nominal is None:
            _check_length(recording, freqmeas.Meter(recording.samp_rate, found.nominal, **settings))
            where = f"channel {args.channels} of " if columns else ""
            raise InputError(
                f"no mains in {where}{recording.path}: check the channel and the wiring, or give --nominal if the "
                "frequency is not 50 or 60 Hz"
            )
        columns, nominal = columns or list(found.channels), found.nominal
        if found.reversed:
            columns = [columns[0], columns[2], columns[1]]
            recording.warn(f"the phase order is reversed (A-C-B): measuring channels {_numbers(columns)} as A, B, C")
    columns = columns or [0]
    meter = freqmeas.Meter(recording.samp_rate, nominal, phases=len(columns), **settings)
    _check_length(recording, meter)
    return meter, columns


def _numbers(columns: list[int]) -> str:
    return ",".join(str(column + 1) for column in columns)


def _with_progress(recording: freqmeas.Recording) -> Iterator[Any]:
    """The recording's chunks, with a progress bar if standard error is a terminal."""
    from tqdm import tqdm

    bar_format = "{l_bar}{bar}| {elapsed}, {remaining} left" if recording.length else None
    with tqdm(total=recording.length, disable=None, leave=False, bar_format=bar_format, unit=" samples") as bar:
        for chunk in recording.chunks():
            yield chunk
            bar.update(len(chunk))


def run(args: argparse.Namespace) -> int:
    from .plot import Plot
    from .summary import Summary

    recording = freqmeas.open_recording(args.file)
    settings = options.relay_settings(args)
    outputs.check({"--csv": args.csv, "--events": args.events, "--plot": args.plot}, [*recording.files, args.relay])
    meter, columns = _prepare(recording, args)
    relay = settings and freqmeas.Relay(settings, meter.nominal, meter.reading_latency)
    plot = None if args.plot is None else Plot(args.plot, meter.report_rate, settings)
    how = (
        f"channel{'s' * (len(columns) > 1)} {_numbers(columns)} of {len(recording.names)}, "
        f"{recording.samp_rate:.10g} S/s, "
        f"nominal {meter.nominal:g} Hz{' (detected)' if args.nominal is None else ''}, {meter.estimator}"
        f"{f', {args.combine}' if len(columns) > 1 else ''}"
    )
    summary, samples = Summary(settings), 0
    with contextlib.ExitStack() as stack:
        sinks = [summary.add] + ([plot.add] if plot else [])
        if args.csv is not None:
            sinks.append(
                freqmeas.CsvWriter(stack.enter_context(outputs.open_text(args.csv)), meter.extra_columns).write
            )
        event_sinks = [summary.add_events] + ([plot.add_events] if plot else [])
        if args.events is not None:
            event_sinks.append(freqmeas.EventWriter(stack.enter_context(outputs.open_text(args.events))).write)
        for chunk in _with_progress(recording):
            samples += len(chunk)
            readings = meter.read(chunk[:, columns])
            events = relay.process(readings) if relay else []
            for event_sink in event_sinks:
                event_sink(events)
            reports = meter.report(readings)
            for sink in sinks:
                sink(reports)
    if meter.phases_reversed:
        recording.warn("the phase order became reversed (A-C-B), which only --combine weighted can read")
    if plot:
        plot.save(f"{recording.path.name}: {how}")
    heading = f"{recording.path}: {samples / recording.samp_rate:.2f} s, {how}"
    if "-" in (args.csv, args.events):
        note(heading)
    else:
        print(plain(heading), *summary.lines(), sep="\n", flush=True)
    for warning in (*recording.warnings, summary.warning()):
        if warning:
            note(warning)
    return 0
