"""CSV and text, as instruments and spreadsheets save it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import MOST_CHANNELS
from .cells import LONGEST_LINE, iso_time, numbers
from .table_forms import one_row, reader
from .table_layout import find_layout
from .timed_rows import TimedRows

LAYOUT_LINES = 5000
DAY = 86_400


class Table(TimedRows):
    def __init__(self, path: Path, samp_rate: float | None) -> None:
        super().__init__(path)
        self._lines = reader(path)
        lines = next(self._lines())[:LAYOUT_LINES]
        if lines and max(lines[-1].count(mark) for mark in ",;\t") > MOST_CHANNELS:
            raise InputError(f"{path} has over {MOST_CHANNELS} columns: write a sample on each line")
        with np.errstate(all="ignore"):
            layout = find_layout(lines) if lines else None
        if not layout or not layout.channels:
            raise InputError(f"{path} has no column of samples in its first {LAYOUT_LINES} lines: check the file")
        self._layout = layout
        self._label(layout.names, layout.units)
        if layout.spare_title:
            self.warn(
                f"{path} has one title more than it has columns: leaving out the last, {layout.spare_title!r:.40}; "
                "if the first is the spare one, each name is a column late, so give channels by number"
            )
        if layout.clocks:
            self.start, self.start_is_utc = iso_time(lines[layout.skipped].replace(layout.delimiter or " ", " "))
        if not (samp_rate or layout.stated) and one_row(path):
            row = f"a line of over {LONGEST_LINE} characters" if path.stat().st_size > LONGEST_LINE else "one row"
            raise InputError(f"{path} is {row} of samples, and does not say their rate: give --samp-rate")
        self._settle_rate(layout.time is not None, layout.unit, layout.stated, samp_rate)

    def _stored(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        """Lines of text among the samples, such as a footer, are passed over."""
        layout = self._layout
        wanted = [layout.channels[0] if layout.time is None else layout.time, *(layout.channels[k] for k in columns)]
        skipped, last, days = layout.skipped, np.nan, 0.0
        for lines in self._lines():
            lines, skipped = lines[skipped:], 0
            table = numbers(lines, wanted, layout.delimiter, layout.decimal, layout.clocks)
            kept = np.isfinite(table[:, 0])
            if layout.time is None:  # here each line counts, unless it is words
                kept[~kept] = [not _is_words(lines[i]) for i in np.flatnonzero(~kept)]
            table = table if kept.all() else table[kept]
            if layout.clocks and len(table):
                turned = days + np.cumsum(np.diff(table[:, 0], prepend=last) < -DAY / 2)
                last, days = table[-1, 0], turned[-1]
                table[:, 0] += DAY * turned
            yield table[:, 0], table[:, 1:]


def _is_words(line: str) -> bool:
    plain = line.lower()
    marks = ("nan", "inf", "n/a", "null", "over", "ovr")
    return sum(map(str.isalpha, plain)) >= 3 and not any(mark in plain for mark in marks)
