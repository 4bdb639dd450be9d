"""Reports and relay events as CSV."""

import math
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np

from ..files.text import csv_cell
from ..report import LOCKS, PEAKS, PPM_SOURCES, ROCOF_UNCERTAINTY, Array, Status, joined, table_columns
from .base import Sink

if TYPE_CHECKING:
    from ..relay.relay import RelayEvent

GATHER_S = 0.25
FORMATS = dict.fromkeys(("time_s", "frequency_hz", "phase_rad", "quality", "mean_10s_hz", *PEAKS), "%.6f")
FORMATS |= dict.fromkeys(("rocof_hz_s", "grid_time_s", "grid_time_since_s"), "%.4f")
FORMATS |= {
    "uncertainty_hz": "%.3g",
    ROCOF_UNCERTAINTY: "%.3g",
    "steady_hz": "%.6f",
    "ppm": "%.3f",
    "ppm_uncertainty": "%.2g",
}
FORMATS |= {f"sync_{name}": FORMATS[name] for name in ("time_s", "frequency_hz", "rocof_hz_s")}
FORMATS |= {"sync_angle_rad": "%.6f", "sync_error_s": "%.2g"}
NAMES = dict.fromkeys(("status", "sync_status"), (*map(str, Status), ""))
NAMES |= {"ppm_source": (*PPM_SOURCES, ""), "sync_lock": (*LOCKS, "")}
TIMES = ("utc", "sync_utc")
FORMATS |= dict.fromkeys((*NAMES, *TIMES), "%s")


def iso_times(seconds: Array, zone: str = "Z") -> list[str]:
    """Times in seconds since 1970, in ISO 8601 to the microsecond; NaN gives an empty string."""
    known = np.abs(seconds) < 2.5e11
    stamps = np.rint(np.where(known, seconds, 0) * 1e6).astype(np.int64).astype("datetime64[us]")
    return [
        text + zone if have else "" for text, have in zip(np.datetime_as_string(stamps).tolist(), known, strict=True)
    ]


def cells(reports: Array, name: str, zone: str = "Z") -> Sequence[float | str]:
    """A column as numbers, or as the text that stands for them."""
    if name == ROCOF_UNCERTAINTY and name not in (reports.dtype.names or ()):  # reports that a script has built
        return [math.nan] * len(reports)
    if name in NAMES:
        return [NAMES[name][int(code) if code >= 0 else -1] for code in reports[name].tolist()]
    return iso_times(reports[name], zone) if name in TIMES else reports[name].tolist()


class CsvRows:
    """These columns of reports as text. NaN is an empty cell."""

    def __init__(self, columns: Sequence[str], zone: str) -> None:
        self._columns, self._zone = columns, zone
        self._row = ",".join(FORMATS.get(name, "%.7g") for name in self._columns) + "\n"
        self.header = ",".join(self._columns) + "\n"

    def text(self, reports: Array) -> str:
        rows = zip(*(cells(reports, name, self._zone) for name in self._columns), strict=True)
        return "".join([self._row % row for row in rows]).replace("nan", "")


class CsvWriter(Sink):
    """Writes a header, then whole rows, and flushes them: the standard columns, any `extras`, and
    `rocof_uncertainty_hz_s`. NaN is an empty cell.

    `zone` ends each time in the column `utc`: "" for a clock whose zone is not known.
    """

    def __init__(self, file: TextIO, extras: Sequence[str] = (), *, zone: str = "Z") -> None:
        self._file, self._rows = file, CsvRows(table_columns(extras), zone)
        file.write(self._rows.header)

    def write(self, reports: Array) -> None:
        self._file.write(self._rows.text(reports))
        self._file.flush()


class GatheringCsvWriter(CsvWriter):
    """For a live run into a file. Its reports come one or two at a time, and it writes them a few times a second."""

    def __init__(self, file: TextIO, extras: Sequence[str], *, zone: str) -> None:
        super().__init__(file, extras, zone=zone)
        self._waiting: list[Array] = []
        self._written = -math.inf

    def write(self, reports: Array) -> None:
        self._waiting.append(reports)
        if time.monotonic() >= self._written + GATHER_S:
            self.close()

    def close(self) -> None:
        waiting, self._waiting, self._written = self._waiting, [], time.monotonic()
        if waiting:
            super().write(joined(waiting))


def event_row(event: tuple[Any, ...]) -> str:
    """For a `RelayEvent`, or a longer tuple that begins as one."""
    time_s, stage, kind, value, reason = event[:5]
    shown = f"{value:.6f}".replace("nan", "")
    return f"{time_s:.6f},{csv_cell(stage)},{csv_cell(kind)},{shown},{csv_cell(reason)}"


class EventWriter(Sink):
    """Writes a header, then a row for each relay event."""

    HEADER = "time_s,stage,event,value,reason"

    def __init__(self, file: TextIO) -> None:
        self._file = file
        file.write(self.HEADER + "\n")
        file.flush()

    def write_events(self, events: Iterable["RelayEvent"]) -> None:
        self._file.write("".join(event_row(event) + "\n" for event in events))
        self._file.flush()
