"""What every format's reader gives."""

import abc
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError
from ..report import Array

CHUNK_VALUES, CHUNK_SECONDS = 2**19, 60


class Recording(abc.ABC):
    """A file of evenly spaced samples, read in chunks so that its length does not matter."""

    samp_rate: float
    names: Sequence[str]
    """Of the channels; empty strings where the format has none."""
    length: int | None
    """Samples in each channel, where the file says."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = [path]
        """All the files that are read."""
        self.warnings: list[str] = []
        """What is wrong with the file but did not stop the reading. It can grow until the last chunk."""

    @abc.abstractmethod
    def chunks(self) -> Iterator[Array]:
        """Read from the start: float32 arrays of shape (n, channels). Missing samples are NaN."""

    @property
    def chunk_length(self) -> int:
        """Samples a chunk, so that neither it nor its reports take much memory."""
        return max(min(CHUNK_VALUES // len(self.names), round(CHUNK_SECONDS * self.samp_rate)), 1)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def channel(self, wanted: str | int) -> int:
        """The column, from 0, of a channel given by its number, from 1, or by its name."""
        text = str(wanted).strip()
        if text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= len(self.names):
            return int(text) - 1
        matches = [i for i, name in enumerate(self.names) if name and name.casefold() == text.casefold()]
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbers = " or ".join(str(i + 1) for i in matches)
            raise InputError(f"{self.path} has several channels named {text!r}: give the number, {numbers}")
        have = "only channel 1" if len(self.names) == 1 else f"channels 1 to {len(self.names)}"
        raise InputError(f"{self.path} has no channel {text!r}: it has {have}")
