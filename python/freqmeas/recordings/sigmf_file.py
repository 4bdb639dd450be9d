"""SigMF recordings and archives.

The sigmf package reads a capture's header bytes as samples and ignores core:offset, so it serves as the tests' oracle.
"""

import contextlib
import json
import re
import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..errors import InputError, number, whole
from ..report import Array
from .base import CHUNK_VALUES, MOST_CHANNELS, FrontEnd, check_expansion, check_missing, missing, refusing
from .cells import iso_time
from .receiver import ReceiverRecording

LARGEST_METADATA, MOST_MEMBERS, LARGEST = 2**26, 1000, 2**62
META, DATA = ".sigmf-meta", ".sigmf-data"
CURE = "check it with sigmf_validate"


class Capture(NamedTuple):
    first: int
    """Its first sample in the data."""
    header_bytes: int
    global_index: int | None
    default_index: int
    time: float | None


@contextlib.contextmanager
def _member(archive: Path, suffix: str) -> Iterator[tuple[IO[bytes], int]]:
    """The archive's first file with this suffix, and its size. Nothing is unpacked to the disk."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for entry in zipped.infolist():
                if entry.filename.endswith(suffix):
                    check_expansion(archive, entry.file_size, loaded=False)
                    with zipped.open(entry) as file:
                        yield file, entry.file_size
                    return
    else:
        with tarfile.open(archive) as tar:
            for _, member in zip(range(MOST_MEMBERS), tar, strict=False):
                check_expansion(archive, member.offset_data + member.size, loaded=False)
                if member.isfile() and member.name.endswith(suffix) and (stream := tar.extractfile(member)):
                    yield stream, member.size
                    return
    raise InputError(f"it has no {suffix} file")


def _sample_type(datatype: object) -> tuple[np.dtype, bool]:
    """That of one number, and whether two of them make a complex sample."""
    match = re.fullmatch(r"([rc])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", str(datatype))
    if not match:
        raise InputError(f"core:datatype is {datatype!r:.40}")
    order = ">" if match[3] == "b" else "<"
    return np.dtype(f"{order}{match[2][0]}{int(match[2][1:]) // 8}"), match[1] == "c"


def _captures(stated: list[dict[str, object]], offset: int) -> list[Capture]:
    """Indices are absolute; but where one is under the offset, the writer counted from the start of the file."""
    starts = [whole("core:sample_start", each.get("core:sample_start", 0), 0, LARGEST) for each in stated]
    shift = offset if all(start >= offset for start in starts) else 0
    captures = []
    for start, each in zip(starts, stated, strict=True):
        header = whole("core:header_bytes", each.get("core:header_bytes", 0), 0, LARGEST)
        index = (
            whole("core:global_index", each["core:global_index"], 0, LARGEST) if "core:global_index" in each else None
        )
        captures.append(Capture(start - shift, header, index, start, iso_time(str(each.get("core:datetime", "")))[0]))
    captures.sort(key=lambda capture: capture.first)
    return captures if captures and captures[0].first == 0 else [Capture(0, 0, None, shift, None), *captures]


def _lost_between(before: Capture, after: Capture, rate: float) -> int:
    """A step back in time counts as one sample, which marks the place."""
    stored = after.first - before.first
    counted = before.global_index is not None and after.global_index is not None
    if before.time is not None and after.time is not None and not counted:
        step = (after.time - before.time) * rate - stored
        if abs(step) > 1 + 1e-3 * rate:
            return max(round(step), 1)
    first, second = (c.default_index if c.global_index is None else c.global_index for c in (before, after))
    return max(second - first - stored, 1) if second - first != stored and stored else 0


class Sigmf(ReceiverRecording):
    def __init__(self, path: Path, samp_rate: float | None, front_end: FrontEnd) -> None:
        self.path, self._archived = path, not path.name.lower().endswith((META, DATA))
        self._files = {suffix: path if self._archived else path.with_suffix(suffix) for suffix in (META, DATA)}
        with refusing(path, "SigMF", CURE):
            stated, is_complex = self._read_metadata()
        rate = samp_rate if stated is None else stated
        if rate is None or samp_rate not in (None, rate):
            cure = "does not say its rate: give" if rate is None else f"states its own rate, {rate:.10g} S/s: leave out"
            raise InputError(f"{path} {cure} --samp-rate")
        pairs = zip(self._captures, self._captures[1:], strict=False)
        self._gaps = [0] + [_lost_between(before, after, rate) for before, after in pairs]
        check_missing(path, sum(self._gaps), rate)
        if dated := [capture for capture in self._captures[:2] if capture.time is not None]:
            self.start, self.start_is_utc = (dated[0].time or 0) - dated[0].first / rate, True
        super().__init__(path, rate, self._channels, self._count + sum(self._gaps), is_complex, front_end)
        self.files = list(self._files.values())

    @contextlib.contextmanager
    def _open(self, suffix: str) -> Iterator[tuple[IO[bytes], int]]:
        path = self._files[suffix]
        if self._archived:
            with _member(path, suffix) as found:
                yield found
        elif not path.is_file():
            raise InputError(f"{path.name} is missing")
        else:
            with path.open("rb") as file:
                yield file, path.stat().st_size

    def _read_metadata(self) -> tuple[float | None, bool]:
        """Return the stated rate, and whether the samples are complex."""
        with self._open(META) as (file, size):
            if size > LARGEST_METADATA:
                raise InputError("its metadata is over 64 MB")
            metadata = json.load(file)
        about = metadata["global"]
        if about.get("core:dataset") and not self._archived:
            self._files[DATA] = self.path.with_name(Path(about["core:dataset"]).name)
        self._channels = whole("core:num_channels", about.get("core:num_channels", 1), 1, MOST_CHANNELS)
        self._dtype, is_complex = _sample_type(about["core:datatype"])
        self._numbers = 2 * self._channels if is_complex else self._channels
        captures = _captures(
            metadata.get("captures", []), whole("core:offset", about.get("core:offset", 0), 0, LARGEST)
        )
        trailing = whole("core:trailing_bytes", about.get("core:trailing_bytes", 0), 0, LARGEST)
        with self._open(DATA) as (_, size):
            size -= trailing + sum(capture.header_bytes for capture in captures)
        self._count = size // (self._numbers * self._dtype.itemsize)
        if self._count <= 0:
            raise InputError("it holds no samples")
        self._captures = [capture for capture in captures if capture.first < self._count]
        stated = about.get("core:sample_rate")
        return None if stated is None else number("core:sample_rate", stated, 1, 1e10, "S/s"), is_complex

    def _scaled(self, data: bytes) -> Array:
        """Whole numbers have a full scale of 1."""
        stored = np.frombuffer(data, self._dtype)
        values = stored.astype(np.float32)
        if self._dtype.kind != "f":
            full = 2.0 ** (8 * self._dtype.itemsize - 1)
            values = (values - full if self._dtype.kind == "u" else values) / np.float32(full)
        return (values.view(np.complex64) if self._numbers > self._channels else values).reshape(-1, self._channels)

    def _samples(self) -> Iterator[Array]:
        ends, size = [capture.first for capture in self._captures[1:]] + [self._count], CHUNK_VALUES // self._channels
        with refusing(self.path, "SigMF", CURE), self._open(DATA) as (file, _):
            for capture, end, gap in zip(self._captures, ends, self._gaps, strict=True):
                yield from missing(gap, self._channels)
                file.seek(capture.header_bytes, 1)
                for first in range(capture.first, end, size):
                    yield self._scaled(file.read(min(size, end - first) * self._numbers * self._dtype.itemsize))
