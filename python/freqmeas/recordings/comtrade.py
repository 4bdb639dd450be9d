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
from .base import Recording, check_missing
from .cells import line_blocks, numbers
from .comtrade_config import Channel, read_config
from .regrid import regrid
from .stamps import Stamps

LARGEST_CONFIG, READ_BYTES = 2**23, 2**21
NO_STAMP, MISSING_TEXT = 0xFFFFFFFF, 99999
VOLTS = re.compile(r"[mkк]?[vв]|volts?", re.I)
PHASES = ("abc", "123", "rst", "ryb", "uvw", "авс")
_SECTION = re.compile(rb"-+ *file +type: *(\w+)[^\r\n]*(?:\r\n|\r|\n)", re.I)


def partner(path: Path, suffix: str) -> Path | None:
    """The file beside this one with that suffix, in any letter case."""
    wanted = (path.stem + suffix).casefold()
    found = [other for other in path.parent.iterdir() if other.name.casefold() == wanted and other.is_file()]
    return min(
        found,
        key=lambda other: (other.stem != path.stem, other.suffix.islower() != path.suffix.islower()),
        default=None,
    )


def _are_phases(three: list[Channel]) -> bool:
    """Whether their phase fields, or else the one letter in which their names differ, run A, B, C."""
    if len({channel.unit for channel in three}) > 1:
        return False
    names = [re.sub(r"^\w\d+\s*-", "", channel.name.lower()) for channel in three]  # less a terminal's number
    differences = ["".join(letters) for letters in zip(*names, strict=False) if len(set(letters)) > 1]
    fields = "".join(channel.phase.lower().removeprefix("l")[:1] for channel in three)
    return fields in PHASES or (len(differences) == 1 and differences[0] in PHASES and differences[0] != "123")


