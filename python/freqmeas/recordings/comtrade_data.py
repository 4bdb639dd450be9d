"""The records of a COMTRADE data file, as they are stored."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..report import Array
from .cells import line_blocks, numbers
from .comtrade_config import Config

READ_BYTES = 2**21
NO_STAMP, PADDING = 0xFFFFFFFF, 0x1A1A1A1A
MISSING_TEXT, MISSING_TEXT_1991 = 99_999, 999_999
MISSING_FLOAT = -3.4e38  # the most negative single-precision number


class Records(NamedTuple):
    """NaN stands for what is missing."""

    numbers: Array
    stamps: Array
    values: Array


def _record_type(config: Config) -> np.dtype:
    analog, words = (config.sample_type, (len(config.channels),)), ("<u2", (-(-config.digital // 16),))
    return np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", *analog), ("status", *words)])


def check_record_size(path: Path, offset: int, config: Config) -> None:
    """The sample numbers of a binary file count up only at the true size of a record."""
    if config.sample_type is None:
        return
    with path.open("rb") as file:
        file.seek(offset)
        start = file.read(2**17)

    def counts_up(size: int) -> bool:
        found = [int.from_bytes(start[at : at + 4], "little") for at in range(0, min(8 * size, len(start) - 3), size)]
        return len(found) > 3 and found == list(range(found[0], found[0] + len(found)))

    size = _record_type(config).itemsize
    if counts_up(size):
        return
    if true_size := next((other for other in range(10, 2**14) if counts_up(other)), None):
        raise InputError(
            f"the records of {path} are {true_size} bytes long, but its configuration makes them {size}: mend the "
            "numbers of channels or the file type there, or export it again"
        )
    if start[:200].replace(b"\r", b"").replace(b"\n", b"").translate(None, b"0123456789,-+. ") == b"" and b"," in start:
        raise InputError(f"{path} is text, but its configuration says binary: set the file type there to ASCII")


def _marked_in_1991(values: Array) -> Array:
    """0xFFFF is also the ordinary value -1. It is a mark where the waveform on either side is far from that."""
    absent = np.zeros(values.shape, bool)
    for column, marks in zip(values.T.astype(float), absent.T, strict=True):
        edges = np.flatnonzero(np.diff(column == -1, prepend=False, append=False)).reshape(-1, 2)
        first, end = edges[(edges[:, 0] > 0) & (edges[:, 1] < len(column))].T
        before, after = column[first - 1], column[end]
        away = np.where(end - first == 1, np.abs(before + after) / 2, np.maximum(np.abs(before), np.abs(after)))
        far = away > max(0.05 * np.abs(column).max(initial=0), 20)
        for run in zip(first[far], end[far], strict=True):
            marks[slice(*run)] = True
    return absent


def _binary(path: Path, offset: int, config: Config, columns: list[int]) -> Iterator[Records]:
    record = _record_type(config)
    with path.open("rb") as file:
        file.seek(offset)
        while len(records := np.fromfile(file, record, max(READ_BYTES // record.itemsize, 1000))):
            records = records[records["number"] != PADDING]
            values = records["analog"][:, columns]
            absent = values == np.iinfo(values.dtype).min if values.dtype.kind == "i" else values <= MISSING_FLOAT
            if config.is_1991 and values.dtype.kind == "i":
                absent |= _marked_in_1991(values)
            stamps = np.where(records["stamp"] == NO_STAMP, np.nan, records["stamp"])
            yield Records(records["number"].astype(float), stamps, np.where(absent, np.nan, values))


def _text(path: Path, offset: int, config: Config, columns: list[int]) -> Iterator[Records]:
    highest = np.array([config.channels[k].highest for k in columns])
    for lines in line_blocks(path, offset):
        table = numbers(lines, [0, 1, *(k + 2 for k in columns)], ",")
        table = table[np.isfinite(table[:, 0])]
        values = table[:, 2:]
        absent = (values == MISSING_TEXT) & (highest <= MISSING_TEXT)
        absent |= (values == MISSING_TEXT_1991) & (config.is_1991 | (highest < MISSING_TEXT_1991))
        yield Records(
            table[:, 0], np.where(np.isinf(table[:, 1]), np.nan, table[:, 1]), np.where(absent, np.nan, values)
        )


def read_records(path: Path, offset: int, config: Config, columns: list[int]) -> Iterator[Records]:
    """Of these analog channels, in chunks, from this byte on."""
    return (_text if config.sample_type is None else _binary)(path, offset, config, columns)
