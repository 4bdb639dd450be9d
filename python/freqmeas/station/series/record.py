"""Tables as stations: those with the same titles, one after another in time, are one."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...report import Array
from . import date_order
from .dropouts import Dropouts
from .pace import Pace
from .source import Source, sources
from .table import Hints, Table

OVERLAP = 0.02  # of a table's length: by so much the next may begin before it ends


class Record:
    """One station's tables, in order of time.

    Attributes
    ----------
    zone
        As for a `CsvWriter`; None if the times have no date.
    notes
        What is doubtful in the rows that were read.
    """

    def __init__(self, tables: Sequence[Table], hints: Hints, order: str | None) -> None:
        self._tables, self._order, self._timezone = tables, order, hints.timezone
        self.nominal = [table.nominal for table in tables][0]
        self.files = list(dict.fromkeys(table.source.path for table in tables))
        is_utc = hints.timezone is not None or any(table.has_zone for table in tables)
        self.zone = None if not tables[0].has_date else "Z" if is_utc else ""
        self.notes: list[str] = []
        self._pace = self._new_pace()

    def _new_pace(self) -> Pace:
        layout = self._tables[0].layout
        return Pace(any("changed" in layout.titles[k].lower() for k in layout.time.columns))

    @property
    def name(self) -> str:
        names = [re.sub(r"(\.[a-z]{2,3}){1,2}$", "", path.name, flags=re.I) for path in self.files]
        shared = re.sub(r"[\W\d_]+$", "", os.path.commonprefix(names))
        return names[0] if len(names) == 1 else shared or self.files[0].parent.name

    def choices(self) -> list[str]:
        """How the tables were read."""
        first = self._tables[0]
        time, *others = first.layout.choices()
        if self._order:
            time += f", {self._order}"
        if self._timezone and first.has_date and not all(table.has_zone for table in self._tables):
            time += f", in {self._timezone}"
        elif self.zone == "":
            time += ", with no zone: --timezone gives it"
        if first.source.entity:
            others.append(f"the sensor {first.source.entity.decode()}")
        if self._pace.on_change:
            others.append("a row only where the value changes, so each stands until the next")
        if self._pace.is_coarse:
            others.append("rows that share a stamp are spread evenly up to the next")
        if len(self._tables) > 1:
            others.append(f"{len(self._tables)} tables, one after another")
        return [time, *others]

    def _notes(self) -> Iterator[str]:
        for table in self._tables:
            if table.unreadable:
                yield f"{table.source}: left out {table.unreadable} rows whose time cannot be read"
        if self.zone == "Z" and not self._timezone and not all(table.has_zone for table in self._tables):
            local = next(table for table in self._tables if not table.has_zone)
            yield f"the times in {local.source} name no zone, and are taken to be UTC: --timezone gives another"
        if self._pace.repeated:
            yield f"{self.name}: left out {self._pace.repeated} rows that have the same time as the next"
        if self.zone == "" and any(1800 < back_s <= 3600 for back_s in self._pace.steps_back):
            yield f"the times of {self.name} go back by an hour, as local time does in autumn: give --timezone"

    def rows(self) -> Iterator[Array]:
        self._pace = self._new_pace()
        blocks = itertools.chain.from_iterable(table.blocks() for table in self._tables)
        yield from Dropouts(self.nominal).marked(self._pace.rows(blocks))
        self.notes = list(self._notes())


def _chains(tables: Sequence[Table]) -> list[list[Table]]:
    """Each table goes behind the first chain that has ended by its start."""
    if len(tables) == 1 or not tables[0].has_date:
        return [[table] for table in tables]
    times = {table: table.sampled_times(table.order) for table in tables}
    spans = {table: (np.nanmin(each), np.nanmax(each)) for table, each in times.items()}
    chains: list[list[Table]] = []
    for table in sorted(tables, key=lambda table: spans[table][0]):
        start, end = spans[table]
        chain = next((each for each in chains if spans[each[-1]][1] <= start + OVERLAP * (end - start)), [])
        if not chain:
            chains.append(chain)
        chain.append(table)
    return sorted(chains, key=lambda chain: min(map(tables.index, chain)))


def find_records(named: Sequence[Path], found: Sequence[Path], hints: Hints) -> tuple[list[Record], list[str]]:
    """And warnings: a file that was only `found`, in a folder or beside others in an archive, may be left out."""
    alike: dict[object, list[Table]] = {}
    errors: list[InputError] = []
    for path in (*named, *found):
        members: list[Source] = []
        try:
            members = sources(path)
        except InputError as error:
            errors.append(error)
        count = sum(map(len, alike.values()))
        for source in members:
            try:
                table = Table(source, hints)
                alike.setdefault((table.layout.titles, table.has_date, source.entity), []).append(table)
            except InputError as error:
                errors.append(error)
        if path in named and sum(map(len, alike.values())) == count:
            raise errors[-1]
    if errors and not alike:
        raise errors[0]
    records = []
    for tables in alike.values():
        order = date_order.WORDS[hints.date_order] if hints.date_order else date_order.settle(tables)
        records += [Record(chain, hints, order) for chain in _chains(tables)]
    return records, [f"{error}; it is left out" for error in errors]


def holds_readings(path: Path) -> bool:
    """Whether this is surely a series of frequency, and no waveform."""
    try:
        layout = Table(sources(path)[0], Hints()).layout
    except (InputError, OSError):
        return False
    return layout.frequency.grid is not None or layout.time.kind != "taken as seconds"
