"""Saves the waveform around each trip and each grid event."""

import io
import re
from collections import Counter, deque
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..files.writing import reported, write_whole
from ..recordings.broadcast_wave import stamped
from ..report import Array
from ..sinks.csv_writer import iso_times

BEFORE_S, AFTER_S = 5.0, 2.0
MOST_A_DAY = 100  # so that a stage that chatters cannot fill the disk
MOST_AHEAD = 2**23  # samples by which the waveform may lead the reports, as it does from a file in a flowgraph


class Due(NamedTuple):
    first: int
    end: int
    path: Path
    utc_offset: float
    """The time of day less the time of the samples."""


class TripRecorder:
    """Trips that fall into one recording share it."""

    def __init__(self, folder: Path, samp_rate: float, zone: str) -> None:
        self._folder, self._rate, self._zone = folder, samp_rate, zone
        self._ring: deque[Array] = deque()
        self._first = self._end = self._reported = 0
        self._due: deque[Due] = deque()
        self._today: Counter[str] = Counter()

    @property
    def time_s(self) -> float:
        """Up to which it has the samples."""
        return self._end / self._rate

    def trip(self, time_s: float, utc: float, stage: str) -> Path | None:
        """Return the file that will hold it, if any."""
        (stamp,) = iso_times(np.array([utc]), self._zone)
        at, day = round(time_s * self._rate), stamp[:10]
        if self._due and self._due[-1].first < at < self._due[-1].end:
            return self._due[-1].path
        self._today = Counter({day: self._today[day] + 1})
        if self._today[day] > MOST_A_DAY:
            return None
        name = re.sub("[-:]", "", stamp) + "_" + re.sub(r"[^A-Za-z0-9]+", "-", stage)
        first, end = at - round(BEFORE_S * self._rate), at + round(AFTER_S * self._rate)
        self._due.append(Due(first, end, self._folder / f"{name}.wav", utc - time_s))
        return self._due[-1].path

    def reported(self, time_s: float) -> None:
        """The trips up to this time are known."""
        self._reported = round(time_s * self._rate)

    def take(self, samples: Array, first: int) -> None:
        """Samples that do not follow on from the last ones replace them all."""
        if first != self._end or (self._ring and self._ring[0].shape[1] != samples.shape[1]):
            self._ring.clear()
            self._first = first
        self._ring.append(samples.copy())
        self._end = first + len(samples)
        settled = min(max(self._reported, self._end - MOST_AHEAD), self._end)
        needed = min([settled - (BEFORE_S + AFTER_S + 1) * self._rate, *(due.first for due in self._due)])
        while self._first + len(self._ring[0]) < needed:
            self._first += len(self._ring.popleft())

    def save_due(self) -> None:
        """One that cannot be saved is given up."""
        while self._due and self._due[0].end <= self._end:
            self._save(self._due.popleft())

    def _save(self, due: Due) -> None:
        import soundfile

        samples = np.concatenate(self._ring)[max(due.first - self._first, 0) : max(due.end - self._first, 0)]
        data = io.BytesIO()
        soundfile.write(data, samples, round(self._rate), "FLOAT", format="WAV")
        start = max(due.first, self._first) / self._rate + due.utc_offset
        with reported(self._folder):
            self._folder.mkdir(exist_ok=True)
            write_whole(due.path, stamped(data.getvalue(), start, self._zone, self._rate))

    def close(self) -> None:
        while self._due and self._ring:
            self._save(self._due.popleft())
