"""Reads a block of lines by its columns, with no loop over the lines.

A cell's shape is its text with each digit made a 1, such as `11.111` or `1111-11-11 11:11:11`. A column has few
shapes. Each is worked out once, as a weight for each digit, and then one product reads all the cells that have it.
"""

import functools
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from ...recordings import cells
from ...report import Array

WIDEST = 48  # bytes of a cell that are looked at
LINE_FEED, QUOTE, SPACE, TAB = b'\n" \t'
SHAPE = bytes.maketrans(b'0123456789\0\r\t"\x1a', b"1111111111     ")
MIXERS = np.random.default_rng(0).integers(0, 2**63, 8 * WIDEST, np.uint64) * 2 + 1


class Columns:
    """A `delimiter` of None stands for white space. A line that is too short has empty cells."""

    def __init__(self, lines: bytes, delimiter: str | None) -> None:
        self._text = text = np.frombuffer(lines + bytes(WIDEST), np.uint8)
        if delimiter is None:
            is_mark = ((text == SPACE) | (text == TAB)) & (np.roll(text, 1) > SPACE)
        else:
            is_mark = text == ord(delimiter)
        ends = np.flatnonzero(is_mark | (text == LINE_FEED))
        if QUOTE in lines:
            ends = self._outside_quotes(ends)
        self._ends = np.append(-1, ends)
        self._last = np.flatnonzero(text[ends] == LINE_FEED)  # the number of each line's last cell
        self._first = np.append(0, self._last + 1)[:-1]

    def _outside_quotes(self, ends: Array) -> Array:
        quotes_before = np.flatnonzero(self._text == QUOTE).searchsorted(ends)
        ends_line = self._text[ends] == LINE_FEED
        before_line = np.maximum.accumulate(np.where(ends_line, quotes_before, 0))
        return ends[(quotes_before - before_line) % 2 == 0]

    def __len__(self) -> int:
        return len(self._last)

    @property
    def widths(self) -> Array:
        """The number of cells in each line."""
        return self._last - self._first + 1

    def _bytes(self, column: int) -> Array:
        """A row for each line, which ends in one or more zeros."""
        cell = np.minimum(self._first + column, self._last)
        starts = self._ends[cell] + 1
        lengths = np.where(self._first + column <= self._last, self._ends[cell + 1] - starts, 0)
        width = min(int(lengths.max(initial=0)) // 8 * 8 + 8, WIDEST)
        rows = np.lib.stride_tricks.sliding_window_view(self._text, width)[starts]
        masks = (np.arange(width) < np.arange(width)[:, None]).astype(np.uint8) * 255
        rows.view(np.uint64)[:] &= masks.view(np.uint64).take(np.minimum(lengths, width - 1), axis=0)
        return rows

    def by_shape(self, columns: Sequence[int]) -> Iterator[tuple[str, Array | slice, Array]]:
        """For each shape of these columns joined: that shape in Latin-1, the lines that have it, and their bytes."""
        rows = self._bytes(columns[0]) if len(columns) == 1 else np.hstack([self._bytes(k) for k in columns])
        shapes = np.frombuffer(rows.tobytes().translate(SHAPE), np.uint8).reshape(rows.shape)
        keys = shapes.view(np.uint64) @ MIXERS[: rows.shape[1] // 8]
        if len(keys) and (keys == keys[0]).all():
            yield shapes[0].tobytes().decode("latin-1"), slice(None), rows
        elif len(keys):
            order = np.argsort(keys)
            for lines in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
                yield shapes[lines[0]].tobytes().decode("latin-1"), lines, rows[lines]

    def numbers(self, column: int, decimal: str) -> Array:
        """NaN for a cell that is no number."""
        values = np.full(len(self), np.nan)
        for shape, lines, rows in self.by_shape([column]):
            if re.search("1[eE][-+]?1", shape):
                texts = (row.tobytes().decode("latin-1").strip("\0\r") for row in rows)
                values[lines] = [cells.parse(text, decimal) for text in texts]
            elif divisor := _divisor(shape, decimal):
                values[lines] = weighed(rows, place_values(shape, 0, len(shape))) / divisor
        values[np.isinf(values)] = np.nan
        return values


def place_values(shape: str, start: int, end: int) -> Array:
    """The weights with which the digits in this part of a shape make a whole number."""
    places, weights = [k for k in range(start, end) if shape[k] == "1"], np.zeros(len(shape))
    weights[places] = 10.0 ** np.arange(len(places))[::-1]
    return weights


def weighed(rows: Array, weights: Array) -> Array:
    """The sum of each row's digits times these weights; or several sums, for a column of weights each."""
    used = np.flatnonzero(weights.reshape(len(weights), -1).any(axis=1))
    digits = rows.T[used] - np.uint8(ord("0"))
    return weights[used].T @ digits.astype(np.float64)


@functools.lru_cache(1024)
def _divisor(shape: str, decimal: str) -> float | None:
    """The power of ten, with the cell's sign, that turns its digits into its value."""
    text = shape.encode("latin-1").decode("utf-8", "replace")
    value = cells.parse(text, decimal) if "1" in text else None
    if not value or not math.isfinite(value):
        return None
    return math.copysign(10.0 ** round(math.log10(int("1" * text.count("1")) / abs(value))), value)
