"""COMTRADE records: a .cfg with its .dat, or a .cff.

The comtrade package loads a whole record at once and fails on some real ones, so it serves only as the tests' oracle.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import MIN_SAMPLES_PER_CYCLE, InputError
from ..files.text import decode
from ..report import Array
from . import rates
from .base import Recording, check_missing
from .comtrade_config import read_config
from .comtrade_data import Records, check_record_size, read_records
from .formats import partner
from .regrid import regrid
from .stamps import Stamps, read_stamps
from .tracking import find_tracking
from .wraps import Unwrapper

LARGEST_CONFIG = 2**23
_SECTION = re.compile(rb"-+ *file +type *:? *(\w+)[^\r\n]*(?:\r\n|\r|\n)", re.I)


class Comtrade(Recording):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            self._config = config = read_config(decode(self._locate()))
        except InputError as error:
            raise InputError(f"{self.files[0]} cannot be read as COMTRADE: {error}; export it again") from None
        channels = config.channels
        self._label([c.name for c in channels], [c.unit for c in channels], [c.phase for c in channels])
        self.start, self.start_is_utc, self.nominal = config.start, config.start_is_utc, config.line_hz or None
        self._slowest_step = 1 / (MIN_SAMPLES_PER_CYCLE * (config.line_hz if config.line_hz >= 10 else 50))
        self._rates, self._ends = (np.array(column) for column in zip(*config.sections, strict=True))
        self._stamps: Stamps | None = None
        check_record_size(self._data, self._offset, config)
        first = next(self._records([0]), None)
        if first is None:
            raise InputError(f"{self._data} holds no samples, or not of the file type that is stated: export it again")
        if not self._rates.all():
            self._stamps = read_stamps(self, self._data, self._stamped)
        elif len(self._rates) == 1:
            self._stamps = self._uneven_stamps()
            if not self._stamps:
                self._weigh_rate(first)
        if not self._stamps:
            self.samp_rate = float(self._rates.max())
            seconds = float(np.diff(self._ends, prepend=0) @ (1 / self._rates))
            self.length = round(seconds * self.samp_rate)
            check_missing(path, self.length - self._ends[-1], self.samp_rate)
        else:
            self.samp_rate, self.length = self._stamps.rate, self._stamps.count
            self.rate_uncertainty = self._stamps.uncertainty
        self._tracking = find_tracking(self, self._even)

    def _locate(self) -> bytes:
        """Find the samples, and return the configuration."""
        path, self._offset = self.path, 0
        if path.suffix.lower() == ".cff":
            self._data = path
            with path.open("rb") as file:
                marks = list(_SECTION.finditer(head := file.read(LARGEST_CONFIG)))
            kinds = [mark[1].upper() for mark in marks]
            if b"CFG" not in kinds or b"DAT" not in kinds[kinds.index(b"CFG") :]:
                raise InputError("it lacks a CFG or a DAT section in its first 8 MB")
            self._offset = marks[kinds.index(b"DAT")].end()
            return head[marks[kinds.index(b"CFG")].end() : marks[kinds.index(b"CFG") + 1].start()]
        other = ".cfg" if path.suffix.lower() == ".dat" else ".dat"
        found = partner(path, other)
        if found is None:
            raise InputError(f"there is no {path.stem}{other} beside it")
        self.files = [path, found] if other == ".dat" else [found, path]
        self._data = self.files[1]
        if self.files[0].stat().st_size > LARGEST_CONFIG:
            raise InputError("it is over 8 MB")
        return self.files[0].read_bytes()

    def _records(self, columns: list[int]) -> Iterator[Records]:
        """With the stamps in seconds, and the values scaled."""
        channels, claimed = [self._config.channels[k] for k in columns], int(self._ends[-1])
        done, last_number, unwrapper = 0, 0.0, Unwrapper()
        for records in read_records(self._data, self._offset, self._config, columns):
            room = claimed + 1 - done if claimed else len(records.stamps)  # many recorders count from zero
            if len(records.stamps) > room:
                self.warn(f"{self._data} holds more than the {claimed} samples that it declares: measuring those")
            numbers, stamps, values = (part[:room] for part in records)
            if not len(stamps):
                continue
            with np.errstate(all="ignore"):
                seconds = unwrapper.process(stamps) * self._config.stamp_s
                scaled = values * np.array([c.gain for c in channels]) + [c.offset for c in channels]
            done, last_number = done + len(stamps), numbers[-1]
            yield Records(numbers, seconds, scaled)
        if done < claimed and last_number != claimed:
            self.warn(f"{self._data} is truncated: measuring {done} samples of the {claimed} that it declares")

    def _uneven_stamps(self) -> Stamps | None:
        """The stamps, if they are true times that the one stated rate only roughly describes."""
        stated = float(self._rates[0])
        try:
            stamps = read_stamps(self, self._data, self._stamped)
        except InputError:
            return None
        if not (stamps.uneven and 0.1 < stamps.rate / stated < 100):  # further off, they are in some other unit
            return None
        self.warn(f"the file states {stated:.7g} S/s, but its time stamps are uneven: going by the stamps")
        return stamps

    def _weigh_rate(self, first: Records) -> None:
        """Compare the one stated rate with the stamps. Many recorders round each step, which says little."""
        stated, tick = float(self._rates[0]), self._config.stamp_s
        with np.errstate(all="ignore"):
            steps = np.diff(first.stamps)[np.diff(first.numbers) == 1]
            steps = steps[np.isfinite(steps)]
            usual = np.median(steps) if len(steps) > 20 else 0.0
            steps = steps[np.abs(steps - usual) <= 0.3 * usual + 1.01 * tick]
        if not usual > 0 or np.ptp(steps) > 4.01 * tick + 0.2 * usual:
            return
        stamped, rounded_each = 1 / steps.mean(), np.ptp(steps) < 0.01 * tick
        slack = (
            tick if rounded_each else 3 * max(np.ptp(steps), tick) / np.sqrt(len(steps)) / 10 + 2 * tick / len(steps)
        )
        if abs(steps.mean() - 1 / stated) <= 1.001 * slack + rates.ROUGH / stated:
            return
        self.rate_uncertainty = rates.doubt(stated, stamped)
        if self.rate_uncertainty and not rounded_each:
            self._rates = np.array([float(f"{stamped:.8g}")])
        self.warn(rates.contradiction(stated, stamped, "the stated rate" if self._rates[0] == stated else "the stamps"))

    def _stamped(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        for _, stamps, values in self._records(columns):
            if not np.isfinite(stamps).all():
                raise InputError(f"{self._data} has no sample rate, and lacks time stamps: export it again")
            yield stamps, values

    def _timed(self, columns: list[int]) -> Iterator[tuple[Array, Array, Array]]:
        """The stated rates give the time. The stamps and the sample numbers give only its leaps."""
        last_number, counting = np.nan, None
        done, now, last, trusted = 0, 0.0, np.nan, None
        for numbers, stamps, values in self._records(columns):
            rows = done + np.arange(len(stamps))
            steps, before = (
                1 / self._rates[np.minimum(self._ends.searchsorted(rows + k), len(self._ends) - 1)] for k in (1, 0)
            )
            with np.errstate(invalid="ignore"):
                seen, tick = np.diff(stamps, prepend=last), self._config.stamp_s
                if trusted is None:
                    trusted = np.mean(np.abs(seen - steps) <= 0.3 * steps + tick) > 0.9
                slack = 0.5 * np.maximum(steps, before) + 2 * tick
                counted = np.diff(numbers, prepend=last_number)
                if counting is None:
                    counting = np.mean(counted == 1) > 0.9
                unbroken = counting & (counted == 1)  # then a stamp that goes back has only wrapped
                leaps = trusted & ((seen > np.maximum(steps, before) + slack) | ((seen < -slack) & ~unbroken))
                skipped = counting & (counted > 1) & ~leaps & ~(trusted & (seen > 0))
                seen, leaps = np.where(skipped, counted * steps, seen), leaps | skipped
                # Recorders differ on whether the step into a section has the old rate or the new one.
                steps = np.where(trusted & (np.abs(seen - before) < np.abs(seen - steps) - 2 * tick), before, steps)
            steps = np.where(leaps, np.maximum(np.rint(seen / steps), 2) * steps, steps)
            steps[rows == 0] = 0.0
            times = now + np.cumsum(steps * self.samp_rate)  # in samples, which at one rate is exact
            done, now, last, last_number = done + len(rows), times[-1], stamps[-1], numbers[-1]
            yield times / self.samp_rate, values, leaps | (np.maximum(steps, before) > self._slowest_step)

    def _read(self, columns: list[int]) -> Iterator[Array]:
        return self._tracking.restored(self, self._even, columns) if self._tracking else self._even(columns)

    def _even(self, columns: list[int]) -> Iterator[Array]:
        skews = np.array([self._config.channels[k].skew_s for k in columns])
        if self._stamps:
            return self._stamps.even(lambda: self._stamped(columns), self._slowest_step, skews)
        return regrid(self.path, self._timed(columns), self.samp_rate, skews)
