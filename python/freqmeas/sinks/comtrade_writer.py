"""COMTRADE as viewers and test sets take it: revision 1999, binary, one sample rate, 16 bits."""

from __future__ import annotations

import datetime
import math
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import InputError
from ..files.writing import PathLike, reported
from ..report import OK, Array
from .base import Sink

if TYPE_CHECKING:
    from ..relay.relay import RelayEvent

LARGEST, MISSING, MOST_COUNTED = 32_767, -32_768, 2**32 - 2
BLOCK = 2**16  # samples
STATES = {"pickup": ("pickup", 1), "dropout": ("pickup", 0), "trip": ("trip", 1), "reset": ("trip", 0)}
STATES |= {"reconnect": ("permitted", 1), "withdrawn": ("permitted", 0)}
"""For each of a relay's events, the digital channel that it sets, and to what."""


class Analog(NamedTuple):
    name: str
    phase: str
    unit: str
    least: float
    greatest: float

    @property
    def scaling(self) -> tuple[float, float]:
        """The value of one step, and of zero."""
        if not self.greatest > self.least:
            return 1.0, float(np.nan_to_num(self.least))
        return float(f"{(self.greatest - self.least) / (2 * LARGEST - 2):.9g}"), float(
            f"{(self.greatest + self.least) / 2:.12g}"
        )


@dataclass(frozen=True)
class Header:
    station: str
    analogs: Sequence[Analog]
    digitals: Sequence[str]
    nominal: float
    samp_rate: float
    count: int
    start: float
    """In seconds since 1970."""
    trigger_s: float

    @property
    def stamp_us(self) -> int:
        """The unit of the stamps, which have 32 bits."""
        return max(math.ceil(self.count / self.samp_rate * 1e6 / MOST_COUNTED), 1)

    def lines(self) -> Iterator[str]:
        yield f"{_field(self.station)},gr-freqmeas,1999"
        yield f"{len(self.analogs) + len(self.digitals)},{len(self.analogs)}A,{len(self.digitals)}D"
        for number, each in enumerate(self.analogs, 1):
            step, zero = each.scaling
            yield f"{number},{each.name},{each.phase},,{each.unit},{step!r},{zero!r},0,{-LARGEST},{LARGEST},1,1,S"
        yield from (f"{number},{_field(name)},,,0" for number, name in enumerate(self.digitals, 1))
        yield from (f"{self.nominal:g}", "1", f"{self.samp_rate:.12g},{self.count}")
        for seconds in (self.start, self.start + self.trigger_s):
            yield f"{datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds):%d/%m/%Y,%H:%M:%S.%f}"
        yield from ("BINARY", str(self.stamp_us))


def _field(text: str) -> str:
    """COMTRADE has no quotes, so a comma cannot stay."""
    return "".join(c if c.isprintable() and c != "," else "_" for c in text)[-64:]


def files_of(stem: PathLike) -> tuple[Path, Path]:
    """The configuration and the data. The stem may have the former's suffix already."""
    if not isinstance(stem, str | os.PathLike) or os.fspath(stem) == "-" or not os.path.basename(stem):
        raise InputError(f"COMTRADE is two files, so it needs the stem of their names, such as event, not {stem!r:.60}")
    name = re.sub(r"\.(cfg|dat)$", "", os.fspath(stem), flags=re.I)
    return (
        (Path(f"{name}.CFG"), Path(f"{name}.DAT"))
        if str(stem).endswith(".CFG")
        else (Path(f"{name}.cfg"), Path(f"{name}.dat"))
    )


def voltage_channels(phases: int, peak: float) -> list[Analog]:
    return [Analog(f"V{phase.lower()}", phase, "V", -peak, peak) for phase in "ABC"[:phases]]


def write(stem: PathLike, header: Header, values: Callable[[int, int], tuple[Array, Array]]) -> None:
    """`values` gives the analog and the digital columns from one sample up to another, in order."""
    if header.count > MOST_COUNTED:
        raise InputError(f"COMTRADE holds at most {MOST_COUNTED:,} samples: measure a part of the recording")
    (configuration, data), words = files_of(stem), -(-len(header.digitals) // 16)
    record = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analog", "<i2", (len(header.analogs),)),
            ("digital", "u1", (2 * words,)),
        ]
    )
    steps, zeros = np.array([each.scaling for each in header.analogs]).T
    with reported(data), data.open("wb") as file:
        for first in range(0, header.count, BLOCK):
            numbers = np.arange(first, min(first + BLOCK, header.count))
            (analog, digital), rows = values(first, first + len(numbers)), np.zeros(len(numbers), record)
            rows["number"], rows["stamp"] = numbers + 1, np.rint(numbers / header.samp_rate * 1e6 / header.stamp_us)
            rows["analog"] = np.where(
                np.isfinite(analog), np.clip(np.rint((analog - zeros) / steps), -LARGEST, LARGEST), MISSING
            )
            bits = np.packbits(digital.astype(bool), axis=1, bitorder="little")
            rows["digital"][:, : bits.shape[1]] = bits
            file.write(rows.tobytes())
    with reported(configuration):
        configuration.write_bytes("".join(f"{line}\r\n" for line in header.lines()).encode())


