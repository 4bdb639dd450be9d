"""WAV, FLAC and whatever else libsndfile reads. Full scale is 1."""

import contextlib
import io
import os
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..report import Array
from . import broadcast_wave
from .base import Recording

if TYPE_CHECKING:
    from soundfile import SoundFile

UNKNOWN_LENGTH = 2**62
STREAMED = 0x7FFFF000  # from here up, a size is a writer's "not known"
LOSSY = "MPEG|VORBIS|OPUS|ADPCM|GSM|G72"
PLAIN = ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")


class WavData(NamedTuple):
    start: int
    size: int
    """In bytes, as the header says."""
    more_follows: bool
    bext: bytes


def _wav_data(path: Path) -> WavData | None:
    with path.open("rb") as file:
        if file.read(4) not in (b"RIFF", b"RF64"):
            return None
        file.seek(12)
        long_size, bext = None, b""
        for _ in range(1000):
            header = file.read(24)
            if len(header) < 8:
                break
            (name, size), start = struct.unpack_from("<4sI", header), file.tell() - len(header) + 8
            if name == b"ds64":
                long_size = int.from_bytes(header[16:], "little")
            if name == b"bext":
                bext = header[8:] + file.read(broadcast_wave.BEXT.size)
            if name == b"data":
                size = long_size if long_size is not None and size == 0xFFFFFFFF else size
                rest = path.stat().st_size - start - size
                file.seek(start + size + size % 2 if rest > 0 else 0)
                after = file.read(8)
                chunk = re.match(rb"[A-Za-z_][\w ]{3}", after) and int.from_bytes(after[4:], "little") <= rest
                return WavData(start, size, rest > 8 and not chunk and not after.startswith((b"ID3", b"TAG")), bext)
            file.seek(start + size + size % 2)
    return None


class _Samples(io.FileIO):
    """A file without its header."""

    def __init__(self, path: Path, start: int) -> None:
        super().__init__(path)
        self._start = start
        self.seek(0)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return super().seek(offset + self._start if whence == os.SEEK_SET else offset, whence) - self._start

    def tell(self) -> int:
        return super().tell() - self._start


class Sound(Recording):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._headless: dict[str, int | str] = {}
        self._reached = 0
        data = _wav_data(path)
        with self._open() as sound:
            self.samp_rate, self.names, self._subtype = float(sound.samplerate), [""] * sound.channels, sound.subtype
            frames = sound.frames
        if data and data.bext:
            self.start, self.start_is_utc = broadcast_wave.start_of(data.bext, self.samp_rate)
        if data and data.more_follows and self._subtype in PLAIN:
            self._start = data.start
            self._headless = {"samplerate": int(self.samp_rate), "channels": len(self.names), "subtype": self._subtype}
            with self._open() as sound:
                frames = sound.frames
            self.warn(f"{path} was not closed by its recorder: measuring the {frames / self.samp_rate:.2f} s in it")
        if re.search(LOSSY, self._subtype):
            self.warn(f"{path} is lossy audio, whose coding disturbs the phase: record to WAV or FLAC if you can")
        self.length = frames if frames < UNKNOWN_LENGTH else None
        if self.length == 0:
            raise InputError(f"{path} has a header but no samples: record it again")
        if data and self.length and data.size < STREAMED and data.start + data.size > path.stat().st_size:
            self._truncated(self.length)

    @contextlib.contextmanager
    def _open(self) -> Iterator["SoundFile"]:
        import soundfile

        # Not by name, so that libsndfile goes by the content and no name is special to it.
        with _Samples(self.path, self._start) if self._headless else self.path.open("rb") as file:
            try:
                if self._headless:
                    sound = soundfile.SoundFile(file, format="RAW", endian="LITTLE", **self._headless)
                else:
                    sound = soundfile.SoundFile(os.dup(file.fileno()))
            except RuntimeError as error:
                reason = str(error).rpartition(": ")[2].rstrip(".")
                raise InputError(
                    f"{self.path} is not a sound file that can be read ({reason}): use WAV or FLAC"
                ) from None
            with sound:
                yield sound
                self._reached = os.lseek(file.fileno(), 0, os.SEEK_CUR)

    def _truncated(self, samples: int) -> None:
        self.warn(f"{self.path} is truncated: measuring the {samples / self.samp_rate:.2f} s that it holds")

    def _read(self, columns: list[int]) -> Iterator[Array]:
        return self._read_from(columns, 0)

    def _read_from(self, columns: list[int], first: int) -> Iterator[Array]:
        done, short = first, self._subtype == "PCM_16"  # which NumPy scales several times faster than libsndfile
        # A decoder that fails takes the whole read with it, so the last stretch is read again in small steps.
        for size in (self.chunk_length, 256):
            with self._open() as sound, contextlib.suppress(RuntimeError):
                if done:
                    sound.seek(done)
                while len(chunk := sound.read(size, "int16" if short else "float32", always_2d=True)):
                    done += len(chunk)
                    chunk = chunk if columns == list(range(len(self.names))) else chunk[:, columns]
                    yield chunk * np.float32(2**-15) if short else chunk
                break
        if self.length is not None and done < self.length:
            self._truncated(done)
        elif "MPEG" in self._subtype and self._reached < (size := self.path.stat().st_size) - max(0.01 * size, 8192):
            self.warn(
                f"the decoder stopped early, after {done / self.samp_rate:.2f} s and {self._reached / size:.0%} of "
                f"{self.path}, which has no index: convert it with ffmpeg -i FILE out.wav"
            )
