"""The sampled-value streams of a packet capture, as channels on one time axis."""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import MOST_CHANNELS, Recording, check_missing, missing
from .regrid import evenly_timed, regrid
from .sv_frames import StreamId, Unit, read_units, refusal

RATES = (4000, 4800, 5760, 12_800, 14_400, 15_360, 96_000)
LE_NAMES, LE_UNITS = ("Ia", "Ib", "Ic", "In", "Va", "Vb", "Vc", "Vn"), "AAAAVVVV"
LE_STEPS = np.repeat([1e-3, 1e-2], 4)
NOT_GOOD, TEST = 0x3, 0x800  # bits of the quality
GLOBAL = 2  # smpSynch: the count restarts on the second of UTC
MOST_STREAMS, BATCH = 200, 4096
LATEST = 1000  # samples by which a frame may be late, as the copy on the other path of HSR or PRP is


@dataclass
class Stream:
    """What one pass over the file shows of a stream."""

    first: Unit
    last: Unit
    highest: int = 0
    wrapped: bool = False
    counted: int = 0
    """The samples in short steps of the count, and the time that they took to arrive."""
    counted_s: float = 0.0

    def add(self, unit: Unit) -> None:
        step, took = unit.counter - self.last.counter, unit.arrival - self.last.arrival
        self.highest, self.wrapped = max(self.highest, unit.counter), self.wrapped or step < -1000
        if abs(step) < 100 and abs(took) < 0.5:
            self.counted, self.counted_s = self.counted + step, self.counted_s + took
        self.last = unit

    @property
    def width(self) -> int:
        return len(self.first.data) // 8

    @property
    def arrival_rate(self) -> float:
        return self.counted / self.counted_s if self.counted_s > 0 else np.nan

    @property
    def rate(self) -> float:
        """From the count's wrap, or else from the spacing of the frames; NaN if neither tells."""
        if self.wrapped and self.highest < 2**16 - 100:
            return next((rate for rate in RATES if 0 < rate - self.highest < 0.02 * rate), self.highest + 1)
        return next((rate for rate in RATES if abs(self.arrival_rate / rate - 1) < 0.03), np.nan)

    @property
    def start(self) -> float:
        """Only the whole second is taken from the arrival, where the count is synchronised."""
        part = self.first.counter / self.rate
        return round(self.first.arrival - part) + part if self.first.synchronised == GLOBAL else self.first.arrival


