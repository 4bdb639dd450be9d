"""Compresses a log's old days, and deletes those that are not to be kept."""

import gzip
import logging
import os
import re
import shutil
import threading
import time
from collections.abc import Callable
from pathlib import Path

from . import names
from .files import RowFile

EVENT_DATE = re.compile(rb",(\d{4}-\d\d-\d\d)T[^,]*,[^,]*$")
log = logging.getLogger("freqmeas")


def pack(path: Path) -> None:
    """At every moment, one whole copy is on the disk."""
    packed, draft, before = path.with_suffix(".csv.gz"), path.with_name(".unfinished.gz"), path.stat()
    if packed.exists() and not names.is_packed_copy(packed, path):  # the clock came back to a day that was packed
        packed = names.next_part(path).with_suffix(".csv.gz")
    try:
        with draft.open("wb") as file:
            with path.open("rb") as plain, gzip.GzipFile(path.name, "wb", 6, file) as packing:
                shutil.copyfileobj(plain, packing, 2**20)
            file.flush()
            os.fsync(file.fileno())
        if path.stat().st_size == before.st_size:
            draft.replace(packed)
            path.unlink()
    finally:
        draft.unlink(missing_ok=True)


class Housekeeper:
    """Works in a thread of its own, so that the capture does not wait for the disk."""

    def __init__(
        self, folder: Path, events: Callable[[], list[RowFile]], keep_days: int | None, compress: bool
    ) -> None:
        self._folder, self._events, self._keep_days, self._compress = folder, events, keep_days, compress
        self._thread: threading.Thread | None = None
        self._now_s = 0.0
        self._closing = False

    def begin_day(self, now_s: float) -> None:
        """The log has come to this time. A recording that is dated in the future makes nothing old."""
        self._now_s = min(now_s, time.time())
        if self._keep_days is not None or self._compress:
            self._thread = threading.Thread(target=self._run, args=(self._thread,), daemon=True)
            self._thread.start()

    def _run(self, before: threading.Thread | None) -> None:
        if before:
            before.join()
        try:
            if self._keep_days is not None:
                self._delete_before(names.date_of(self._now_s - self._keep_days * names.DAY_S))
            if self._compress:
                self._pack_before(names.date_of(self._now_s - names.DAY_S))
        except OSError as error:
            log.warning("cannot tidy %s: %s; trying again tomorrow", error.filename or self._folder, error.strerror)

    def _delete_before(self, date: str) -> None:
        for path in self._folder.iterdir():
            if (day := names.DAY_FILE.fullmatch(path.name)) and day[1] < date:
                path.unlink()
        for path in self._folder.glob("trips/*.wav"):
            if (trip := names.TRIP_FILE.fullmatch(path.name)) and "-".join(trip.groups()) < date:
                path.unlink()
        for file in self._events():
            file.drop(lambda row: bool((dated := EVENT_DATE.search(row)) and dated[1].decode() < date))

    def _pack_before(self, date: str) -> None:
        for path in names.day_files(self._folder):
            if path.suffix == ".csv" and path.name < date:
                pack(path)
                if self._closing:
                    return

    def close(self) -> None:
        """Finish the file in hand; the others wait for the next run."""
        self._closing = True
        if self._thread:
            self._thread.join()
