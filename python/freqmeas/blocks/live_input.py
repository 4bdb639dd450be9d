"""What the Sound Card Input and SDR Input blocks share: a watch on the device."""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from ..errors import DeviceError
from ..live.arrivals import LossDetector, RateCheck
from ..report import Array
from .base import Block, enlarge_buffers, log
from .reporting import RX_RATE, RX_TIME, rx_time

START_S, STALL_S = 6.0, 2.0  # of silence from the device, before its first samples and after them
BATCH_S, BUFFER_S = 0.04, 2.0
RESTART_S = 0.02  # marked as lost at once after a stop and a start; the rest of the hole is found from the clock
UNPACED = 8  # times too fast: no card, but a file behind a virtual device


class Converter(Protocol):
    """Turns a source's streams into waveforms of shape (n, channels)."""

    @property
    def out_rate(self) -> float: ...

    def __call__(self, inputs: Sequence[Array]) -> Array: ...


class DeviceWatch(Block):
    """Turns a source's streams into waveforms, with NaN for lost samples, and fails when the source ends or stalls.

    `period_s` is how much the source gives at a time, where that is known.
    """

    def __init__(
        self,
        what: str,
        source: gr.basic_block,
        in_sig: Sequence[DTypeLike],
        rate: float,
        convert: Converter,
        channels: int,
        period_s: float = 0.0,
    ) -> None:
        super().__init__(in_sig, [np.float32] * channels)
        self._what, self._source, self._convert = what, source, convert
        self._in_rate, self._rate = rate, convert.out_rate
        self._losses, self._rate_check = LossDetector(self._rate), RateCheck(rate)
        self._tagged_gaps, self._warned, self._source_ended = -1, False, False
        self._stopped, self._deadline, self._restarted = threading.Event(), 0.0, False
        enlarge_buffers(source, len(in_sig), BUFFER_S * rate)
        enlarge_buffers(self, channels, BUFFER_S * self._rate)
        self.gather(max(BATCH_S - period_s, 0.0), BATCH_S * rate)
        self._is_done: Callable[[], bool] | None = None
        self.taker: Callable[[Array], object] | None = None
        self.tag(0, RX_RATE, pmt.from_double(self._rate))

    def start(self) -> bool:
        self._stopped, self._deadline = threading.Event(), time.monotonic() + START_S
        self._restarted = self._made > 0
        # It takes long to look up, and is gone after GNU Radio 3.10.
        self._is_done = self._source.detail().done if hasattr(self._source, "detail") else None
        threading.Thread(target=self._guard, args=(self._stopped,), daemon=True).start()
        return super().start()

    def _guard(self, stopped: threading.Event) -> None:
        overdue = 0  # looks, not seconds: the whole program may have been suspended
        while not stopped.wait(0.25):
            starved = time.monotonic() > self._deadline and not self._waiting and self._unread() == 0
            overdue = overdue + 1 if starved else 0
            if overdue > 2:
                self.fail(DeviceError(f"{self._what} gives no samples: check that it is plugged in, and not in use"))
                return

    def _unread(self) -> int:
        return int(self._source.nitems_written(0) - self.nitems_read(0))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._is_done is None:
            return [0] * ninputs  # so we outlast a source that has ended, and the guard finds it silent
        # Only here is the source's own end told from one that a block downstream has brought about.
        self._source_ended = self._is_done()
        return super().forecast(noutput_items, ninputs)

    def finish(self) -> None:
        self._stopped.set()
        self._is_done = None
        if self._source_ended:
            raise DeviceError(f"{self._what} was lost: check its cable, or the sound server")

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        now = time.monotonic()
        if not len(inputs[0]):
            return ()
        self._deadline = now + STALL_S
        self._rate_check.process(len(inputs[0]), now)
        samples = self._convert(inputs)
        if self._restarted:
            hole = np.full((round(RESTART_S * self._rate), samples.shape[1]), np.nan, np.float32)
            samples, self._restarted = np.concatenate((hole, samples)), False
        samples, wrong = self._losses.process(samples, now), self._rate_check.wrong
        if self._losses.runaway:
            raise DeviceError(f"{self._what} was lost, and its driver makes up samples: check its cable")
        if wrong and wrong < UNPACED * self._in_rate:
            samples = np.full_like(samples, np.nan)  # any reading of them would be wrong in the same ratio
        if wrong and not self._warned:
            self._warned = True
            log.warning("%s really gives about %.0f S/s, not %.0f: ask for that rate", self._what, wrong, self._in_rate)
        if self.taker:
            if len(samples):
                self.taker(samples)
            return ()
        if len(samples) and self._losses.gaps != self._tagged_gaps:
            self._tagged_gaps, offset = self._losses.gaps, self._made + len(samples) - 1 if self._made else 0
            self.tag(offset, RX_TIME, rx_time(time.time() - now + self._losses.start + offset / self._rate))
        return list(samples.T)


class LiveInput(gr.hier_block2):
    """A GNU Radio source with a `DeviceWatch` behind it."""

    def __init__(self, source: gr.basic_block, watch: DeviceWatch) -> None:
        channels = len(list(watch.out_sig()))
        super().__init__(type(self).__name__, gr.io_signature(0, 0, 0), gr.io_signature(channels, channels, 4))
        self._source, self._watch = source, watch
        for port in range(len(list(watch.in_sig()))):
            self.connect((source, port), (watch, port))
        for port in range(channels):
            self.connect((watch, port), (self, port))

    @property
    def error(self) -> Exception | None:
        """The exception that ended the block, or None."""
        return self._watch.error

    def _hand_to(self, taker: Callable[[Array], object]) -> None:
        """Call it with samples of shape (n, channels), and put none out. That saves a second Python block."""
        self._watch.taker = taker
        self._watch.gateway.set_max_noutput_items(
            1
        )  # while it waits, the scheduler calls `forecast` for each half of it

    def to_basic_block(self) -> gr.basic_block:
        if "_watch" in vars(self):
            self._watch.to_basic_block()  # which tells it the flowgraph that it is in
        return self._impl.to_basic_block()
