"""What every format's reader gives."""

import abc
import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TypedDict

import numpy as np

from ..errors import InputError, check_rates
from ..report import Array
from . import naming

CHUNK_VALUES, CHUNK_SECONDS = 2**19, 60
MOST_CHANNELS = 2000
LARGEST_LOADED = 2**30  # bytes, of a format that cannot be read in chunks
MOST_EXPANSION, ALWAYS_FINE = 300, 2**26  # of a compressed file; and the bytes up to which that is not asked
MOST_MISSING = 2 * 10**8  # samples in all the gaps of a file


class FrontEnd(TypedDict):
    """How complex samples become a waveform: the keywords of `SdrFrontEnd`, whose mode may here be "auto"."""

    mode: str
    hum: int | str
    nominal: float | None


class Recording(abc.ABC):
    """A file as evenly spaced samples, read in chunks so that its length does not matter."""

    samp_rate: float
    names: Sequence[str]
    """Of the channels; empty strings where the format has none."""
    length: int | None = None
    """Samples in each channel, where that is known."""
    start: float | None = None
    """The first sample's time, in seconds since 1970, where the file says."""
    start_is_utc: bool = False
    """If not, `start` is the recorder's own clock in an unknown time zone."""
    nominal: float | None = None
    """The grid's frequency, where the file says."""
    rate_uncertainty: float = 0.0
    """How well the file gives `samp_rate`: a standard deviation, as a share of it."""
    units: Sequence[str] = ()
    """Of the channels, where the file says."""
    voltages: Sequence[int] = ()
    """The columns that are known to hold voltages."""
    voltage_sets: Sequence[tuple[int, ...]] = ()
    """The columns that are named as phases A, B and C of one voltage."""
    is_envelope: bool = False
    """Whether the samples are a receiver's envelope, whose front end has dealt with the multiple of the hum."""
    halved: Sequence[int] = ()
    """The columns that are at twice the mains frequency in the file, and at the mains frequency in `chunks`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.files = [path]
        """All the files that are read."""
        self.warnings: list[str] = []
        """What is wrong with the file but did not stop the reading. It can grow until the last chunk."""

    @property
    def kinds(self) -> list[naming.Kind]:
        """What the name and the unit of each channel say that it is."""
        return [
            naming.kind(name, unit) for name, unit in zip(self.names, self.units or [""] * len(self.names), strict=True)
        ]

    def _label(self, names: Sequence[str], units: Sequence[str] = (), phases: Sequence[str] = ()) -> None:
        """Name the channels, and find the voltages among them. `phases` are such as A or L1, where the file says."""
        self.names, self.units, fields = names, units, phases or [""] * len(names)
        self.voltages = voltages = [k for k, kind in enumerate(self.kinds) if kind is naming.Kind.VOLTAGE]
        triples = [(k, k + 1, k + 2) for k in voltages if k + 2 < len(names) and len(set(units[k : k + 3])) <= 1]
        self.voltage_sets = [(a, b, c) for a, b, c in triples if naming.are_phases(names[a : c + 1], fields[a : c + 1])]

    def halve(self, columns: Sequence[int], nominal: float | None) -> None:
        """From now on, read these columns at half their frequency; for either of 50 and 60 Hz if `nominal` is None."""
        check_rates(self.samp_rate, nominal or 50.0)
        self.halved, self._cycle = columns, self.samp_rate / (nominal or 55.0)

    def chunks(self, columns: Sequence[int] | None = None) -> Iterator[Array]:
        """Read these columns, or all, from the start: float32 arrays of shape (n, columns). Missing samples are NaN."""
        size, columns = self.chunk_length, list(range(len(self.names)) if columns is None else columns)
        try:
            chunks = self._read(columns)
            if places := [place for place, column in enumerate(columns) if column in self.halved]:
                from . import doubled  # late, since it brings in the compiler

                chunks = doubled.halve(chunks, places, self._cycle)
            for chunk in chunks:
                with np.errstate(over="ignore", invalid="ignore"):
                    chunk = chunk.astype(np.float32, copy=False)
                yield from (chunk[i : i + size] for i in range(0, len(chunk), size))
        except OSError as error:
            raise InputError(f"cannot read {self.path} to its end: {error.strerror}; copy it again") from None

    @abc.abstractmethod
    def _read(self, columns: list[int]) -> Iterator[Array]: ...

    def _read_from(self, columns: list[int], first: int) -> Iterator[Array]:
        """From the sample with this number. A format that can seek does better than this."""
        for chunk in self._read(columns):
            if first < len(chunk):
                yield chunk[first:]
            first = max(first - len(chunk), 0)

    @property
    def chunk_length(self) -> int:
        """Samples a chunk, so that neither it nor its reports take much memory."""
        return max(min(CHUNK_VALUES // len(self.names), round(CHUNK_SECONDS * self.samp_rate)), 1)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def channel(self, wanted: str | int) -> int:
        """The column, from 0, of a channel given by its number, from 1, or by its name."""
        text = " ".join(str(wanted).split())
        if text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= len(self.names):
            return int(text) - 1
        matches = [i for i, name in enumerate(self.names) if name and name.casefold() == text.casefold()]
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbers = " or ".join(str(i + 1) for i in matches)
            raise InputError(f"{self.path} has several channels named {text!r}: give the number, {numbers}")
        have = "only channel 1" if len(self.names) == 1 else f"channels 1 to {len(self.names)}"
        raise InputError(f"{self.path} has no channel {text!r}: it has {have}, which --list-channels shows")


def missing(count: int, channels: int, dtype: type = np.float32) -> Iterator[Array]:
    """So many rows of NaN, in chunks."""
    size = max(CHUNK_VALUES // channels, 1)
    for first in range(0, count, size):
        yield np.full((min(size, count - first), channels), np.nan, dtype)


def check_missing(path: Path, count: float, samp_rate: float) -> None:
    if not count <= MOST_MISSING:
        raise InputError(
            f"the time in {path} leaps by {count / samp_rate:.4g} s in all, which is over {MOST_MISSING:.0e} missing "
            "samples: split the file at its leaps"
        )


def check_expansion(path: Path, unpacked: float, *, loaded: bool) -> None:
    """Refuse a file that would unpack to so many bytes, if that is absurd, or too much to be `loaded` at once."""
    if loaded and unpacked > LARGEST_LOADED:
        raise InputError(f"it unpacks to {unpacked / 2**30:.3g} GB, which is over the limit of 1 GB for this format")
    if unpacked > max(MOST_EXPANSION * path.stat().st_size, ALWAYS_FINE):
        raise InputError(f"it claims to unpack to {unpacked / 2**20:.0f} MB, over {MOST_EXPANSION} times its size")


@contextlib.contextmanager
def refusing(path: Path, what: str, cure: str) -> Iterator[None]:
    """Turn any failure into one line. On damaged data, a library raises whatever its code runs into."""
    try:
        yield
    except Exception as error:
        reason = f"it has no {error}" if isinstance(error, KeyError) else " ".join(str(error).split())[:200]
        raise InputError(f"{path} cannot be read as {what} ({reason or type(error).__name__}): {cure}") from None
