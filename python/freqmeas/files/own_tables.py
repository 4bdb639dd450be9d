"""Opens our own CSV files: compressed or not, and as a spreadsheet may have saved them again."""

import codecs
import contextlib
import gzip
import io
import re
import tempfile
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
"""The columns that make a table one of reports, or of events."""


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


@contextlib.contextmanager
def opened(path: Path) -> Iterator[IO[bytes]]:
    """The text, in an encoding that ASCII is a part of, and with a line feed at the end of each line."""
    try:
        with contextlib.ExitStack() as stack:
            file: IO[bytes] = stack.enter_context(path.open("rb"))
            if file.read(2) == b"\x1f\x8b":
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
    except (EOFError, zlib.error, gzip.BadGzipFile):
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
