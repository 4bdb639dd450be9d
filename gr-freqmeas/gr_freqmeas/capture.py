"""The flowgraph of `monitor`: its source, into one Python block in which the whole chain works."""

from __future__ import annotations

import gc
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from freqmeas import DeviceError
from freqmeas.job.acquisition import Acquisition
from freqmeas.live.levels import LevelCheck
from freqmeas.report import Array

from . import radio
from .sources import Source

if TYPE_CHECKING:
    from gnuradio import gr

RETRY_S, FILL_S = 1.0, 0.25
LATE_S = 0.3  # the filling of a gap keeps so far behind the clock, to leave room for the first real samples
log = logging.getLogger("freqmeas")


class Capture:
    """If it `retries`, a lost device is opened again, and the time meanwhile is a gap."""

    def __init__(
        self,
        source: Source,
        acquisition: Acquisition,
        retries: bool,
        duration_s: float | None,
        stop: threading.Event,
    ) -> None:
        self._source, self._acquisition, self._retries, self._stop = source, acquisition, retries, stop
        self._rate = source.origin.samp_rate
        self._levels = LevelCheck(self._rate) if source.is_card else None
        self.end = math.inf if duration_s is None else round(duration_s * self._rate)
        self.count, self._is_measuring = 0, False
        self._arrival, self._lost = (time.monotonic(), 0), False

    def _measure(self, samples: Array) -> None:
        samples = samples[: int(min(len(samples), self.end - self.count))]
        self.count += len(samples)
        self._is_measuring = True
        self._acquisition.process(samples)
        self._is_measuring = False
        if self._levels:
            self._levels.process(samples[:, self._acquisition.columns])
        if self.count >= self.end:
            self._stop.set()

    def _take(self, samples: Array) -> None:
        if self._lost:
            self._fill(len(samples) / self._rate)
            self._lost = False
            log.info("the device is back")
            self._acquisition.chain.record("device_back", "")
        self._arrival = (time.monotonic(), self.count + len(samples))
        if self._source.origin.device is not None and len(samples) and not math.isnan(samples[-1, 0]):
            self._acquisition.chain.time_base.observe_clock(self._arrival[1] / self._rate, time.time())
        self._measure(samples)

    def _fill(self, behind_s: float) -> None:
        """Missing samples, up to this long ago."""
        (then, count), rate = self._arrival, self._rate
        due = int(min(count + (time.monotonic() - behind_s - then) * rate, self.end))
        while self.count < due:
            self._measure(np.full((min(due - self.count, round(rate)), self._source.outputs), np.nan, np.float32))

    def _run_flowgraph(self) -> None:
        from gnuradio import gr

        blocks, flowgraph, source = radio.blocks(), gr.top_block("monitor"), self._source.block
        assert source is not None
        if self._source.origin.device is None:
            sink = blocks.waveform_callback(self._take, self._source.outputs)
            for port in range(self._source.outputs):
                flowgraph.connect((source, port), (sink, port))
        else:
            source._hand_to(self._take)
            blocks.allow_open_outputs(flowgraph, source)
        self._source.block = None  # so that the device is closed with the flowgraph
        try:
            blocks.run(flowgraph, stop=self._stop)
        finally:
            if not self._is_measuring:  # or else the chain is what has failed
                self._acquisition.flush()

    def _await_device(self, reopen: Callable[[], gr.basic_block]) -> None:
        gc.collect()
        retry = time.monotonic() + RETRY_S
        while self._source.block is None and not self._stop.wait(FILL_S):
            self._fill(LATE_S)
            if time.monotonic() >= retry:
                try:
                    self._source.block = reopen()
                except DeviceError:
                    retry = time.monotonic() + RETRY_S

    def run(self) -> None:
        while not self._stop.is_set():
            try:
                self._run_flowgraph()
                return
            except DeviceError as error:
                reopen = self._source.reopen
                if not self._retries or not reopen:
                    self._acquisition.chain.record("device_lost", str(error))
                    raise
                if not self._lost:
                    self._lost = True
                    log.info("%s; trying again each second", error)
                    self._acquisition.chain.record("device_lost", f"{error}; trying again each second")
            self._await_device(reopen)
