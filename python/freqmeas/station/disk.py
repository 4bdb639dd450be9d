"""The files that a station writes to. Where the disk fails them, the log pauses, and the station goes on."""

import contextlib
import logging
import shutil
import time
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import COLUMNS, PEAKS, TIMING, Array, with_columns
from ..sinks import grid_event_writer
from ..sinks.csv_writer import CsvRows, EventWriter
from .files import RowFile, begins_with, mark_version, mend, widen
from .names import DAY_S, GRID_EVENTS, date_of, day_files

HEADERS = {"events.csv": f"{EventWriter.HEADER},utc,waveform\n", GRID_EVENTS: f"{grid_event_writer.HEADER},waveform\n"}
RETRY_S, ROOM = 2.0, 2**16  # a log that has paused tries again so often, once so many bytes are free
MOST_WAITING = 1000  # events, while it is paused
log = logging.getLogger("freqmeas")


class Disk:
    """Rows that come in a pause are lost, and events wait. `tell` gets the name of each change, and a message."""

    def __init__(self, folder: Path, zone: str, tell: Callable[[str, str], None]) -> None:
        self._folder, self._tell = folder, tell
        self._narrow, self._wide = CsvRows((*COLUMNS, *TIMING), zone), CsvRows((*COLUMNS, *TIMING, *PEAKS), zone)
        self._day: tuple[int, RowFile, CsvRows] | None = None
        self._event_files: dict[str, RowFile] = {}
        self._waiting: deque[tuple[str, str]] = deque(maxlen=MOST_WAITING)
        self._retry_at: float | None = None  # in a pause
        self.trouble = ""
        self._file("events.csv")

    def prepare(self) -> None:
        with self.guarded():
            mark_version(self._folder)
            self._file(GRID_EVENTS)
            for last in day_files(self._folder)[-1:]:
                for rows in (self._narrow, self._wide):
                    mend(last, rows.header)

    @contextlib.contextmanager
    def guarded(self) -> Iterator[None]:
        """A failure to write pauses the log."""
        try:
            yield
        except InputError as error:
            was_running, self._retry_at = self._retry_at is None, time.monotonic() + RETRY_S
            if was_running:
                message = f"{str(error).partition(';')[0]}; measuring goes on, and the log resumes when you make room"
                log.warning("%s", message)
                self.trouble = message
                self._tell("log_paused", message)

    def _file(self, name: str) -> RowFile:
        if name not in self._event_files:
            self._event_files[name] = RowFile(self._folder / name, HEADERS[name])
        return self._event_files[name]

    def event_files(self) -> list[RowFile]:
        return list(self._event_files.values())

    def open_files(self) -> list[RowFile]:
        day = self._day
        return [*self.event_files(), day[1]] if day else self.event_files()

    def add_event(self, name: str, row: str) -> None:
        self._waiting.append((name, row))
        if self._retry_at is None:
            self._write_events()

    def _write_events(self) -> None:
        with self.guarded():
            while self._waiting:
                self._file(self._waiting[0][0]).append(self._waiting[0][1])
                self._waiting.popleft()

    def drop_event(self, name: str, row: str) -> None:
        """It does no harm if it stays."""
        with contextlib.suppress(OSError, InputError):
            self._file(name).drop(lambda each: each == row.encode())

    def _may_write(self) -> bool:
        if self._retry_at is None:
            return True
        try:
            return time.monotonic() >= self._retry_at and shutil.disk_usage(self._folder).free >= ROOM
        except OSError:
            return False

    def add_rows(self, day: int, reports: Array) -> None:
        """Those of one day, by its number since 1970."""
        if not self._may_write():
            return
        with self.guarded():
            reports = _with_peaks(reports)
            has_peaks = bool((reports[PEAKS[0]] > 0).any())
            if self._day is None or self._day[0] != day or (has_peaks and self._day[2] is self._narrow):
                self._open_day(day, has_peaks)
            assert self._day
            _, file, rows = self._day
            file.append(rows.text(reports))
            if self._retry_at is not None:
                mark_version(self._folder)
                self._retry_at, self.trouble = None, ""
                log.info("there is room again: the log has resumed")
                self._tell("log_resumed", "")
                self._write_events()

    def _open_day(self, day: int, has_peaks: bool) -> None:
        if self._day:
            self._day[1].close()
        self._day, path = None, self._folder / f"{date_of(day * DAY_S)}.csv"
        if has_peaks:
            widen(path, self._narrow.header, self._wide.header)
        rows = self._wide if has_peaks or begins_with(path, self._wide.header) else self._narrow
        self._day = day, RowFile(path, rows.header), rows

    def close(self) -> None:
        self._write_events()
        for file in self.open_files():
            file.close()


def _with_peaks(reports: Array) -> Array:
    if PEAKS[0] in (reports.dtype.names or ()):
        return reports
    wide = with_columns(reports, PEAKS)
    for name in PEAKS:
        wide[name] = np.nan
    return wide
