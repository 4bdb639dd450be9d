"""Works out, from a sample of a table's lines, how it is written and which columns matter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...recordings import cells
from ...recordings.table_layout import DELIMITERS, decimal_mark
from ...report import Array
from . import clock_column, quantities
from .clock_column import ClockColumn
from .columns import Columns
from .quantities import FrequencyColumn

MOST_COLUMNS, MOST_TITLE_LINES, SAMPLE_LINES = 500, 200, 2000
_DIGIT, _JOINED_DIGITS = re.compile(r"\d"), re.compile(r"\d[:/.,-]\d")


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    decimal: str
    titles: tuple[str, ...]
    time: ClockColumn
    frequency: FrequencyColumn
    voltages: tuple[int, ...]
    title_lines: int
    """The number of lines before the data."""

    def _named(self, columns: Sequence[int]) -> str:
        numbers = ", ".join(str(k + 1) for k in columns)
        names = ", ".join(filter(None, (self.titles[k][:40] for k in columns)))
        return f"column{'s' if len(columns) > 1 else ''} {numbers}{f' ({names})' if names else ''}"

    def choices(self) -> list[str]:
        chosen = [
            f"time from {self._named(self.time.columns)}, {self.time.kind}",
            f"frequency from {self._named([self.frequency.column])}, {self.frequency.kind}",
        ]
        return [*chosen, f"voltage from {self._named(self.voltages)}"] if self.voltages else chosen


def _is_value(cell: str) -> bool:
    return bool(_JOINED_DIGITS.search(cell)) or (bool(_DIGIT.search(cell)) and cells.parse(cell) is not None)


class _Sample:
    """The lines, as cut by one delimiter."""

    def __init__(self, lines: list[str], delimiter: str | None) -> None:
        rows = [cells.split(line, delimiter) for line in lines]
        counts = [sum(map(_is_value, row)) for row in rows]
        later = len(rows) // 2
        usual = int(np.bincount(counts[later:]).argmax())
        self.row = rows[counts.index(usual, later)][:MOST_COLUMNS]
        first = next(k for k, count in enumerate(counts) if count >= usual or self._is_dropout(rows[k]))
        self.delimiter, self.first = delimiter, min(first, MOST_TITLE_LINES)
        self.titles = self._titles(rows[: self.first])
        self.decimal = decimal_mark([cell for row in rows[later:][:100] for cell in row[:40]])
        self.table = Columns("\n".join([*lines[self.first :], ""]).encode(), delimiter)
        self.numbers = [self.table.numbers(k, self.decimal) for k in range(len(self.row))]

    def _is_dropout(self, row: list[str]) -> bool:
        """Whether it has the usual row's time, though it may lack values."""
        first = next((k for k, cell in enumerate(self.row) if _is_value(cell)), 0)
        return len(row) == len(self.row) and any(_is_value(cell) for cell in row[first:])

    def _titles(self, heads: list[list[str]]) -> tuple[str, ...]:
        """The last one or two rows that reach across the table: names, and perhaps units."""
        width = max(k + 1 for k, cell in enumerate(["x", *self.row[1:]]) if cell.strip())
        if self.delimiter is None and heads:
            heads = [re.sub(r"\s+(?=[(\[])", "", " ".join(heads[-1]).lstrip("#% ")).split()]
            heads = [[""] * (width - len(heads[0])) + heads[0]] if width - 2 <= len(heads[0]) <= width else []
        rows = [row for row in heads if any(cell.strip() for cell in row[width - 1 :]) or len(row) >= width > 2][-2:]
        if len(rows) == 2 and not all(len(cell.strip(' "[]()')) <= 3 for cell in rows[1][1:]):
            rows = rows[1:]
        return tuple(
            " ".join(" ".join(row[k].strip(" #") for row in rows if k < len(row)).split()) for k in range(len(self.row))
        )

    def listed(self) -> str:
        names = [
            f"{k + 1} {(title or cell.strip())[:30]!r}"
            for k, (title, cell) in enumerate(zip(self.titles, self.row, strict=True))
        ]
        return ", ".join(names[:20]) + (f" and {len(names) - 20} more" if len(names) > 20 else "")

    def column(self, wanted: str | int) -> int | None:
        name = str(wanted).strip().casefold()
        exact = [k for k, title in enumerate(self.titles) if title.casefold() == name]
        if not exact and name.isascii() and name.isdigit():
            return int(name) - 1 if 1 <= int(name[:9]) <= len(self.row) else None
        partly = [
            k for k, title in enumerate(self.titles) if re.search(rf"(?<!\w){re.escape(name)}(?!\w)", title, re.I)
        ]
        return exact[0] if exact else partly[0] if len(partly) == 1 else None


