"""Grid events as CSV, and as JSON objects."""

import math
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ..events.event import GridEvent
from .base import Sink
from .csv_writer import iso_times
from .objects import Object, with_nulls

HEADER = ",".join(GridEvent._fields)
PLACES = {"time_s": 3, "duration_s": 3, "before_hz": 4, "extreme_hz": 4, "rocof_hz_s": 4, "mode_hz": 4, "damping": 4}


def _fields(event: GridEvent, zone: str) -> dict[str, str | float]:
    fields = {
        name: round(value, PLACES.get(name, 5)) + 0.0 for name, value in event._asdict().items() if name != "kind"
    }
    return event._asdict() | fields | {"utc": iso_times(np.array([event.utc]), zone)[0]}


def grid_event_row(event: GridEvent, zone: str) -> str:
    cells = _fields(event, zone).values()
    return ",".join(
        c if isinstance(c, str) else "" if math.isnan(c) else np.format_float_positional(c, trim="-") for c in cells
    )


def grid_event_object(event: GridEvent, zone: str) -> Object:
    """It also has the keys of a relay's event, so that whoever reads those can read this."""
    fields = _fields(event, zone)
    return with_nulls({**fields, "stage": "", "event": event.kind, "value": fields["size"], "reason": str(event)})


class GridEventWriter(Sink):
    """One row for each event. In a file, the row of one that goes on is replaced when it has ended.

    A pipe cannot take a row back. If it `is_live`, it gets the earlier row, and else the later.
    """

    def __init__(self, file: TextIO, zone: str, *, can_rewrite: bool, is_live: bool) -> None:
        self._file, self._zone, self._can_rewrite, self._is_live = file, zone, can_rewrite, is_live
        self._going_on: dict[str, str] = {}  # the row of each kind
        file.write(HEADER + "\n")
        self._end = file.tell() if can_rewrite else 0  # of the rows that stay
        file.flush()

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        for event in events:
            row, was_told = grid_event_row(event, self._zone) + "\n", self._going_on.pop(event.kind, None)
            if event.goes_on:
                self._going_on[event.kind] = row
            if self._can_rewrite:
                self._rewrite("" if event.goes_on else row)
            elif not (was_told if self._is_live else event.goes_on):
                self._file.write(row)
        self._file.flush()

    def _rewrite(self, row: str) -> None:
        self._file.seek(self._end)
        self._file.write(row)
        self._end = self._file.tell()
        self._file.writelines(self._going_on.values())
        self._file.truncate()
