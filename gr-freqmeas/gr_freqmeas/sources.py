"""Where `monitor` gets its samples: a sound card, a receiver or a file."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from freqmeas import InputError
from freqmeas.job import choosing
from freqmeas.job.chain import Origin
from freqmeas.job.playback import origin_of
from freqmeas.job.settings import Settings
from freqmeas.live.receivers import with_driver
from freqmeas.live.sdr import usual_out_rate

from . import console, radio

if TYPE_CHECKING:
    from gnuradio import gr

CARD_RATE = 48_000


@dataclass
class Source:
    """A block, and what its outputs are."""

    name: str
    block: gr.basic_block | None
    origin: Origin
    numbers: list[int]
    """What the user calls each output."""
    has_pps: bool = False
    """Whether one more output, the last, has the pulse per second."""
    reopen: Callable[[], gr.basic_block] | None = None
    """For a device that was lost."""
    is_card: bool = False
    choice: choosing.Choice | None = None
    """None where that has yet to be found out from the signal."""
    files: Sequence[Path] = ()
    warnings: list[str] = field(default_factory=list)

    @property
    def outputs(self) -> int:
        return len(self.numbers) + 1 if self.has_pps else len(self.numbers)

    def dated_now(self) -> Origin:
        """The origin, with a file that does not say when it was made taken to begin now."""
        undated = self.origin.device is None and self.origin.start is None
        return dataclasses.replace(self.origin, start=time.time()) if undated else self.origin


class Input(Protocol):
    def open(self, settings: Settings) -> Source: ...


@dataclass(frozen=True)
class File:
    path: str
    paced: bool

    def open(self, settings: Settings) -> Source:
        recording = settings.open(self.path)
        choice, pps = choosing.for_recording(recording, settings), choosing.pps_column(recording, settings)
        channels = [column + 1 for column in choice.columns + pps]
        return Source(
            str(recording.path),
            radio.blocks().recording_source(recording, channels=channels, realtime=self.paced),
            origin_of(recording),
            channels[: len(choice.columns)],
            has_pps=bool(pps),
            choice=choice.picked,
            files=recording.files,
            warnings=recording.warnings,
        )


def _numbers(option: str, names: Sequence[str]) -> list[int]:
    if not all(name.strip().isascii() and name.strip().isdigit() and len(name) < 9 for name in names):
        raise InputError(f"{option} {','.join(names)}: a device's channels go by number, from 1")
    return [int(name) for name in names]


@dataclass(frozen=True)
class Card:
    device: str
    period_s: float

    def open(self, settings: Settings) -> Source:
        numbers = _numbers("--channels", settings.channels)
        pps = [] if settings.pps_channel is None else _numbers("--pps-channel", [str(settings.pps_channel)])
        if set(numbers) & set(pps):
            raise InputError(choosing.SHARED_PPS)
        if pps and not numbers:
            numbers = [number for number in (1, 2) if number not in pps]
        rate = CARD_RATE if settings.input.samp_rate is None else settings.input.samp_rate

        def make() -> gr.basic_block:
            return radio.blocks().sound_card_input(
                rate, self.device, channels=numbers + pps or None, period_s=self.period_s
            )

        block, name = make(), self.device or "default"
        numbers = numbers or block.channels
        return Source(name, block, Origin(rate, device=name), numbers, has_pps=bool(pps), reopen=make, is_card=True)


@dataclass(frozen=True)
class Receiver:
    device: str
    frequency: float | None
    gain: float | None
    settings: Mapping[str, object]

    def open(self, settings: Settings) -> Source:
        if _numbers("--channels", settings.channels) not in ([], [1]) or settings.pps_channel is not None:
            raise InputError("a receiver has only channel 1: leave out --channels and --pps-channel")
        rate, how = usual_out_rate(settings.nominal), settings.input
        with console.drivers_silenced():
            device = with_driver(self.device)

        def make() -> gr.basic_block:
            return radio.blocks().sdr_input(
                device,
                how.samp_rate,
                rate,
                mode=how.sdr_mode or "baseband",
                nominal=settings.nominal,
                hum=how.hum,
                frequency=self.frequency,
                gain=self.gain,
                settings=self.settings,
            )

        return Source(self.device, make(), Origin(rate, device=self.device), [1], reopen=make)
