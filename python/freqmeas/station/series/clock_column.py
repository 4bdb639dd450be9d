"""Finds the column that holds a table's time."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...recordings.table_layout import TIME, time_unit
from ...report import Array
from . import stamps
from .columns import Columns

MOST_PARTS = 6  # columns of one stamp
UNIX = {1.0: "Unix seconds", 1e-3: "Unix milliseconds", 1e-6: "Unix microseconds", 1e-9: "Unix nanoseconds"}
SPREADSHEET_EPOCH_S = -25_569 * 86_400
_TIMELY = re.compile(rf"{TIME.pattern}|stamp|utc|unix|epoch|dtm|^ts$|^soc$", re.I)


@dataclass(frozen=True)
class ClockColumn:
    columns: tuple[int, ...]
    kind: str
    """In words."""
    unit_s: float | None = None
    """Of a number; None for stamps."""
    epoch_s: float | None = None
    """When that number was zero; None if it tells no date."""

    def read(self, table: Columns, decimal: str, order: str) -> stamps.Stamps:
        if self.unit_s is None:
            return stamps.read(table, self.columns, order)
        seconds = table.numbers(self.columns[0], decimal) * self.unit_s + (self.epoch_s or 0.0)
        if self.epoch_s == SPREADSHEET_EPOCH_S:
            seconds = np.round(seconds, 3)
        return stamps.Stamps(seconds, np.full(len(table), self.epoch_s == 0), self.epoch_s is not None)


def runs_one_way(times: Array) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    on, back = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(max(on, back) > 0 and min(on, back) <= 0.05 * max(on, back) + (len(steps) > 8))


def _joinable(row: Sequence[str]) -> Iterator[tuple[int, ...]]:
    """Columns side by side, and any two."""
    filled = [k for k, cell in enumerate(row) if cell.strip()]
    for size in range(1, MOST_PARTS + 1):
        yield from (tuple(filled[first : first + size]) for first in range(len(filled) - size + 1))
    yield from itertools.combinations([k for k in filled if re.search(r":|\d[-/.]\d+[-/.]\d", row[k])][:8], 2)


def _stamp_column(table: Columns, row: Sequence[str]) -> ClockColumn | None:
    """The first that says the most: a time of day, its date, its zone."""
    found = []
    for columns in _joinable(row):
        text = " ".join(row[k][:48].replace('"', " ") for k in columns)
        form = stamps.form_of(re.sub("[0-9]", "1", text).encode().decode("latin-1"), "dmy")
        if form and form.weights[:, 1].any():
            readings = [stamps.read(table, columns, order).seconds for order in stamps.ORDERS]
            if any(np.isfinite(each).mean() > 0.6 and (runs_one_way(each) or len(each) < 2) for each in readings):
                found.append(((form.has_date, bool(form.noon) + form.has_zone), columns))
    if not found:
        return None
    (has_date, _), columns = max(found, key=lambda each: each[0])
    return ClockColumn(columns, "dates and times" if has_date else "times of day")


def _number_column(column: int, title: str, values: Array) -> ClockColumn:
    middle, steps = np.nanmedian(values), np.abs(np.diff(values[np.isfinite(values)]))
    for unit, name in UNIX.items():
        if 3e8 < middle * unit < 5e9:
            return ClockColumn((column,), name, unit, 0.0)
    if 30_000 < middle < 80_000 and steps.mean() < 1e-3:
        return ClockColumn((column,), "a spreadsheet's days", 86_400.0, SPREADSHEET_EPOCH_S)
    if stated := time_unit(title.replace("_", " ")):
        return ClockColumn((column,), "seconds" if stated == 1 else f"units of {stated:g} s", stated)
    return ClockColumn((column,), "taken as seconds", 1.0)


def find(table: Columns, row: Sequence[str], titles: Sequence[str], numbers: Sequence[Array]) -> ClockColumn | None:
    """`row` is a usual one of the table, and `numbers` are its columns. Unix times come before plain counts."""
    stamped = _stamp_column(table, row)
    if stamped and stamped.kind == "dates and times":
        return stamped
    rising = [
        _number_column(k, titles[k], values)
        for k, values in enumerate(numbers)
        if np.isfinite(values).mean() > 0.6 and runs_one_way(values)
    ]
    dated = [each for each in rising if each.epoch_s is not None]
    titled = [each for each in rising if _TIMELY.search(titles[each.columns[0]])]
    leading = [each for each in rising if each.columns == (0,) and len(numbers) > 1]
    return next(filter(None, (*(each for each in dated if each in titled), *dated, stamped, *titled, *leading)), None)