class SampledValues(Recording):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        streams: dict[StreamId, Stream] = {}
        for unit in read_units(path, self.warn):
            if unit.stream not in streams and len(streams) == MOST_STREAMS:
                raise InputError(f"{path} has over {MOST_STREAMS} streams: filter it in Wireshark")
            (streams.get(unit.stream) or streams.setdefault(unit.stream, Stream(unit, unit))).add(unit)
        if not streams:
            raise refusal(path)
        self._streams = [stream for stream in streams.values() if stream.rate >= 250]
        if not self._streams or sum(stream.width for stream in self._streams) > MOST_CHANNELS:
            raise InputError(
                f"{path} has too few sampled values to tell their rate, or too many channels: capture anew"
            )
        self.samp_rate = float(max(stream.rate for stream in self._streams))
        self._start = min(stream.start for stream in self._streams)
        self.start, self.start_is_utc = self._start, True
        check_missing(
            path, (max(stream.start for stream in self._streams) - self._start) * self.samp_rate, self.samp_rate
        )
        self._places = [(n, k) for n, stream in enumerate(self._streams) for k in range(stream.width)]
        labels = [label for stream in self._streams for label in self._labels(stream)]
        self._label([name for name, _ in labels], [unit for _, unit in labels])
        if len(self._streams) > 1:
            self.warn(f"{path} has {len(self._streams)} streams: --list-channels shows them, and --channels chooses")

    def _labels(self, stream: Stream) -> Iterator[tuple[str, str]]:
        """Those of 9-2LE. A stream with another number of channels does not say what they are."""
        own = stream.first.stream
        prefix = own.name.decode(errors="replace").replace(",", " ")
        if sum(other.first.stream.name == own.name for other in self._streams) > 1:
            prefix += f"/{own.app_id:04x}/{own.source.hex()}"
        for k in range(stream.width):
            name, unit = (LE_NAMES[k], LE_UNITS[k]) if stream.width == 8 else (f"#{k + 1}", "")
            yield f"{prefix} {name}" if len(self._streams) > 1 else name, unit

    def _numbered(self, stream: Stream) -> Iterator[tuple[int, Unit]]:
        """Each unit with its sample number, as they came."""
        rate, last, number, lost = stream.rate, None, 0, 0
        wrap = round(rate) if stream.highest < rate else 2**16
        timely = abs(stream.arrival_rate / rate - 1) < 0.1  # or else the capture was replayed at another pace
        for unit in read_units(self.path, self.warn):
            if unit.stream != stream.first.stream or len(unit.data) != len(stream.first.data):
                continue
            if last:
                step = (unit.counter - last.counter) % wrap
                if timely and unit.arrival - last.arrival > 0.5:
                    step += wrap * max(round(((unit.arrival - last.arrival) * rate - step) / wrap), 0)
                elif step > 0.9 * wrap:
                    yield number + step - wrap, unit
                    continue
                if not step:
                    continue
                number, lost = number + step, lost + step - 1
                check_missing(self.path, lost, rate)
            last = unit
            yield number, unit

    def _rows(self, stream: Stream) -> Iterator[Array]:
        """At the stream's own rate, from the recording's start."""
        numbered = _in_order(self._numbered(stream))
        done = -round((stream.start - self._start) * stream.rate)
        while batch := list(itertools.islice(numbered, BATCH)):
            numbers = np.array([number for number, _ in batch])
            pairs = np.frombuffer(b"".join(unit.data for _, unit in batch), ">i4").reshape(len(batch), -1, 2)
            values, quality = pairs[..., 0] * (LE_STEPS if stream.width == 8 else 1.0), pairs[..., 1]
            if batch[0][1].simulated or (quality & TEST).any():
                self.warn(f"{self.path} has sampled values that are marked as simulated or as a test")
            values[quality & NOT_GOOD != 0] = np.nan
            edges = np.flatnonzero(np.diff(numbers) > 1) + 1
            for first, part in zip(numbers[np.append(0, edges)], np.split(values, edges), strict=True):
                yield from missing(first - done, stream.width)
                yield part
                done = first + len(part)

    def _at_the_common_rate(self, stream: Stream) -> Iterator[Array]:
        if stream.rate == self.samp_rate:
            return self._rows(stream)
        return regrid(self.path, evenly_timed(self._rows(stream), stream.rate), self.samp_rate, np.zeros(stream.width))

    def _read(self, columns: list[int]) -> Iterator[Array]:
        places = [self._places[column] for column in columns]
        sources = {n: _in_batches(self._at_the_common_rate(self._streams[n])) for n, _ in places}
        for parts in itertools.zip_longest(*sources.values(), fillvalue=np.empty((0, MOST_CHANNELS))):
            by_stream = dict(zip(sources, parts, strict=True))
            chunk = np.full((max(map(len, parts)), len(places)), np.nan)
            for column, (n, k) in zip(chunk.T, places, strict=True):
                column[: len(by_stream[n])] = by_stream[n][:, k]
            yield chunk


def _in_order(numbered: Iterable[tuple[int, Unit]]) -> Iterator[tuple[int, Unit]]:
    """Each number once, from 0. A unit that is too late is dropped."""
    waiting: dict[int, Unit] = {}
    numbers: list[int] = []
    done = -1
    for number, unit in numbered:
        if number > done and number not in waiting:
            waiting[number] = unit
            heapq.heappush(numbers, number)
        if len(numbers) > LATEST:
            done = heapq.heappop(numbers)
            yield done, waiting.pop(done)
    yield from sorted(waiting.items())


def _in_batches(chunks: Iterable[Array]) -> Iterator[Array]:
    """BATCH rows at a time, and then the rest."""
    held: list[Array] = []
    count = 0
    for chunk in chunks:
        held.append(chunk)
        count += len(chunk)
        if count >= BATCH:
            rows = np.concatenate(held)
            yield from np.split(rows[: count - count % BATCH], count // BATCH)
            held, count = [rows[count - count % BATCH :]], count % BATCH
    if count:
        yield np.concatenate(held)
