"""One table of time and frequency, read a block at a time."""

import dataclasses
import datetime
import re
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...report import Array
from ..names import DAY_S
from . import quantities, stamps, zones
from .columns import Columns
from .layout import Layout, find_layout
from .source import Source

TIME, HZ, VOLTS, IS_LOCAL = range(4)
"""The columns of a block."""
MOST_ENTITIES = 50


class Hints(NamedTuple):
    """What the user says of the tables."""

    column: str | int | None = None
    nominal: float | None = None
    timezone: datetime.tzinfo | None = None
    date_order: str | None = None


def _layout_of(source: Source, column: str | int | None, nominal: float | None) -> tuple[Layout, bytes]:
    """And the first lines. Where they are all dropouts, the last ones may tell."""
    head = source.head()
    try:
        return find_layout(str(source), head, column, nominal), head
    except InputError:
        if head.endswith(tail := source.tail()):
            raise
        return find_layout(str(source), head + tail, column, nominal), head


def _entity_of(source: Source, hints: Hints) -> Source:
    """Home Assistant's export has one sensor after another. Take the one that is named, or the frequency."""
    names: dict[bytes, None] = {}
    for block in source.blocks():
        names |= dict.fromkeys(re.findall(rb'(?m)^"?([a-z_]+\.\w+)', block))
    named = [name for name in names if str(hints.column).encode() in (name, name.partition(b".")[2])]
    for name in named or sorted(names, key=lambda name: not re.search(rb"freq|hz", name))[:MOST_ENTITIES]:
        chosen = dataclasses.replace(source, entity=name)
        try:
            if _layout_of(chosen, None if named else hints.column, hints.nominal)[0].frequency.grid or named:
                return chosen
        except InputError:
            continue
    return source


class Table:
    """Its layout is worked out at once.

    Attributes
    ----------
    order
        Of day, month and year, where the dates do not show it.
    unreadable
        The number of lines in the data that had no time, in the latest reading.
    """

    def __init__(self, source: Source, hints: Hints) -> None:
        column = hints.column
        if re.match(rb'"?entity_id"?[,;\t]', source.head()):
            source = _entity_of(source, hints)
            column = "state" if source.entity else column
        self.source, self._hints = source, hints
        self.layout, head = _layout_of(source, column, hints.nominal)
        self._head = Columns(self._data_of(head), self.layout.delimiter)
        self._tail: Columns | None = None
        self.order, self.unreadable = hints.date_order or "dmy", 0
        found = max((self._times(self._head, order) for order in stamps.ORDERS), key=_count)
        self.has_date, self.has_zone = found.has_date, bool(found.has_zone.any())
        self.has_dots = bool(re.search(rb"(?<![\d.])\d\d?\.\d\d?\.\d\d", head[-2000:]))

    def _data_of(self, lines: bytes) -> bytes:
        return lines.split(b"\n", self.layout.title_lines)[-1]

    def _times(self, table: Columns, order: str) -> stamps.Stamps:
        return self.layout.time.read(table, self.layout.decimal, order)

    def sampled_times(self, order: str, with_tail: bool = True) -> Array:
        """Those of the first lines and the last, as written, with NaN for one that this order cannot read."""
        if with_tail and self._tail is None:
            self._tail = Columns(self.source.tail(), self.layout.delimiter)
        parts = [self._head, self._tail] if with_tail and self._tail else [self._head]
        return np.concatenate([self._times(part, order).seconds for part in parts])

    @property
    def nominal(self) -> float:
        grid = self._hints.nominal or self.layout.frequency.grid
        if grid is None:
            raise InputError(
                f"{self.source} has {self.layout.choices()[1].removeprefix('frequency from ')}, and does not say "
                "from what: give --nominal 50 or 60"
            )
        return grid

    def _block(self, lines: bytes) -> Array:
        layout, table = self.layout, Columns(lines, self.layout.delimiter)
        times, values = self._times(table, self.order), table.numbers(layout.frequency.column, layout.decimal)
        block = np.full((4, len(table)), np.nan).T
        block[:, TIME], block[:, IS_LOCAL] = times.seconds, ~times.has_zone
        block[:, HZ] = values * layout.frequency.unit_hz
        if layout.frequency.grid is None:
            block[:, HZ] += np.where(quantities.is_sentinel(values), np.nan, self.nominal)
        for column in layout.voltages:
            volts = table.numbers(column, layout.decimal)
            block[:, VOLTS] = np.fmax(block[:, VOLTS], np.where(quantities.is_sentinel(volts), np.nan, volts))
        has_time = (times.seconds > -6e10) & (times.seconds < 2e11)
        if has_time.all():
            return block
        self.unreadable += np.count_nonzero(~has_time & np.isfinite(values))
        return block[has_time]

    def _as_written(self) -> Iterator[Array]:
        self.unreadable = 0
        for number, lines in enumerate(self.source.blocks()):
            if len(block := self._block(lines if number else self._data_of(lines))):
                yield block

    def blocks(self) -> Iterator[Array]:
        """Oldest first, with the times in UTC if the zone is known."""
        blocks, steps = self._as_written(), np.diff(self.sampled_times(self.order, with_tail=False))
        if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
            blocks = _reversed(blocks)
        if self.has_date:
            return blocks if self._hints.timezone is None else zones.to_utc(blocks, self._hints.timezone)
        return _past_midnight(blocks) if self.layout.time.unit_s is None else blocks


def _count(found: stamps.Stamps) -> int:
    return np.count_nonzero(np.isfinite(found.seconds))


def _reversed(blocks: Iterator[Array]) -> Iterator[Array]:
    with tempfile.TemporaryFile() as file:
        places = []
        for block in blocks:
            places.append(file.tell())
            np.save(file, block[::-1])
        for place in reversed(places):
            file.seek(place)
            yield np.load(file)


def _past_midnight(blocks: Iterator[Array]) -> Iterator[Array]:
    last, days = np.nan, 0
    for block in blocks:
        turned = days + np.cumsum(np.diff(block[:, TIME], prepend=last) < -DAY_S / 2)
        last, days = block[-1, TIME], turned[-1]
        block[:, TIME] += DAY_S * turned
        yield block
