"""What the formats that may hold complex samples share."""

import abc
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import choice
from ..live.sdr import MODES, SdrFrontEnd, usual_out_rate
from ..metering.survey import find_mains
from ..report import Array
from .base import FrontEnd, Recording

TRIAL_S = 5.0  # of each mode, to see which holds mains


class ReceiverRecording(Recording):
    """Real samples go through as they are, and complex ones through an SDR front end."""

    def __init__(
        self, path: Path, samp_rate: float, channels: int, count: int, is_complex: bool, front_end: FrontEnd
    ) -> None:
        super().__init__(path)
        self._in_rate, self._front_end = samp_rate, front_end.copy() if is_complex else None
        self.names, self.samp_rate = [""] * channels, samp_rate
        if self._front_end:
            self.samp_rate = usual_out_rate(front_end["nominal"])
            if choice("mode", front_end["mode"], ("auto", *MODES)) == "auto":
                self._front_end["mode"] = next((mode for mode in MODES if self._holds_mains(mode)), MODES[0])
                self.warn(f"taking the complex samples as {self._front_end['mode']}: --sdr-mode chooses")
            SdrFrontEnd(samp_rate, self.samp_rate, **self._front_end)  # refuses bad parameters now
            self.is_envelope = self._front_end["mode"] == "envelope"
        self.length = round(count * self.samp_rate / samp_rate)

    @abc.abstractmethod
    def _samples(self) -> Iterator[Array]:
        """As they are in the file: of shape (n, channels)."""

    def _holds_mains(self, mode: str) -> bool:
        assert self._front_end
        self._front_end["mode"], chunks = mode, []
        for chunk in self.chunks():
            chunks.append(chunk)
            if sum(map(len, chunks)) > TRIAL_S * self.samp_rate:
                break
        return find_mains(chunks, self.samp_rate, nominal=self._front_end["nominal"]).in_range

    def _read(self, columns: list[int]) -> Iterator[Array]:
        if not self._front_end:
            yield from (chunk[:, columns] for chunk in self._samples())
            return
        fronts = [SdrFrontEnd(self._in_rate, self.samp_rate, **self._front_end) for _ in columns]
        size = round(10 * self._in_rate)
        for chunk in self._samples():
            for piece in (chunk[i : i + size] for i in range(0, len(chunk), size)):
                yield np.column_stack([front.process(piece[:, k]) for front, k in zip(fronts, columns, strict=True)])
