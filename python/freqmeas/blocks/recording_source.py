"""The Recording Source block."""

import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pmt

from ..errors import InputError, switch
from ..recordings import open_recording
from ..recordings.base import Recording
from ..report import Array
from .base import enlarge_buffers, forwarding, log
from .reporting import RX_RATE, RX_TIME, rx_time
from .source import Source


class recording_source(Source):
    """The channels of any file that `gr-freqmeas measure` reads, with NaN for missing samples.

    Parameters
    ----------
    file
        A path, or what `open_recording` returned.
    channels
        An output for each: numbers from 1, or names.
    repeat
        Start again at the end.
    realtime
        Give the samples at the pace of a live device, and not as fast as they are taken.
    format, samp_rate, mode, hum, nominal
        As in `open_recording`.

    Attributes
    ----------
    samp_rate
        Of the outputs. The first item has it in an `rx_rate` tag, and any start time in `rx_time`.
    """

    def __init__(
        self,
        file: str | os.PathLike[str] | Recording,
        *,
        channels: Sequence[int | str] = (1,),
        repeat: bool = False,
        realtime: bool = False,
        **reading: Any,
    ) -> None:
        self._recording = recording = file if isinstance(file, Recording) else open_recording(file, **reading)
        self._own = recording is not file
        wanted = [channels] if isinstance(channels, int | str) else channels
        if not isinstance(wanted, Sequence) or not wanted:
            raise InputError(f"channels must be a list of numbers or names, not {channels!r}")
        self._columns = [recording.channel(channel) for channel in wanted]
        self._repeat = switch("repeat", repeat)
        super().__init__([np.float32] * len(self._columns), recording.samp_rate, realtime)
        enlarge_buffers(self, len(self._columns), 2**18)
        self.samp_rate = recording.samp_rate
        self._chunks = self._read()
        self.tag(0, RX_RATE, pmt.from_double(recording.samp_rate))
        if recording.start is not None and recording.start >= 0:
            self.tag(0, RX_TIME, rx_time(recording.start))

    __signature__ = forwarding(__init__, open_recording)

    def _read(self) -> Iterator[Array]:
        while True:
            before = self._made
            yield from self._recording.chunks(self._columns)
            if not self._repeat or self._made == before:
                return

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        chunk = next(self._chunks, None)
        return None if chunk is None else list(chunk.T)

    def finish(self) -> None:
        if self._own:
            for warning in self._recording.warnings:
                log.warning("%s", warning)
