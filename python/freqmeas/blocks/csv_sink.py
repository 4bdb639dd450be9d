"""The CSV Sink block."""

import os
import sys
import weakref
from collections.abc import Sequence
from typing import TextIO

from ..errors import InputError
from ..files.writing import standard_output
from ..relay.relay import RelayEvent
from ..report import Array
from ..sinks.csv_writer import CsvWriter, EventWriter
from .report_sink import ReportSink, check_extras


class csv_sink(ReportSink):
    """Writes reports, and a relay's events, as `gr-freqmeas measure` does. Rows are flushed as they come.

    Parameters
    ----------
    path
        The file for the reports, which is replaced; "-" for standard output.
    events_path
        The file for the messages at the port `events`; "" for none.
    extras
        Further columns of the report, such as "level".
    """

    def __init__(
        self, path: str | os.PathLike[str], *, events_path: str | os.PathLike[str] = "", extras: Sequence[str] = ()
    ) -> None:
        extras = check_extras(extras)
        if events_path and os.path.realpath(events_path) == os.path.realpath(path):
            raise InputError("the reports and the events cannot share a file: give events_path another name")
        super().__init__()
        self._reports = CsvWriter(self._open(path), extras)
        self._events = EventWriter(self._open(events_path)) if events_path else None

    def _open(self, path: str | os.PathLike[str]) -> TextIO:
        try:
            file = standard_output() if path == "-" else open(os.fspath(path), "w", encoding="utf-8", newline="")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write {path!r}: {error.strerror}; choose another place") from None
        if file is not sys.stdout:
            weakref.finalize(self, file.close)  # not at `stop`: a flowgraph may be started again
        return file

    def write(self, reports: Array) -> None:
        self._reports.write(reports)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        if self._events:
            self._events.write_events(events)