class Comtrade(Recording):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        try:
            self._config = config = read_config(decode(self._locate()))
        except InputError as error:
            raise InputError(f"{self.files[0]} cannot be read as COMTRADE: {error}; export it again") from None
        channels = config.channels
        self.names, self.units = [c.name for c in channels], [c.unit for c in channels]
        self.start, self.start_is_utc, self.nominal = config.start, config.start_is_utc, config.line_hz or None
        self.voltages = [k for k, channel in enumerate(channels) if VOLTS.fullmatch(channel.unit)]
        triples = [(k, k + 1, k + 2) for k in self.voltages if k + 2 < len(channels)]
        self.voltage_sets = [three for three in triples if _are_phases([channels[k] for k in three])]
        self._slowest_step = 1 / (MIN_SAMPLES_PER_CYCLE * (config.line_hz if config.line_hz >= 10 else 50))
        self._rates, self._ends = (np.array(column) for column in zip(*config.sections, strict=True))
        self._stamps = None
        if not len(next(self._records([0]), ((), ()))[0]):
            raise InputError(f"{self._data} holds no samples: export it again")
        if self._rates.all():
            self.samp_rate = float(self._rates.max())
            seconds = float(np.diff(self._ends, prepend=0) @ (1 / self._rates))
            self.length = round(seconds * self.samp_rate)
            check_missing(path, self.length - self._ends[-1], self.samp_rate)
        else:
            self._stamps = Stamps(self._data, self._stamped(self.voltages[:1] or [0]))
            self.samp_rate, self.length = self._stamps.rate, self._stamps.count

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

    def _stored(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        """The stamps and the values as they are in the file, with NaN for those that are missing."""
        config = self._config
        if config.sample_type is None:
            marked = np.array([config.channels[k].highest <= MISSING_TEXT for k in columns])
            for lines in line_blocks(self._data, self._offset):
                table = numbers(lines, [0, 1, *(k + 2 for k in columns)], ",")
                table = table[np.isfinite(table[:, 0])]
                stamps = np.where(np.isinf(table[:, 1]), np.nan, table[:, 1])
                yield stamps, np.where((table[:, 2:] == MISSING_TEXT) & marked, np.nan, table[:, 2:])
            return
        analog, words = (config.sample_type, (len(config.channels),)), ("<u2", (-(-config.digital // 16),))
        record = np.dtype([("number", "<u4"), ("stamp", "<u4"), ("analog", *analog), ("status", *words)])
        with self._data.open("rb") as file:
            file.seek(self._offset)
            while len(records := np.fromfile(file, record, max(READ_BYTES // record.itemsize, 1000))):
                records = records[records["number"] != 0x1A1A1A1A]  # padding
                values = records["analog"][:, columns]
                absent = values == np.iinfo(values.dtype).min if values.dtype.kind == "i" else False
                yield np.where(records["stamp"] == NO_STAMP, np.nan, records["stamp"]), np.where(absent, np.nan, values)

    def _records(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        """The stamps in seconds, and the scaled values."""
        channels, claimed = [self._config.channels[k] for k in columns], int(self._ends[-1])
        done, last, turns = 0, np.nan, 0
        for stamps, values in self._stored(columns):
            room = claimed + 1 - done if claimed else len(stamps)  # many recorders count from zero
            if len(stamps) > room:
                self.warn(f"{self._data} holds more than the {claimed} samples that it declares: measuring those")
            stamps, values = stamps[:room], values[:room]
            if not len(stamps):
                continue
            with np.errstate(all="ignore"):
                wraps = turns + np.cumsum(np.diff(stamps, prepend=last) < -(2**31))
                scaled = values * np.array([c.gain for c in channels]) + [c.offset for c in channels]
            done, last, turns = done + len(stamps), stamps[-1], wraps[-1]
            yield (stamps + wraps * 2.0**32) * self._config.stamp_s, scaled
        if done < claimed:
            self.warn(f"{self._data} is truncated: measuring {done} samples of the {claimed} that it declares")

    def _stamped(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        for stamps, values in self._records(columns):
            if not np.isfinite(stamps).all():
                raise InputError(f"{self._data} has no sample rate, and lacks time stamps: export it again")
            yield stamps, values

    def _timed(self, columns: list[int]) -> Iterator[tuple[Array, Array, Array]]:
        """The stated rates give the time. The stamps, which are often rounded step by step, give only its leaps."""
        done, now, last, trusted = 0, 0.0, np.nan, None
        for stamps, values in self._records(columns):
            rows = done + np.arange(len(stamps))
            steps, before = (
                1 / self._rates[np.minimum(self._ends.searchsorted(rows + k), len(self._ends) - 1)] for k in (1, 0)
            )
            with np.errstate(invalid="ignore"):
                seen, tick = np.diff(stamps, prepend=last), self._config.stamp_s
                if trusted is None:
                    trusted = np.mean(np.abs(seen - steps) <= 0.3 * steps + tick) > 0.9
                slack = 0.5 * np.maximum(steps, before) + 2 * tick
                leaps = trusted & ((seen > np.maximum(steps, before) + slack) | (seen < -slack))
                # Recorders differ on whether the step into a section has the old rate or the new one.
                steps = np.where(trusted & (np.abs(seen - before) < np.abs(seen - steps) - 2 * tick), before, steps)
            steps = np.where(leaps, np.maximum(np.rint(seen / steps), 2) * steps, steps)
            steps[rows == 0] = 0.0
            times = now + np.cumsum(steps * self.samp_rate)  # in samples, which at one rate is exact
            done, now, last = done + len(rows), times[-1], stamps[-1]
            yield times / self.samp_rate, values, leaps | (np.maximum(steps, before) > self._slowest_step)

    def _read(self, columns: list[int]) -> Iterator[Array]:
        skews = np.array([self._config.channels[k].skew_s for k in columns])
        if self._stamps:
            return self._stamps.even(lambda: self._stamped(columns), self._slowest_step, skews)
        return regrid(self.path, self._timed(columns), self.samp_rate, skews)
