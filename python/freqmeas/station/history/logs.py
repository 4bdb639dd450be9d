"""The files of each station, and their rows within a span."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...errors import InputError
from ...files import own_tables
from ...files.writing import PathLike
from ...report import Array
from .. import names
from ..events import LoggedEvent, LoggedGridEvent, read_events, read_grid_events
from ..files import check_version
from ..rows import ESSENTIAL, ReportFile
from ..series import source
from ..series.record import Record, find_records
from ..series.table import Hints
from .even import evened
from .span import Span

T = TypeVar("T")


class Log:
    """One station. A file of a folder that cannot be read is left out, with a warning.

    Attributes
    ----------
    zone
        As for a `CsvWriter`; None for a file with no times of day. It is known once a row has been read.
    """

    def __init__(self, place: Path, files: Sequence[Path], span: Span) -> None:
        self.place, self.files, self.span = place, list(files), span
        self.name = place.name if place.is_dir() else place.name.partition(".csv")[0]
        self.zone: str | None = None
        self.nominal: float | None = None
        self.warnings: dict[object, str] = {}

    @property
    def event_files(self) -> list[Path]:
        return names.event_files(self.place) if self.place.is_dir() else []

    def _may_be_in_span(self, path: Path) -> bool:
        day = names.DAY_FILE.fullmatch(path.name) if self.place.is_dir() else None
        start, end = (names.date_of(min(max(limit, -1e12), 1e12)) for limit in self.span)
        return day is None or start <= day[1] <= end

    def rows(self, columns: Sequence[str] = ESSENTIAL) -> Iterator[Array]:
        """In the order in which they were written, in blocks that are not empty."""
        for path in filter(self._may_be_in_span, self.files):
            try:
                yield from self._rows_of(path, columns)
            except InputError as error:
                if len(self.files) == 1:
                    raise
                self.warnings[path] = f"{error}; it is left out"

    def even_rows(self, columns: Sequence[str] = ESSENTIAL) -> Iterator[Array]:
        for rows in self.rows(columns):
            yield from evened(rows)

    def choices(self) -> list[str]:
        """How the files were read, where that had to be worked out."""
        return []

    def _in_span(self, rows: Array) -> Array:
        inside = (rows["utc"] >= self.span.start - 5e-7) & (rows["utc"] < self.span.end - 5e-7)
        return rows if inside.all() else rows[inside]

    def _rows_of(self, path: Path, columns: Sequence[str]) -> Iterator[Array]:
        if not path.exists() and path.with_suffix(".csv.gz").exists():  # the station has packed it meanwhile
            path = path.with_suffix(".csv.gz")
        file = ReportFile(path, columns)
        for rows, _, _ in file.blocks():
            if len(rows) and file.zone is None and len(self.files) > 1:
                raise InputError(f"{path} has no times in a column utc: put back the file as it was written")
            if len(rows := self._in_span(rows)):
                self.zone = file.zone if self.zone is None else self.zone
                yield rows
        self._note_unreadable(path, file.unreadable)

    def _note_unreadable(self, path: Path, count: int) -> None:
        if count:
            rows = f"{count} torn or unreadable {'row' if count == 1 else 'rows'}"
            self.warnings[path] = f"{path}: left out {rows}; each needs its times, and its words as we wrote them"

    def _read_all(self, paths: Sequence[Path], read: Callable[[Path], tuple[list[T], int]]) -> Iterator[T]:
        for path in paths:
            try:
                found, unreadable = read(path)
            except InputError as error:
                self.warnings[path] = str(error)
                continue
            self._note_unreadable(path, unreadable)
            yield from found

    def events(self, within: Span) -> list[LoggedEvent]:
        found = self._read_all(self.event_files, read_events)
        return sorted((event for event in found if within.start <= event.utc < within.end), key=lambda event: event.utc)

    def grid_events(self, within: Span) -> list[LoggedGridEvent]:
        paths = names.event_files(self.place, of_grid=True) if self.place.is_dir() else []
        return [each for each in self._read_all(paths, read_grid_events) if within.start <= each.event.utc < within.end]

    def scales(self) -> tuple[Array, Array]:
        """When each run began, and its --scale; 1 where the log does not say."""
        starts = [event for event in self.events(Span(-np.inf, np.inf)) if event.event == "start" and not event.stage]
        known = [(event.utc, event.value if event.value > 0 else 1.0) for event in starts] or [(0.0, 1.0)]
        return np.array(known)[:, 0], np.array(known)[:, 1]


class Series(Log):
    """A station that is not one of ours."""

    def __init__(self, record: Record, span: Span) -> None:
        super().__init__(record.files[0], record.files, span)
        self._record, self.name, self.zone, self.nominal = record, record.name, record.zone, record.nominal

    def rows(self, columns: Sequence[str] = ESSENTIAL) -> Iterator[Array]:
        yield from filter(len, map(self._in_span, self._record.rows()))
        self.warnings |= {note: note for note in self._record.notes}

    def choices(self) -> list[str]:
        return self._record.choices()


def _is_ours(path: Path) -> bool:
    """A day of a log is ours even when it is damaged."""
    is_day = names.DAY_FILE.fullmatch(path.name) and path.with_name("format.json").exists()
    return bool(is_day) or own_tables.has_columns(path, own_tables.REPORT_MARKS)


class _Files:
    """What the user named. Days of one folder are one station, however they were named."""

    def __init__(self, paths: Sequence[PathLike]) -> None:
        self.ours: dict[Path, dict[Path, None]] = {}
        self.named: dict[Path, None] = {}
        self.found: dict[Path, None] = {}
        self.order: list[Path] = []
        for given in paths:
            if not isinstance(given, str | os.PathLike):
                raise InputError(f"a log is the path of a folder or of a table, not {given!r:.60}")
            path = Path(os.path.abspath(given))
            if path.is_dir():
                self._add_folder(path)
            elif not path.is_file():
                raise InputError(f"there is no log folder or file {given}: check the path")
            elif _is_ours(path):
                self._add_ours(path.parent if names.DAY_FILE.fullmatch(path.name) else path, [path])
            elif not own_tables.holds_events(path):
                self.named[path] = None
                self.order.append(path)
        if not self.order:
            raise InputError("there are no readings in these files: name a log's folder, or a table of frequency")

    def _add_ours(self, place: Path, files: Sequence[Path]) -> None:
        self.ours.setdefault(place, {}).update(dict.fromkeys(files))
        self.order += files

    def _add_folder(self, folder: Path) -> None:
        check_version(folder)
        days = names.day_files(folder)
        tables = [path for path in sorted(folder.iterdir()) if source.is_table_name(path.name) and path.is_file()]
        if any(map(_is_ours, days)):
            self._add_ours(folder, days)
        elif tables and not (folder / "format.json").exists():
            self.found |= dict.fromkeys(tables)
            self.order += tables
        else:
            raise InputError(f"{folder} has no day's file, such as 2026-12-20.csv: name the folder of --log")


def find_logs(paths: Sequence[PathLike], span: Span, hints: Hints) -> list[Log]:
    """In the order in which they were named."""
    try:
        files = _Files(paths)
        records, left_out = find_records(list(files.named), [p for p in files.found if p not in files.named], hints)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}; check the path") from None
    logs = [Log(place, list(days), span) for place, days in files.ours.items()]
    logs += [Series(record, span) for record in records]
    logs.sort(key=lambda log: min(map(files.order.index, log.files)))
    logs[0].warnings |= {warning: warning for warning in left_out}
    if len({log.name for log in logs}) < len(logs):
        shared = os.path.commonpath([log.place.parent for log in logs])
        for number, log in enumerate(logs, 1):
            is_alone = sum(other.place == log.place for other in logs) == 1
            log.name = log.place.relative_to(shared).as_posix() if is_alone else f"{log.name} {number}"
    return logs