class ComtradeWriter(Sink):
    """The waveform, its frequency and ROCOF, whether those are ok, and the relay's states.

    The scaling depends on the extremes, so all waits in temporary files beside the output until `save`.
    """

    def __init__(self, stem: PathLike, stages: Sequence[str], has_reconnect: bool, scale: float) -> None:
        self._stem, self._scale = stem, scale
        with reported(stem):
            self._samples, self._reports = (_spool(files_of(stem)[0].parent) for _ in range(2))
        names = [(stage, state) for stage in stages for state in ("pickup", "trip")]
        names += [("reconnect", "permitted")] if has_reconnect else []
        self._changes: dict[tuple[str, str], list[tuple[float, int]]] = {name: [(-math.inf, 0)] for name in names}
        self._phases, self._count, self._peak = 1, 0, 0.0
        self._least, self._greatest = np.full(2, np.nan), np.full(2, np.nan)
        self._near = np.empty((0, 4))  # the reports around the samples that are being saved

    def write_samples(self, samples: Array, first: int) -> None:
        self._phases, self._count = samples.shape[1], self._count + len(samples)
        self._peak = max(self._peak, float(np.abs(samples[np.isfinite(samples)]).max(initial=0)))
        with reported(self._stem):
            self._samples.write(samples.astype(np.float32).tobytes())

    def write(self, reports: Array) -> None:
        rows = np.column_stack(
            [reports["time_s"], reports["frequency_hz"], reports["rocof_hz_s"], reports["status"] == OK]
        )
        self._least = np.fmin(self._least, np.fmin.reduce(rows[:, 1:3]))
        self._greatest = np.fmax(self._greatest, np.fmax.reduce(rows[:, 1:3]))
        with reported(self._stem):
            self._reports.write(rows.tobytes())

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            if event.event in STATES:
                state, value = STATES[event.event]
                self._changes[event.stage, state].append((event.time_s, value))

    def _values(self, first: int, end: int, samp_rate: float) -> tuple[Array, Array]:
        times = np.arange(first, end) / samp_rate
        waves = np.frombuffer(self._samples.read(4 * self._phases * len(times)), np.float32).reshape(len(times), -1)
        while not (len(self._near) and self._near[-1, 0] >= times[-1]) and (more := self._reports.read(32 * 4096)):
            self._near = np.vstack((self._near, np.frombuffer(more).reshape(-1, 4)))
        near = self._near if len(self._near) else np.full((1, 4), np.nan)
        hz, rocof, is_ok = (np.interp(times, near[:, 0], column, np.nan, np.nan) for column in near.T[1:])
        self._near = self._near[max(int(near[:, 0].searchsorted(times[-1])) - 1, 0) :]
        changes = map(np.array, self._changes.values())
        states = [each[each[:, 0].searchsorted(times + 1e-9) - 1, 1] for each in changes]
        return np.column_stack((self._scale * waves.astype(float), hz, rocof)), np.column_stack((*states, is_ok == 1))

    def save(self, station: str, nominal: float, samp_rate: float, ppm: float, start: float | None) -> None:
        """`samp_rate` is the stated one. The file gets the true one."""
        analogs = voltage_channels(self._phases, self._scale * self._peak)
        for k, (name, unit) in enumerate((("Frequency", "Hz"), ("ROCOF", "Hz/s"))):
            analogs.append(Analog(name, "", unit, float(self._least[k]), float(self._greatest[k])))
        digitals = [*(" ".join(name) for name in self._changes), "Reading ok"]
        trips = [each[1][0] for (_, state), each in self._changes.items() if state == "trip" and len(each) > 1]
        times = samp_rate * (1 + ppm / 1e6), self._count, start or 0.0, min(trips, default=0.0)
        with self._samples, self._reports:
            self._samples.seek(0)
            self._reports.seek(0)
            header = Header(station, analogs, digitals, nominal, *times)
            write(self._stem, header, lambda first, end: self._values(first, end, samp_rate))


def _spool(folder: Path) -> IO[bytes]:
    return tempfile.TemporaryFile(dir=folder)
