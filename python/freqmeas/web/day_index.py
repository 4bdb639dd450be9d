"""The envelope of one file of a log, and where in the file each time is. It is kept in the user's cache."""

from __future__ import annotations

import io
import math
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..files import own_tables
from ..files.writing import write_whole
from ..report import Array
from ..station.envelope import Envelope
from ..station.rows import ReportFile

FINE_S = 10.0
PLACE = np.dtype([("first", "i8"), ("end", "i8"), ("earliest", "f8"), ("latest", "f8"), ("step_s", "f8")])
"""A range of bytes, and the times of its rows."""
Version = tuple[int, int]


def version_of(path: Path) -> Version:
    found = path.stat()
    return found.st_size, found.st_mtime_ns


def _checksum_before(path: Path, end: int) -> int:
    with own_tables.opened(path) as file:
        return zlib.crc32(file.read(end - file.seek(max(end - 512, 0))))


@dataclass(frozen=True)
class DayIndex:
    version: Version
    checksum: int
    """Of the last bytes that were read. If they are still there, the file has only grown."""
    places: Array
    fine: Envelope

    @staticmethod
    def of(path: Path, earlier: DayIndex | None = None) -> DayIndex:
        version, places, parts, end = version_of(path), [], [], 0
        if earlier and len(earlier.places) and _checksum_before(path, earlier.places["end"][-1]) == earlier.checksum:
            places, parts, end = earlier.places.tolist(), [earlier.fine], earlier.places["end"][-1]
        file = ReportFile(path)
        for rows, first, last in file.blocks(end):
            if len(rows) and file.zone is not None and last > first:
                places.append((first, last, rows["utc"].min(), rows["utc"].max(), rows["step_s"].min()))
                parts.append(Envelope.of(rows, FINE_S))
                end = last
        fine = Envelope.joined(parts, FINE_S)
        return DayIndex(version, _checksum_before(path, end), np.array(places, PLACE), fine)

    def save(self, path: Path) -> None:
        data, rows = io.BytesIO(), self.fine.rows.astype(np.float32)
        np.savez(data, marks=[*self.version, self.checksum], places=self.places, buckets=self.fine.buckets, rows=rows)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, data.getvalue())

    @staticmethod
    def load(path: Path) -> DayIndex | None:
        try:
            with np.load(path) as saved:
                size, modified, checksum = saved["marks"].tolist()
                fine = Envelope(FINE_S, saved["buckets"], saved["rows"])
                return DayIndex((size, modified), checksum, saved["places"], fine)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def places_between(self, start: float, end: float) -> Array:
        return self.places[(self.places["latest"] >= start) & (self.places["earliest"] < end)]


def rows_at(path: Path, places: Array) -> Iterator[Array]:
    """With some more before and after them."""
    for block in ReportFile(path).blocks(places["first"][0]):
        yield block.rows
        if block.end >= places["end"][-1]:
            return


def extent(places: Array) -> tuple[float, float]:
    return float(places["earliest"].min(initial=math.inf)), float(places["latest"].max(initial=-math.inf))
