"""WAV, FLAC and whatever else libsndfile reads. Full scale is 1."""

import contextlib
import os
import struct
from collections.abc import Iterator
from pathlib import Path

import soundfile

from ..errors import InputError
from ..report import Array
from .base import Recording

UNKNOWN_LENGTH = 2**62


def _wav_data(path: Path) -> tuple[int, int] | None:
    """Where a RIFF file's samples start, and how many bytes its header says they are."""
    with path.open("rb") as file:
        if file.read(4) != b"RIFF":
            return None
        file.seek(12)
        for _ in range(1000):
            header = file.read(8)
            if len(header) < 8:
                break
            name, size = struct.unpack("<4sI", header)
            if name == b"data":
                return file.tell(), size
            file.seek(size + size % 2, 1)
    return None


class Sound(Recording):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        with self._open() as sound:
            self.samp_rate = float(sound.samplerate)
            self.names = [""] * sound.channels
            self.length = sound.frames if sound.frames < UNKNOWN_LENGTH else None
        if self.length == 0:
            raise InputError(f"{path} has a header but no samples: record it again")
        data = _wav_data(path)
        if data and self.length and data[1] < 0x7FFFF000 and sum(data) > path.stat().st_size:
            self._truncated(self.length)

    def _open(self) -> soundfile.SoundFile:
        try:
            # By descriptor, so that libsndfile goes by the content and no name is special to it.
            with self.path.open("rb") as file:
                return soundfile.SoundFile(os.dup(file.fileno()))
        except RuntimeError as error:
            reason = str(error).rpartition(": ")[2].rstrip(".")
            raise InputError(f"{self.path} is not a sound file that can be read ({reason}): use WAV or FLAC") from None

    def _truncated(self, samples: int) -> None:
        self.warn(f"{self.path} is truncated: measuring the {samples / self.samp_rate:.2f} s that it holds")

    def chunks(self) -> Iterator[Array]:
        done = 0
        # A decoder that fails takes the whole read with it, so the last stretch is read again in small steps.
        for size in (self.chunk_length, 256):
            with self._open() as sound, contextlib.suppress(RuntimeError):
                if done:
                    sound.seek(done)
                while len(chunk := sound.read(size, "float32", always_2d=True)):
                    done += len(chunk)
                    yield chunk
                break
        if self.length is not None and done < self.length:
            self._truncated(done)
