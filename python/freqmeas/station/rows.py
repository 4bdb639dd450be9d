"""Reads a CSV file of reports, a block at a time."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..files import own_tables
from ..recordings import cells
from ..report import COLUMNS, OK, PEAKS, Array, Status

ROW = np.dtype([(name, np.float64) for name in (*COLUMNS, *PEAKS, "utc", "step_s", "span_s")])
"""Without times in the file, `utc` is `time_s`. The row stands for `span_s`, and rows usually do for `step_s`."""
ESSENTIAL = ("time_s", "frequency_hz", "rocof_hz_s", "magnitude", "uncertainty_hz", "status", "utc", *PEAKS)
STATUSES = {str(status): float(status) for status in Status}
PLAIN_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?Z?")
TYPES = {"status": "S13", "utc": "M8[us]"}
HIGHEST_HZ = 20_000


class Block(NamedTuple):
    rows: Array
    first: int
    end: int
    """The bytes that it came from, less a last line that is not finished."""


def empty_rows(count: int) -> Array:
    return np.full(count * ROW.itemsize // 8, np.nan).view(ROW)


class ReportFile:
    """Reads these columns of ROW, and leaves the others NaN.

    Attributes
    ----------
    zone
        As for a `CsvWriter`; None if the rows have no `utc`.
    unreadable
        The number of rows that were left out.
    """

    def __init__(self, path: Path, columns: Sequence[str] = ESSENTIAL) -> None:
        self.path, self.unreadable, self._step_s = path, 0, 1.0
        with own_tables.opened(path) as file:
            heading = own_tables.find_heading(file, own_tables.REPORT_MARKS)
            if heading is None:
                raise InputError(
                    f"{path} has no header with time_s, frequency_hz and status: give a log folder or a CSV file of "
                    "reports, or use `gr-freqmeas measure` for a waveform"
                )
            file.seek(heading.end)
            lines = file.read(own_tables.START).decode("latin-1").splitlines()
        self._heading = heading
        self._places = {name: heading.names.index(name) for name in columns if name in heading.names}
        self.zone, self._plain_times = self._times_of(lines)
        if self.zone is None:
            self._places.pop("utc", None)

    def _times_of(self, lines: list[str]) -> tuple[str | None, bool]:
        """The zone, and whether NumPy can read the times."""
        place = self._places.get("utc")
        if place is None:
            return None, True
        rows = [self._split(line) for line in lines]
        stamps = [row[place].strip() for row in rows[:-1] or rows if len(row) > place and row[place].strip()]
        for stamp in stamps:
            seconds, has_zone = cells.iso_time(stamp)
            if seconds is not None:
                return "Z" if has_zone else "", bool(PLAIN_TIME.fullmatch(stamp))
        if len(stamps) > 1:
            raise InputError(
                f"{self.path} has times such as {stamps[0][:40]!r}, which are ambiguous or have lost their seconds: "
                "save its column utc as text, or as YYYY-MM-DD hh:mm:ss.000"
            )
        return None, True

    def _split(self, line: str) -> list[str]:
        return cells.split(line.replace("\0", "").replace("\r", "")[: cells.LONGEST_LINE], self._heading.delimiter)

    def blocks(self, first: int = 0) -> Iterator[Block]:
        """From this byte on, which an earlier block gave."""
        with own_tables.opened(self.path) as file:
            for data, start, end in own_tables.pieces(self.path, file, max(first, self._heading.end)):
                try:
                    rows = self._parse_plain(data)
                except ValueError:
                    rows = self._parse_any(data)
                yield Block(self._checked(rows), start, end)

    def _parse_plain(self, data: bytes) -> Array:
        """Ten times faster, but a ValueError unless every row is whole and as we write it."""
        if self._heading.delimiter != ",":
            data = data.replace(b",", b".").replace(self._heading.delimiter.encode(), b",")
        count, commas = data.count(b"\n"), data.count(b",")
        if not self._plain_times or not count or commas != count * (len(self._heading.names) - 1):
            raise ValueError
        data = data.translate(None, b'Z"\r').replace(b",,", b",nan,").replace(b",,", b",nan,")
        if len(self._heading.names) - 1 in self._places.values():
            data = data.replace(b",\n", b",nan\n")
        dtype, places = [(name, TYPES.get(name, "f8")) for name in self._places], list(self._places.values())
        table = np.loadtxt(io.StringIO(data.decode("ascii")), dtype, None, ",", usecols=places, ndmin=1)
        rows = empty_rows(len(table))
        for name in self._places.keys() - TYPES:
            rows[name] = table[name]
        for word, number in STATUSES.items():
            rows["status"][table["status"] == word.encode()] = number
        if np.isnan(rows["status"]).any():
            raise ValueError
        if "utc" in self._places:
            rows["utc"] = (table["utc"] - np.datetime64(0, "us")) / np.timedelta64(1, "s")
        return rows

    def _parse_any(self, data: bytes) -> Array:
        names, rows = self._heading.names, []
        least = max(self._places.values()) + 1 if data.endswith(b"\n") else len(names)
        for line in data.decode("utf-8", "replace").split("\n"):
            if not line.strip(' \t,;|"\r\0\x1a') or "frequency_hz" in line:
                continue
            row = self._split(line)
            if len(row) < least or "".join(row[len(names) :]).strip():
                self.unreadable += 1
                continue
            decimal = "," if "," in row[self._places["frequency_hz"]] else "."
            values = {name: _value(name, row[place], decimal) for name, place in self._places.items()}
            rows.append(tuple(values.get(name, math.nan) for name in ROW.names or ()))
        return np.array(rows, ROW)

    def _checked(self, rows: Array) -> Array:
        if self.zone is None:
            rows["utc"] = rows["time_s"]
        has_reading = (rows["frequency_hz"] > 0) & (rows["frequency_hz"] < HIGHEST_HZ)
        whole = (np.abs(rows["utc"]) < 2e11) & (rows["status"] >= 0) & (has_reading | (rows["status"] != OK))
        if not whole.all():
            self.unreadable += np.count_nonzero(~whole)
            rows = rows[whole]
        steps = np.diff(rows["utc"])
        restarts = np.flatnonzero(np.diff(rows["time_s"]) < 0)
        if len(steps) >= 4 and np.count_nonzero(steps <= 0) > 0.4 * len(steps):
            raise InputError(
                f"the rows of {self.path} are not in order of time, or their times were rounded: sort them by utc, "
                "or use the file as it was written"
            )
        for run in np.split(rows, restarts + 1):  # each may have a rate of its own
            onward = np.diff(run["utc"])
            if (onward > 0).any():
                self._step_s = max(round(float(np.median(onward[onward > 0])), 6), 1e-6)
            run["step_s"] = run["span_s"] = self._step_s
        return rows


def _value(name: str, cell: str, decimal: str) -> float:
    if name == "status":
        return STATUSES.get(cell.strip().lower(), math.nan)
    value = cells.iso_time(cell)[0] if name == "utc" else cells.parse(cell, decimal)
    return math.nan if value is None else value