def _is_fast(sample: _Sample, time: ClockColumn | None) -> bool:
    """Whether the rows may be a waveform's samples."""
    if time is None or time.kind == "taken as seconds":
        return True
    seconds = time.read(sample.table, sample.decimal, "dmy").seconds
    return not np.nanmax(seconds, initial=-np.inf) - np.nanmin(seconds, initial=np.inf) > len(seconds) / 200


def _layout(name: str, sample: _Sample, column: str | int | None, nominal: float | None) -> Layout:
    time = clock_column.find(sample.table, sample.row, sample.titles, sample.numbers)
    taken = time.columns if time else ()
    numbers: dict[int, Array] = {
        k: values
        for k, values in enumerate(sample.numbers)
        if k not in taken and np.isfinite(values).any() and not (k == 0 and clock_column.runs_one_way(values))
    }
    if column is None:
        frequency = quantities.find_frequency(sample.titles, numbers, nominal)
    elif (k := sample.column(column)) is None:
        raise InputError(f"{name} has no column {column!r:.60}: give --column one of {sample.listed()}")
    else:
        frequency = quantities.chosen_frequency(k, sample.titles[k], sample.numbers[k], nominal)
    is_doubtful = frequency is None or (frequency.grid is None and column is None)
    if is_doubtful and _is_fast(sample, time) and any(map(quantities.is_waveform, numbers.values())):
        raise InputError(f"{name} holds a waveform, not readings: use `gr-freqmeas measure`")
    if frequency is None:
        where = "no column" if column is None else f"nothing in column {column!s:.60}"
        raise InputError(
            f"{name} has {where} that looks like a grid's frequency{f' of {nominal:g} Hz' if nominal else ''}; its "
            f"columns are {sample.listed()}: give --column or --nominal, or for a waveform use `gr-freqmeas measure`"
        )
    if time is None:
        raise InputError(f"{name} has no column of times that run in order; its columns are {sample.listed()}: add one")
    numbers.pop(frequency.column, None)
    voltages = quantities.find_voltages(sample.titles, numbers)
    return Layout(sample.delimiter, sample.decimal, sample.titles, time, frequency, voltages, sample.first)


def find_layout(name: str, text: bytes, column: str | int | None, nominal: float | None) -> Layout:
    """By the first delimiter that makes a table of time and frequency."""
    lines = text.decode("utf-8", "replace").replace("\r", "").replace("\0", "").split("\n")[:-1]
    if not lines or max(map(len, lines)) > cells.LONGEST_LINE:
        raise InputError(f"{name} has no lines, or one of over {cells.LONGEST_LINE} characters: write a row on each")
    if len(lines) > 2 * SAMPLE_LINES:
        lines = lines[:SAMPLE_LINES] + lines[-SAMPLE_LINES:]
    later = [line.strip(" ") for line in lines[len(lines) // 2 :] if line.strip()]
    marks = [mark for mark in DELIMITERS if not mark or sum(mark in line for line in later) > len(later) / 2]
    errors = []
    for delimiter in marks:
        try:
            with np.errstate(all="ignore"):
                return _layout(name, _Sample(lines, delimiter), column, nominal)
        except InputError as error:
            errors.append(error)
    raise errors[0]
