"""Settles which channels are measured, and on which grid."""

from __future__ import annotations

import argparse
from dataclasses import dataclass

import freqmeas
from freqmeas import InputError

from . import options
from .console import plain


@dataclass(frozen=True)
class Choice:
    columns: list[int]
    """From 0: one, or three in the order A, B, C."""
    nominal: float

    @property
    def picked(self) -> Choice:
        """The same, for samples that hold only these columns."""
        return Choice(list(range(len(self.columns))), self.nominal)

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


SHARED_PPS = "the pulse per second needs a channel of its own: check --pps-channel and --channels"
REVERSED = "the phase order is reversed (A-C-B): measuring the channels in the order A, B, C"


def _check_length(recording: freqmeas.Recording, meter: freqmeas.Meter) -> None:
    samples = 0
    for chunk in recording.chunks([0]):  # not the header's count: the file may be truncated
        samples += len(chunk)
        if samples / recording.samp_rate >= meter.shortest_input:
            return
    raise InputError(
        f"{recording.path} is too short{' and truncated' * ('truncated' in str(recording.warnings))}: it holds "
        f"{samples / recording.samp_rate:.3g} s, and a reading needs {meter.shortest_input + 0.0005:.3f} s"
    )


def pps_column(recording: freqmeas.Recording, args: argparse.Namespace) -> list[int]:
    """That of --pps-channel, or none."""
    return [] if args.pps_channel is None else [recording.channel(args.pps_channel)]


def _candidates(recording: freqmeas.Recording, named: list[int], pps: list[int]) -> list[tuple[list[int], bool]]:
    """Groups of columns to look for mains in, in order; and whether each is measured whole."""
    loose = [k for k in recording.voltages or range(len(recording.names)) if k not in pps]
    if not loose or set(named) & set(pps):
        raise InputError(SHARED_PPS)
    if named:
        return [(named, True)]
    return [*((list(three), True) for three in recording.voltage_sets), (loose, False)]


def for_recording(recording: freqmeas.Recording, args: argparse.Namespace) -> Choice:
    """Look through the file as far as needed."""
    named, rate = [recording.channel(name) for name in options.channel_list(args)], recording.samp_rate
    nominal = args.nominal
    if nominal is None and recording.nominal and not 45 < recording.nominal < 65 and recording.nominal >= 10:
        nominal = recording.nominal
    candidates = _candidates(recording, named, pps_column(recording, args))
    choice = Choice(
        candidates[0][0] if candidates[0][1] else candidates[0][0][:1], 50.0 if nominal is None else nominal
    )
    try:
        freqmeas.Meter(rate, choice.nominal)
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None
    if nominal is None or len(candidates[0][0]) > 1:
        surveys = []
        for columns, whole in candidates:
            surveys.append((freqmeas.find_mains(recording.chunks(columns), rate, nominal=nominal), columns, whole))
            if surveys[-1][0].in_range:
                break
        found, columns, whole = max(surveys, key=lambda each: (each[0].in_range, bool(each[0].channels)))
        if found.channels:
            choice = from_survey(found, columns, whole)
        elif args.nominal is None:
            _check_length(recording, choice.meter(rate, args))
            where = f"channel {args.channels} of " if named else "the voltages of " * bool(recording.voltages)
            raise InputError(
                f"no mains in {where}{recording.path}: check the channel and the wiring, or give --nominal if the "
                "frequency is not 50 or 60 Hz"
            )
        if found.reversed:
            recording.warn(REVERSED)
    _check_length(recording, choice.meter(rate, args))
    return choice


def list_channels(recording: freqmeas.Recording) -> int:
    for k, name in enumerate(recording.names):
        unit = "".join(recording.units[k : k + 1])
        print(plain(f"{k + 1:3}  {name or '(no name)'}{f'  [{unit}]' * bool(unit)}"))
    for three in recording.voltage_sets:
        print(f"three-phase voltage: --channels {','.join(str(k + 1) for k in three)}")
    return 0
