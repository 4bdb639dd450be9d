"""Reports and relay events as CSV."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

from .report import COLUMNS, Array, Status
from .text import csv_cell

if TYPE_CHECKING:
    from .relay.relay import RelayEvent

FORMATS = {
    "time_s": "%.6f",
    "frequency_hz": "%.6f",
    "rocof_hz_s": "%.4f",
    "phase_rad": "%.6f",
    "uncertainty_hz": "%.3g",
    "quality": "%.6f",
    "status": "%s",
}
_STATUS_NAMES = [str(status) for status in Status]


class CsvWriter:
    """Writes a header, then whole rows: the standard columns and any `extras`. NaN is an empty cell."""

    def __init__(self, file: TextIO, extras: Sequence[str] = ()) -> None:
        self._file = file
        self._columns = (*COLUMNS, *extras)
        self._row = ",".join(FORMATS.get(name, "%.7g") for name in self._columns) + "\n"
        file.write(",".join(self._columns) + "\n")

    def write(self, reports: Array) -> None:
        cells = {name: reports[name].tolist() for name in self._columns}
        cells["status"] = [_STATUS_NAMES[status] for status in cells["status"]]
        self._file.write("".join([self._row % row for row in zip(*cells.values(), strict=True)]).replace("nan", ""))


class EventWriter:
    """Writes a header, then a row for each relay event."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write("time_s,stage,event,value,reason\n")

    def write_events(self, events: Iterable["RelayEvent"]) -> None:
        for event in events:
            value = f"{event.value:.6f}".replace("nan", "")
            self._file.write(f"{event.time_s:.6f},{csv_cell(event.stage)},{event.event},{value},{event.reason}\n")
