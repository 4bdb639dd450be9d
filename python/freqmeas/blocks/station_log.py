"""The Station Log block."""

import functools
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..errors import InputError, choice, switch
from ..files.writing import PathLike
from ..relay.relay import RelayEvent
from ..report import VECTOR_LENGTH, Array
from ..station.files import check_free
from ..station.log import StationLog, check_keep_days
from .base import Block
from .report_sink import ReportSink
from .reporting import RX_TIME


class _SharedLog:
    """One log for the blocks that feed it: opened by the first write, and closed when all of them have stopped."""

    def __init__(self, make: Callable[..., StationLog]) -> None:
        self._make = make
        self._lock, self._running = threading.Lock(), 0
        self._log: StationLog | None = None
        self._early: list[Callable[[StationLog], None]] = []

    def join(self) -> None:
        with self._lock:
            self._running += 1

    @property
    def is_open(self) -> bool:
        return self._log is not None

    def open(self, start: float) -> None:
        with self._lock:
            self._log = self._make(start=start)
            while self._early:
                self._early.pop(0)(self._log)

    def use(self, action: Callable[[StationLog], None]) -> None:
        """What comes before the first report waits for it, since that tells the time."""
        with self._lock:
            if self._log:
                action(self._log)
            else:
                self._early.append(action)

    def leave(self) -> None:
        with self._lock:
            self._running -= 1
            if self._log and not self._running:
                log, self._log = self._log, None
                log.close()


class _Reports(ReportSink):
    def __init__(self, shared: _SharedLog) -> None:
        super().__init__()
        self._shared = shared

    def start(self) -> bool:
        self._shared.join()
        return super().start()

    def _start_time(self, reports: Array) -> float:
        first, last = reports[0], reports[-1]
        if not np.isnan(first["utc"]):
            return float(first["utc"] - first["time_s"])
        for tag in self.get_tags_in_window(0, 0, 1, RX_TIME):
            return float(sum(pmt.to_python(tag.value)) - first["time_s"])
        return float(time.time() - last["time_s"] - last["latency_s"])

    def write(self, reports: Array) -> None:
        if not self._shared.is_open:
            self._shared.open(self._start_time(reports))
        self._shared.use(lambda log: log.write(reports))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._shared.use(lambda log: log.write_events(events))

    def _to_sink(self, action: Callable[[Any], None]) -> None:
        self._shared.use(action)

    def finish(self) -> None:
        self._shared.leave()


class _Waveform(Block):
    def __init__(self, shared: _SharedLog, channels: int) -> None:
        super().__init__([np.float32] * channels, [])
        self._shared, self._count = shared, 0

    def start(self) -> bool:
        self._shared.join()
        return super().start()

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        samples, first = np.column_stack(inputs), self._count
        self._count += len(samples)
        self._shared.use(lambda log: log.write_samples(samples, first))
        return ()

    def finish(self) -> None:
        self._shared.leave()


class station_log(gr.hier_block2):
    """Appends a `report` wire, and the events at the message port `events`, to a log folder, as `monitor --log` does.

    Times come from a Time Base ahead of it. Without one they count samples from an `rx_time` tag, or from the start.

    Parameters
    ----------
    folder
        It is made if need be. Only one station at a time can write to it.
    waveforms
        0, 1 or 3 further inputs, for the samples that the estimator gets. Those around each trip and onset are saved.
    samp_rate
        Of those inputs.
    keep_days, compress
        As for a `freqmeas.StationLog`: by default no day is deleted or packed.
    """

    def __init__(
        self,
        folder: PathLike,
        *,
        waveforms: int = 0,
        samp_rate: float | None = None,
        keep_days: int | None = None,
        compress: bool = False,
    ) -> None:
        waveforms = int(choice("waveforms", waveforms, (0, 1, 3)))
        if waveforms and samp_rate is None:
            raise InputError("waveforms need their rate: give samp_rate")
        keep_days, compress = check_keep_days(keep_days), switch("compress", compress)
        check_free(folder)
        sizes = [8 * VECTOR_LENGTH] + [4] * waveforms
        super().__init__("station_log", gr.io_signature.makev(len(sizes), len(sizes), sizes), gr.io_signature(0, 0, 0))
        rate = samp_rate if waveforms else None
        shared = _SharedLog(
            functools.partial(StationLog, folder, samp_rate=rate, keep_days=keep_days, compress=compress)
        )
        reports = _Reports(shared)
        self._parts: list[Block] = [reports]
        self.connect((self, 0), reports)
        self.message_port_register_hier_in("events")
        self.msg_connect(self, "events", reports, "events")
        if waveforms:
            self._parts.append(waveform := _Waveform(shared, waveforms))
            for port in range(waveforms):
                self.connect((self, 1 + port), (waveform, port))

    @property
    def error(self) -> Exception | None:
        """The exception that ended the block, or None."""
        return next((part.error for part in self._parts if part.error), None)

    def to_basic_block(self) -> gr.basic_block:
        for part in vars(self).get("_parts", ()):
            part.to_basic_block()  # which tells it the flowgraph that it is in
        return self._impl.to_basic_block()
