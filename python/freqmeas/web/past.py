"""A log folder, indexed so that a chart of any span reads about as much."""

import contextlib
import hashlib
import logging
import math
import os
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..station import names
from ..station.envelope import Envelope
from .day_index import FINE_S, DayIndex, Version, extent, rows_at, version_of

COARSE_S = (600.0, 21_600.0)  # these levels of the whole log are in memory
MOST_BYTES = 2**24  # of rows that one chart may read; beyond that it is drawn from the index
FILES_AT_ONCE = 30
log = logging.getLogger("freqmeas")


@dataclass(frozen=True)
class Day:
    version: Version
    first_utc: float
    last_utc: float
    step_s: float
    coarse: Envelope
    index: DayIndex | None
    """None where it is in the cache."""


def _cache_for(folder: Path) -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    return home / "gr-freqmeas" / "index-2" / hashlib.sha256(os.fsencode(folder.resolve())).hexdigest()[:16]


class Past:
    """One thread calls `refresh`, and others ask. It never writes to the log.

    Attributes
    ----------
    is_indexed
        False until each file has been read once.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._cache = folder, _cache_for(folder)
        self._days: dict[Path, Day] = {}
        self._levels = [Envelope.joined([], width_s) for width_s in COARSE_S]
        self._complaints: set[Path] = set()
        self.is_indexed, self.first_utc = False, math.inf

    def _cached(self, path: Path) -> Path:
        return self._cache / f"{path.name}.npz"

    def _read(self, path: Path, is_newest: bool) -> Day:
        version, known = version_of(path), self._days.get(path)
        if known and known.version == version and (is_newest or known.index is None):
            return known
        earlier = known.index if known and known.index else DayIndex.load(self._cached(path))
        index = earlier if earlier and earlier.version == version else DayIndex.of(path, earlier)
        is_cached = index is earlier and not (known and known.index)
        if not is_cached and not is_newest:  # the newest still grows
            with contextlib.suppress(OSError):
                index.save(self._cached(path))
                is_cached = True
        coarse, step_s = Envelope.joined([index.fine], COARSE_S[0]), float(index.places["step_s"].max(initial=0))
        return Day(index.version, *extent(index.places), step_s, coarse, None if is_cached else index)

    def _publish(self, days: dict[Path, Day]) -> None:
        finer = Envelope.joined([days[path].coarse for path in sorted(days)], COARSE_S[0])
        self._days, self._levels = days, [finer, Envelope.joined([finer], COARSE_S[1])]
        self.first_utc = min((day.first_utc for day in days.values()), default=math.inf)

    def refresh(self) -> None:
        """The newest days come first, and are shown while the others are read."""
        try:
            paths = [path for path in names.day_files(self._folder)[::-1] if not path.is_symlink()]
        except OSError:
            paths = []
        days = {path: self._days[path] for path in paths if path in self._days}
        for count, path in enumerate(paths):
            try:
                days[path] = self._read(path, is_newest=count == 0)
            except (InputError, OSError) as error:
                if path.exists() and path not in self._complaints:
                    self._complaints.add(path)
                    log.warning("%s; the page leaves it out", error)
            if not self.is_indexed and count % FILES_AT_ONCE == 1:
                self._publish(dict(days))
        self._publish(days)
        self.is_indexed = True
        wanted = {self._cached(path) for path in paths}
        with contextlib.suppress(OSError):
            for cached in set(self._cache.iterdir()) - wanted:
                cached.unlink()

    def envelopes(self, start: float, end: float, width_s: float) -> tuple[list[Envelope], float]:
        """In buckets that are no wider, unless that would read too much; and the longest time between two rows."""
        days = {path: day for path, day in self._days.items() if day.last_utc >= start and day.first_utc < end}
        step_s = max((day.step_s for day in days.values()), default=0.0)
        for level in self._levels[::-1]:
            if width_s % level.width_s == 0:
                return [level.between(start, end)], step_s
        loaded = {path: day.index or DayIndex.load(self._cached(path)) for path, day in days.items()}
        indexes = {path: index or DayIndex.of(path) for path, index in loaded.items()}
        places = {path: found for path, index in indexes.items() if len(found := index.places_between(start, end))}
        if width_s >= FINE_S or sum(each["end"][-1] - each["first"][0] for each in places.values()) > MOST_BYTES:
            return [index.fine.between(start, end) for index in indexes.values()], step_s
        blocks = (rows for path, each in places.items() for rows in rows_at(path, each))
        return [Envelope.of(rows[(rows["utc"] >= start) & (rows["utc"] < end)], width_s) for rows in blocks], step_s
