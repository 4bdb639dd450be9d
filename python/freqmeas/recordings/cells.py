"""Lines and numbers, as instruments and spreadsheets write them."""

import csv
import datetime
import io
import math
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..files.text import encoding_of
from ..report import Array

BLOCK, LONGEST_LINE = 2**20, 2**16  # characters
PREFIXES = {
    "": 1.0,
    "p": 1e-12,
    "n": 1e-9,
    "u": 1e-6,
    "µ": 1e-6,
    "μ": 1e-6,
    "m": 1e-3,
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "G": 1e9,
}
_WITH_UNIT = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)([pnuµμmkKMG]?)(?:[sSVA]|Hz|Sa?/s|SPS)?")
_OVER_RANGE = re.compile(r"[-+]?(∞|over(range|flow)?|ov[rf]|o\.?l\.?|1\.#INF\d*)|[-+]overload", re.I)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+(?![\d{mark}])") for mark in ".,"}
_CLOCK = re.compile(r"(?<![\d:])(?:(\d\d?):)?(\d\d?):(\d\d?(?:[.,]\d+)?)(?![\d:])\s*([AaPp][Mm])?")
_ISO = re.compile(r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d):(\d\d):(\d\d(?:[.,]\d+)?) ?(Z|UTC|([-+]\d\d):?(\d\d))?")
_CLEAN = {ord(c): None for c in " '\"\t"} | {0x2212: "-", 0x2013: "-"}


def text_blocks(path: Path, offset: int = 0) -> Iterator[str]:
    """The text from this byte on, in blocks, and a last newline."""
    with path.open("rb") as file:
        file.seek(offset)
        encoding = encoding_of(file.read(LONGEST_LINE))
        file.seek(offset)
        text = io.TextIOWrapper(file, encoding, "replace")
        block = text.read(BLOCK)
        while following := text.read(BLOCK):
            yield block.replace("\x1a", "").replace("\0", "")
            block = following
        yield block.replace("\x1a", "").replace("\0", "") + "\n"


def line_blocks(path: Path, offset: int = 0) -> Iterator[list[str]]:
    """The lines that are not blank, from this byte on, in blocks."""
    rest = ""
    for block in text_blocks(path, offset):
        *lines, rest = (rest + block).split("\n")
        if len(rest) > LONGEST_LINE or max(map(len, lines), default=0) > LONGEST_LINE:
            raise InputError(f"{path} has a line of over {LONGEST_LINE} characters: write a sample on each line")
        yield [line for line in lines if line.strip(' \t,;|"\u00a0\ufeff')]


def split(line: str, delimiter: str | None) -> list[str]:
    """None stands for any white space."""
    if '"' in line:
        return next(
            csv.reader([line.strip() if delimiter is None else line], delimiter=delimiter or " ", skipinitialspace=True)
        )
    return line.split(delimiter)


def parse(cell: str, decimal: str = ".") -> float | None:
    """A number, with any thousands separator or SI unit; infinite for a mark of over-range; else None."""
    text = (cell if cell.isascii() else unicodedata.normalize("NFKC", cell)).translate(_CLEAN)
    if text.endswith("-") or (text.startswith("(") and text.endswith(")")):  # as accountants write a minus
        text = "-" + text.strip("()-")
    if "," in text or decimal == ",":
        other = "," if decimal == "." else "."
        text = (text.replace(other, "") if _GROUPED[other].match(text) else text).replace(",", ".")
    try:
        return float(text)
    except ValueError:
        if _OVER_RANGE.fullmatch(text):
            return math.inf
        match = _WITH_UNIT.fullmatch(text)
    try:
        return float(match[1]) * PREFIXES[match[2]] if match else None
    except ValueError:
        return None


def clock(cell: str) -> float | None:
    """The seconds since midnight in a date or a time of day."""
    match = _CLOCK.search(cell if cell.isascii() else unicodedata.normalize("NFKC", cell))
    if not match:
        return None
    hours = int(match[1] or 0)
    hours = hours % 12 + 12 * (match[4][0] in "Pp") if match[4] else hours
    return 3600 * hours + 60 * int(match[2]) + float(match[3].replace(",", "."))


def posix_time(year: int, month: int, day: int, seconds: float) -> float | None:
    try:
        return datetime.datetime(year, month, day, tzinfo=datetime.timezone.utc).timestamp() + seconds
    except (ValueError, OverflowError):
        return None


def iso_time(cell: str) -> tuple[float | None, bool]:
    """Seconds since 1970 for a date that begins with its year, and whether it names its zone."""
    match = _ISO.search(cell)
    if not match:
        return None, False
    seconds = 3600 * int(match[4]) + 60 * int(match[5]) + float(match[6].replace(",", "."))
    if match[8]:
        seconds -= 3600 * int(match[8]) + 60 * int(match[8][0] + match[9])
    return posix_time(int(match[1]), int(match[2]), int(match[3]), seconds), bool(match[7])


def numbers(
    lines: Sequence[str], columns: Sequence[int], delimiter: str | None, decimal: str = ".", clocks: bool = False
) -> Array:
    """These columns, with NaN for a cell that is no number. With `clocks`, the first holds times of day."""
    if lines and not clocks and not (decimal == delimiter or (decimal == "," and "." in "".join(lines))):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                plain = [line.replace(",", ".") for line in lines] if decimal == "," else lines
                return np.loadtxt(plain, delimiter=delimiter, usecols=columns, comments=None, ndmin=2)
        except (ValueError, IndexError, Warning):
            pass  # the slow way takes anything
    out = np.full((len(lines), len(columns)), math.nan)
    for row, line in zip(out, lines, strict=True):
        cells = split(line, delimiter)
        for i, column in enumerate(columns):
            if column < len(cells):
                value = clock(cells[column]) if clocks and not i else parse(cells[column], decimal)
                row[i] = math.nan if value is None else value
    return out
