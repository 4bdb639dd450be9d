"""The files of each station, and their rows within a span."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...errors import InputError
from ...files import own_tables
from ...files.writing import PathLike
from ...report import Array
from .. import names
from ..events import LoggedEvent, read_events
from ..files import check_version
from ..rows import ESSENTIAL, ReportFile
from .span import Span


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
        self.warnings: dict[Path, str] = {}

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

    def _rows_of(self, path: Path, columns: Sequence[str]) -> Iterator[Array]:
        if not path.exists() and path.with_suffix(".csv.gz").exists():  # the station has packed it meanwhile
            path = path.with_suffix(".csv.gz")
        file = ReportFile(path, columns)
        for rows, _, _ in file.blocks():
            if len(rows) and file.zone is None and len(self.files) > 1:
                raise InputError(f"{path} has no times in a column utc: put back the file as it was written")
            inside = (rows["utc"] >= self.span.start - 5e-7) & (rows["utc"] < self.span.end - 5e-7)
            if inside.any():
                self.zone = file.zone if self.zone is None else self.zone
                yield rows if inside.all() else rows[inside]
        self._note_unreadable(path, file.unreadable)

    def _note_unreadable(self, path: Path, count: int) -> None:
        if count:
            rows = f"{count} torn or unreadable {'row' if count == 1 else 'rows'}"
            self.warnings[path] = f"{path}: left out {rows}; each needs its times, and its words as we wrote them"

    def events(self, within: Span) -> list[LoggedEvent]:
        found: list[LoggedEvent] = []
        for path in self.event_files:
            try:
                events, unreadable = read_events(path)
            except InputError as error:
                self.warnings[path] = str(error)
                continue
            found += [event for event in events if within.start <= event.utc < within.end]
            self._note_unreadable(path, unreadable)
        return sorted(found, key=lambda event: event.utc)


def _files_by_place(paths: Sequence[PathLike]) -> dict[Path, dict[Path, None]]:
    """Days of one folder are one station, however they were named."""
    places: dict[Path, dict[Path, None]] = {}
    for given in paths:
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"a log is the path of a folder or of a CSV file, not {given!r:.60}")
        path = Path(os.path.abspath(given))
        if path.is_dir():
            check_version(path)
            if not (days := names.day_files(path)):
                raise InputError(f"{given} has no day's file, such as 2026-12-20.csv: name the folder of --log")
            places.setdefault(path, {}).update(dict.fromkeys(days))
        elif not path.is_file():
            raise InputError(f"there is no log folder or file {given}: check the path")
        elif names.DAY_FILE.fullmatch(path.name):
            places.setdefault(path.parent, {})[path] = None
        elif not own_tables.has_columns(path, own_tables.EVENT_MARKS):
            places[path] = {path: None}
    if not places:
        raise InputError("there are no reports to read: name a log's folder, or a CSV file of reports")
    return places


def find_logs(paths: Sequence[PathLike], span: Span) -> list[Log]:
    try:
        logs = [Log(place, list(files), span) for place, files in _files_by_place(paths).items()]
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}; check the path") from None
    if len({log.name for log in logs}) < len(logs):
        shared = os.path.commonpath([log.place for log in logs])
        for log in logs:
            log.name = log.place.relative_to(shared).as_posix()
    return logs
