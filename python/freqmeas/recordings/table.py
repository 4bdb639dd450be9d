"""CSV and text, as instruments and spreadsheets save it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import MOST_CHANNELS, Recording
from .cells import iso_time, line_blocks, numbers
from .stamps import Stamps
from .table_layout import find_layout

LAYOUT_LINES = 5000
SLOWEST_RATE = 250.0  # for 50 Hz
DAY = 86_400


class Table(Recording):
    def __init__(self, path: Path, samp_rate: float | None) -> None:
        super().__init__(path)
        lines = next(line_blocks(path))[:LAYOUT_LINES]
        if lines and max(lines[-1].count(mark) for mark in ",;\t") > MOST_CHANNELS:
            raise InputError(f"{path} has over {MOST_CHANNELS} columns: write a sample on each line")
        with np.errstate(all="ignore"):
            layout = find_layout(lines) if lines else None
        if not layout or not layout.channels:
            raise InputError(f"{path} has no column of samples in its first {LAYOUT_LINES} lines: check the file")
        self._layout, self.names, self.voltages = layout, layout.names, layout.voltages
        self._stamps: Stamps | None = None
        if layout.clocks:
            self.start, self.start_is_utc = iso_time(lines[layout.skipped].replace(layout.delimiter or " ", " "))
        if layout.time is not None:
            try:
                self._stamps = Stamps(path, self._rows(list(self.voltages[:1]) or [0]))
                self.length = self._stamps.count
            except InputError:
                if not (samp_rate or layout.rate):
                    raise
        self.samp_rate = samp_rate or self._own_rate()

    def _own_rate(self) -> float:
        layout, stamps = self._layout, self._stamps
        if stamps is None:
            if layout.rate is None:
                raise InputError(f"{self.path} has no time column, and does not say its sample rate: give --samp-rate")
            return layout.rate
        if layout.rate and not stamps.uneven:
            for unit in [layout.unit] if layout.unit else [1, 1e-3, 1e-6, 1e-9]:
                if abs(stamps.rate / unit / layout.rate - 1) <= max(5 * stamps.uncertainty, 1e-7):
                    return layout.rate
        if layout.unit is None:
            if stamps.rate < SLOWEST_RATE:
                raise InputError(
                    f"the time in {self.path} has no unit, and is too slow for seconds: give --samp-rate, which is "
                    f"{stamps.rate * 1e3:.7g} if it is in ms, and {stamps.rate * 1e6:.7g} in µs"
                )
            if not (layout.rate and abs(stamps.rate / layout.rate - 1) < 0.01):
                self.warn(f"the time has no unit: taking it as seconds, so {stamps.rate:.7g} S/s; --samp-rate sets it")
        if warning := stamps.warning():
            self.warn(warning)
        return float(f"{stamps.rate / (layout.unit or 1):.12g}")

    def _rows(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        """The stamps and the samples. Lines of text among them, such as a footer, are passed over."""
        layout = self._layout
        wanted = [layout.channels[0] if layout.time is None else layout.time, *(layout.channels[k] for k in columns)]
        skipped, last, days = layout.skipped, np.nan, 0.0
        for lines in line_blocks(self.path):
            lines, skipped = lines[skipped:], 0
            table = numbers(lines, wanted, layout.delimiter, layout.decimal, layout.clocks)
            kept = np.isfinite(table[:, 0])
            if layout.time is None:  # here each line counts, unless it is words
                kept[~kept] = [not _is_words(lines[i]) for i in np.flatnonzero(~kept)]
            table = table if kept.all() else table[kept]
            if not np.isfinite(table).all():
                self.warn(f"{self.path} has cells that are empty or no number: they are gaps")
            if layout.clocks and len(table):
                turned = days + np.cumsum(np.diff(table[:, 0], prepend=last) < -DAY / 2)
                last, days = table[-1, 0], turned[-1]
                table[:, 0] += DAY * turned
            yield table[:, 0], table[:, 1:]

    def _read(self, columns: list[int]) -> Iterator[Array]:
        if self._stamps is None:
            return (rows for _, rows in self._rows(columns))
        slowest_step = self.samp_rate / self._stamps.rate / SLOWEST_RATE
        return self._stamps.even(lambda: self._rows(columns), slowest_step, np.zeros(len(columns)))


def _is_words(line: str) -> bool:
    plain = line.lower()
    return sum(map(str.isalpha, plain)) >= 3 and not any(
        word in plain for word in ("nan", "inf", "n/a", "null", "over")
    )
