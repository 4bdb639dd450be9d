"""Reads a log's events."""

import csv
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..events.event import KINDS, GridEvent
from ..files import own_tables
from ..files.text import decode
from ..recordings import cells


class LoggedEvent(NamedTuple):
    """A `RelayEvent`, or an event of the station itself, which has no stage."""

    time_s: float
    stage: str
    event: str
    value: float
    reason: str
    utc: float
    """In seconds since 1970."""
    waveform: str = ""
    """The path of a trip's file, within the log."""


class LoggedGridEvent(NamedTuple):
    event: GridEvent
    waveform: str = ""


def _text(cell: str) -> str:
    """Undo `csv_cell`."""
    return re.sub(r"^'(?=\s*[-=+@])", "", cell)


def _number(cell: str) -> float:
    value = cells.parse(cell, "," if "," in cell else ".")
    return math.nan if value is None else value


def _rows(path: Path, marks: Sequence[str], last_bytes: int | None) -> tuple[list[tuple[float, dict[str, str]]], int]:
    """Each row's `utc` and its cells, of the file or of its end; and the number of rows that could not be read."""
    with own_tables.opened(path) as file:
        heading = own_tables.find_heading(file, (*marks, "utc"))
        if heading is None:
            raise InputError(f"{path} lacks the header of a log's events: put it back, or move the file away")
        file.seek(heading.end if last_bytes is None else max(file.seek(0, 2) - last_bytes, heading.end))
        data = b"".join(own_tables.blocks(path, file, b"\n"))
    rows, unreadable = [], 0
    for line in decode(data.replace(b"\0", b"")).replace("\r", "").split("\n"):
        try:
            row = dict(zip(heading.names, cells.split(line, heading.delimiter), strict=False))
        except csv.Error:
            row = {}
        utc = cells.iso_time(row.get("utc", ""))[0]
        if utc is not None and set(marks) <= row.keys():
            rows.append((utc, row))
        elif line.strip(' \t,;|"'):
            unreadable += 1
    return rows, unreadable


def read_events(path: Path, last_bytes: int | None = None) -> tuple[list[LoggedEvent], int]:
    rows, unreadable = _rows(path, own_tables.EVENT_MARKS, last_bytes)
    events = []
    for utc, row in rows:
        stage, reason = _text(row["stage"]), _text(row.get("reason", ""))
        time_s, value = _number(row["time_s"]), _number(row.get("value", ""))
        events.append(LoggedEvent(time_s, stage, row["event"].strip(), value, reason, utc, row.get("waveform", "")))
    return events, unreadable


def read_grid_events(path: Path, last_bytes: int | None = None) -> tuple[list[LoggedGridEvent], int]:
    rows, unreadable = _rows(path, own_tables.GRID_EVENT_MARKS, last_bytes)
    events = []
    for utc, row in rows:
        if (kind := row["kind"].strip()) in KINDS:
            values = [_number(row.get(name, "")) for name in GridEvent._fields[2:-1]]
            event = GridEvent._make((_number(row["time_s"]), kind, *values, utc))
            events.append(LoggedGridEvent(event, row.get("waveform", "")))
    return latest_of_each(events), unreadable + len(rows) - len(events)


def latest_of_each(events: Iterable[LoggedGridEvent]) -> list[LoggedGridEvent]:
    """An event that has come again replaces what was said while it went on."""
    return list({(each.event.kind, round(each.event.utc, 3)): each for each in events}.values())
