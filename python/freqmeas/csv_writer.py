"""Reports as CSV."""

from collections.abc import Sequence
from typing import TextIO

from .report import COLUMNS, Array, Status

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
