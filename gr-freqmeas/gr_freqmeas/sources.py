"""Where `monitor` gets its samples: a sound card, a receiver or a file."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, field
from typing import Any

import freqmeas
from freqmeas import InputError

from . import choosing, options, radio

CARD_RATE, SDR_OUT_CYCLE, SDR_OUT_RATE = 48_000, 96, 4800.0
SDR_OPTIONS = ("sdr_frequency", "sdr_gain", "sdr_setting")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    one = parser.add_mutually_exclusive_group(required=True).add_argument
    one("--device", metavar="NAME", help="a sound input, such as default or pulse; `gr-freqmeas devices` lists them")
    one("--sdr", metavar="ARGS", help="a SoapySDR receiver, such as driver=rtlsdr")
    one("--file", metavar="FILE", help="a recording; at the pace of a live device with --gui or --zmq")
    add = parser.add_argument_group("for --sdr").add_argument
    add("--sdr-frequency", metavar="HZ", type=float, help="where to tune")
    add("--sdr-gain", metavar="DB", type=float, help="the receiver's gain")
    add("--sdr-setting", metavar="KEY=VALUE", type=options.setting, action="append", help="such as direct_samp=2")


@dataclass
class Source:
    """A block, and what its outputs are."""

    name: str
    block: Any
    samp_rate: float
    numbers: list[int]
    """What the user calls each output."""
    choice: choosing.Choice | None = None
    """None where that has yet to be found out from the signal."""
    warnings: list[str] = field(default_factory=list)
    has_pps: bool = False
    """Whether one more output, the last, has the pulse per second."""

    @property
    def outputs(self) -> int:
        return len(self.numbers) + self.has_pps


def open_file(recording: freqmeas.Recording, args: argparse.Namespace) -> Source:
    choice, pps = choosing.for_recording(recording, args), choosing.pps_column(recording, args)
    numbers, paced = [column + 1 for column in choice.columns], args.gui or args.zmq is not None
    block = radio.blocks().recording_source(recording, channels=numbers + [k + 1 for k in pps], realtime=paced)
    return Source(
        str(recording.path), block, recording.samp_rate, numbers, choice.picked, recording.warnings, bool(pps)
    )


def _numbers(option: str, names: list[str]) -> list[int]:
    if not all(name.strip().isascii() and name.strip().isdigit() and len(name) < 9 for name in names):
        raise InputError(f"{option} {','.join(names)}: a device's channels go by number, from 1")
    return [int(name) for name in names]


def open_device(args: argparse.Namespace, like: Source | None = None) -> Source:
    """`like` is the same device as it was before it was lost."""
    blocks, numbers = radio.blocks(), like.numbers if like else _numbers("--channels", options.channel_list(args))
    pps = _numbers("--pps-channel", [] if args.pps_channel is None else [args.pps_channel])
    if args.device is not None:
        if set(numbers) & set(pps):
            raise InputError(choosing.SHARED_PPS)
        numbers = numbers or [number for number in (1, 2) if pps and number not in pps]
        rate = CARD_RATE if args.samp_rate is None else args.samp_rate
        block = blocks.sound_card_input(rate, args.device, channels=numbers + pps or None)
        return Source(args.device or "default", block, rate, numbers or block.channels, has_pps=bool(pps))
    if numbers not in ([], [1]) or pps:
        raise InputError("a receiver has only channel 1: leave out --channels and --pps-channel")
    rate = max(SDR_OUT_RATE, SDR_OUT_CYCLE * (args.nominal or 0))
    tuning = {"frequency": args.sdr_frequency, "gain": args.sdr_gain, "settings": dict(args.sdr_setting or ())}
    block = blocks.sdr_input(args.sdr, args.samp_rate, rate, **options.front_end(args), **tuning)
    return Source(args.sdr, block, rate, [1])


def check(args: argparse.Namespace) -> None:
    if args.file is None and (args.list_channels or args.format):
        raise InputError("--list-channels and --format are for a file: leave them out, or use --file")
    for name in SDR_OPTIONS:
        if getattr(args, name) is not None and args.sdr is None:
            raise InputError(f"--{name.replace('_', '-')} is for a receiver: leave it out, or use --sdr")
