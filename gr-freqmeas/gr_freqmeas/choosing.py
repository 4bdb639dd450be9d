"""Settles which channels are measured, and on which grid."""

from __future__ import annotations

import argparse
from dataclasses import dataclass

import freqmeas
from freqmeas import InputError

from . import options


@dataclass(frozen=True)
class Choice:
    columns: list[int]
    """From 0: one, or three in the order A, B, C."""
    nominal: float

    def meter(self, samp_rate: float, args: argparse.Namespace) -> freqmeas.Meter:
        return freqmeas.Meter(samp_rate, self.nominal, phases=len(self.columns), **options.meter_settings(args))

    def describe(self, args: argparse.Namespace, numbers: list[int], samp_rate: float, of: str = "") -> str:
        """`numbers` are what the user calls the columns."""
        three = len(self.columns) > 1
        return (
            f"channel{'s' * three} {','.join(str(numbers[column]) for column in self.columns)}{of}, "
            f"{samp_rate:.10g} S/s, nominal {self.nominal:g} Hz{' (detected)' * (args.nominal is None)}, "
            f"{args.estimator or freqmeas.DEFAULT_ESTIMATOR}{f', {args.combine}' * three}"
        )


def from_survey(found: freqmeas.Survey, offered: list[int], named: bool) -> Choice:
    """The survey looked at the `offered` columns. If the user `named` them, all are measured."""
    columns = offered if named else [offered[i] for i in found.channels or [0]]
    return Choice([columns[0], columns[2], columns[1]] if found.reversed else columns, found.nominal)


REVERSED = "the phase order is reversed (A-C-B): measuring the channels in the order A, B, C"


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


def for_recording(recording: freqmeas.Recording, args: argparse.Namespace) -> Choice:
    """Look through the file as far as needed."""
    named = [recording.channel(name) for name in options.channel_list(args)]
    offered, rate = named or list(range(len(recording.names))), recording.samp_rate
    choice = Choice(named or [0], 50.0 if args.nominal is None else args.nominal)
    if args.nominal is not None:
        choice.meter(rate, args)  # refuse a bad parameter before the file is read
    if args.nominal is None or len(offered) > 1:
        found = freqmeas.find_mains((chunk[:, offered] for chunk in recording.chunks()), rate, nominal=args.nominal)
        if not found.channels and args.nominal is None:
            _check_length(recording, choice.meter(rate, args))
            where = f"channel {args.channels} of " if named else ""
            raise InputError(
                f"no mains in {where}{recording.path}: check the channel and the wiring, or give --nominal if the "
                "frequency is not 50 or 60 Hz"
            )
        choice = from_survey(found, offered, bool(named))
        if found.reversed:
            recording.warn(REVERSED)
    _check_length(recording, choice.meter(rate, args))
    return choice
