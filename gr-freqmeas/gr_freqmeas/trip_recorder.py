"""Saves the waveform around each trip."""

import io
import re
from collections import Counter, deque
from pathlib import Path
from typing import Any

import numpy as np

from . import log_files, outputs

BEFORE_S, AFTER_S = 5.0, 2.0
MOST_A_DAY = 100  # so that a stage that chatters cannot fill the disk


class TripRecorder:
    """Trips that fall into one recording share it."""

    def __init__(self, folder: Path, samp_rate: float) -> None:
        self._folder, self._rate = folder, samp_rate
        self._ring: deque[tuple[int, Any]] = deque()
        self._count = 0
        self._due: deque[tuple[int, int, Path]] = deque()
        self._today: Counter[str] = Counter()

    def trip(self, time_s: float, utc: str, stage: str) -> Path | None:
        """Return the file that will hold it, if any."""
        at, day = round(time_s * self._rate), utc[:10]
        if self._due and at < self._due[-1][1]:
            return self._due[-1][2]
        self._today = Counter({day: self._today[day] + 1})
        if self._today[day] > MOST_A_DAY:
            return None
        name = re.sub("[-:]", "", utc) + "_" + re.sub(r"[^A-Za-z0-9]+", "-", stage)
        self._due.append(
            (at - round(BEFORE_S * self._rate), at + round(AFTER_S * self._rate), self._folder / f"{name}.wav")
        )
        return self._due[-1][2]

    def take(self, samples: Any, columns: list[int]) -> None:
        """Take the samples after the events that they caused."""
        self._columns = columns
        self._ring.append((self._count, samples))
        self._count += len(samples)
        while self._due and self._due[0][1] <= self._count:
            self._save(*self._due.popleft())
        while len(self._ring) > 1 and self._ring[1][0] < self._count - (BEFORE_S + AFTER_S + 1) * self._rate:
            self._ring.popleft()

    def _save(self, first: int, end: int, path: Path) -> None:
        import soundfile

        start, data = self._ring[0][0], io.BytesIO()
        samples = np.concatenate([chunk for _, chunk in self._ring])[max(first - start, 0) : end - start, self._columns]
        soundfile.write(data, samples, round(self._rate), "FLOAT", format="WAV")
        with outputs.reported(self._folder):
            self._folder.mkdir(exist_ok=True)
        log_files.write_whole(path, data.getvalue())

    def close(self) -> None:
        while self._due and self._ring:
            self._save(*self._due.popleft())
