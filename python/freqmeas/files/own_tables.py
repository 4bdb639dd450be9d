"""Opens tables of readings: compressed or not, and as a spreadsheet may have saved them again."""

import codecs
import contextlib
import gzip
import io
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, AnyStr, NamedTuple

from ..errors import InputError
from .text import encoding_of

START = 2**12  # bytes in which the header must be
BLOCK = 2**20
LONGEST_LINE = 2**24  # bytes: room for the run of zeros that a power cut can leave in a file
REPORT_MARKS, EVENT_MARKS = ("time_s", "frequency_hz", "status"), ("time_s", "stage", "event")
GRID_EVENT_MARKS = ("time_s", "kind", "duration_s")
"""The columns that make a table one of reports, of a relay's events, or of grid events."""


class Heading(NamedTuple):
    names: list[str]
    delimiter: str
    end: int
    """The byte at which the rows begin."""


def blocks(path: Path, file: IO[AnyStr], line_feed: AnyStr) -> Iterator[AnyStr]:
    """The rest of the file. A line is refused as soon as it is too long, however far it would unpack."""
    unfinished = 0
    while data := file.read(BLOCK):
        end = data.rfind(line_feed) + 1
        unfinished = len(data) - end if end else unfinished + len(data)
        if unfinished > LONGEST_LINE:
            raise InputError(
                f"{path} has a line of over {LONGEST_LINE // 2**20} MB, so it is damaged or is no log: "
                "copy it again, or move it away"
            )
        yield data


def pieces(path: Path, file: IO[bytes], first: int) -> Iterator[tuple[bytes, int, int]]:
    """Whole lines, with where they begin and end; and then what is left, which counts as taking no room."""
    file.seek(first)
    rest = b""
    for data in blocks(path, file, b"\n"):
        data = rest + data
        end = data.rfind(b"\n") + 1 or (len(data) if len(data) > BLOCK else 0)
        if end:
            yield data[:end], first, first + end
        rest, first = data[end:], first + end
    if rest:
        yield rest, first, first


def _member(archive: zipfile.ZipFile, name: str) -> IO[bytes]:
    try:
        return archive.open(name)
    except (RuntimeError, NotImplementedError):
        raise InputError(f"{archive.filename} has a password, or a rare kind of packing: unpack it first") from None


@contextlib.contextmanager
def opened(path: Path, member: str | None = None) -> Iterator[IO[bytes]]:
    """The text, in an encoding that ASCII is a part of, and with a line feed at the end of each line.

    `member` names a file in a zip archive.
    """
    try:
        with contextlib.ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if member is not None:
                file = stack.enter_context(_member(stack.enter_context(zipfile.ZipFile(file)), member))
            elif file.read(2) == b"\x1f\x8b":
                file = stack.enter_context(gzip.open(path))  # type: ignore[arg-type]
            file.seek(0)
            start = file.read(START).rstrip(b"\0")
            file.seek(0)
            encoding = encoding_of(start)
            if encoding.startswith(("utf-16", "utf-32")) or (b"\r" in start and b"\n" not in start):
                text = io.TextIOWrapper(file, encoding, "replace")
                file = stack.enter_context(tempfile.TemporaryFile())
                file.writelines(block.encode() for block in blocks(path, text, "\n"))
                file.seek(0)
            yield file
    except (EOFError, zlib.error, gzip.BadGzipFile, zipfile.BadZipFile):
        raise InputError(f"{path} is cut short or damaged, and cannot be unpacked to its end: copy it again") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}; check the path") from None


def find_heading(file: IO[bytes], marks: Sequence[str]) -> Heading | None:
    """The first line that names these columns."""
    file.seek(0)
    end = 0
    for line in file.read(START).split(b"\n"):
        end += len(line) + 1
        text = line.removeprefix(codecs.BOM_UTF8).decode("latin-1").lower()
        delimiter = max(",;\t|", key=text.count)
        names = [re.sub(r"""^[\s"']+|[\s"']+$""", "", name) for name in text.split(delimiter)]
        if set(marks) <= set(names):
            return Heading(names, delimiter, end)
    return None


def has_columns(path: Path, marks: Sequence[str]) -> bool:
    try:
        with opened(path) as file:
            return find_heading(file, marks) is not None
    except InputError:
        return False


def holds_events(path: Path) -> bool:
    return has_columns(path, EVENT_MARKS) or has_columns(path, GRID_EVENT_MARKS)
