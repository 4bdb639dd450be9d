"""The flowgraph of `monitor`: its source, into one Python block in which the whole chain works."""

from __future__ import annotations

import argparse
import gc
import math
import threading
import time
from typing import Any

import numpy as np

from freqmeas import DeviceError

from . import radio, sources
from .acquisition import Acquisition
from .chain import Chain
from .levels import LevelCheck
from .station import Station

RETRY_S, FILL_S = 1.0, 0.25
LATE_S = 0.3  # the filling of a gap keeps so far behind the clock, to leave room for the first real samples


class Capture:
    """With a station, a lost device is retried, and the time meanwhile is a gap."""

    def __init__(self, source: sources.Source, chain: Chain, args: argparse.Namespace, stop: threading.Event) -> None:
        self._source, self._chain, self._args, self._stop = source, chain, args, stop
        self.acquisition = Acquisition(chain, source, args)
        self.station: Station | None = None
        self._levels = LevelCheck(source.samp_rate) if args.device is not None else None
        self.end = math.inf if args.duration is None else round(args.duration * source.samp_rate)
        self.count = 0
        self._arrival, self._lost = (time.monotonic(), 0), False

    def _measure(self, samples: Any) -> None:
        samples = samples[: min(len(samples), self.end - self.count)]
        self.count += len(samples)
        self._chain.observe_pulses(samples)
        self.acquisition.process(samples)
        if self.station:
            self.station.take(samples, self.acquisition.choice.columns)
        if self._levels:
            self._levels.process(samples[:, self.acquisition.columns])
        if self.count >= self.end:
            self._stop.set()

    def _take(self, samples: Any) -> None:
        if self._lost and self.station:
            self._fill(len(samples) / self._source.samp_rate)
            self._lost = False
            self.station.record("device_back", "the device is back")
        self._arrival = (time.monotonic(), self.count + len(samples))
        if self._args.file is None and len(samples) and not math.isnan(samples[-1, 0]):
            self._chain.time_base.observe_clock(self._arrival[1] / self._source.samp_rate, time.time())
        self._measure(samples)

    def _fill(self, behind_s: float) -> None:
        """Missing samples, up to this long ago."""
        (then, count), rate = self._arrival, self._source.samp_rate
        due = int(min(count + (time.monotonic() - behind_s - then) * rate, self.end))
        while self.count < due:
            self._measure(np.full((min(due - self.count, round(rate)), self._source.outputs), np.nan, np.float32))

    def _run_flowgraph(self) -> None:
        from gnuradio import gr

        blocks, outputs = radio.blocks(), self._source.outputs
        flowgraph, sink = gr.top_block("monitor"), blocks.waveform_callback(self._take, outputs)
        for port in range(outputs):
            flowgraph.connect((self._source.block, port), (sink, port))
        self._source.block = None  # so that the device is closed with the flowgraph
        try:
            blocks.run(flowgraph, stop=self._stop)
        finally:
            if not sink.error:
                self.acquisition.flush()

    def _await_device(self) -> None:
        gc.collect()
        retry = time.monotonic() + RETRY_S
        while self._source.block is None and not self._stop.wait(FILL_S):
            self._fill(LATE_S)
            if time.monotonic() >= retry:
                try:
                    self._source.block = sources.open_device(self._args, self._source).block
                except DeviceError:
                    retry = time.monotonic() + RETRY_S

    def run(self) -> None:
        while not self._stop.is_set():
            try:
                return self._run_flowgraph()
            except DeviceError as error:
                if not self.station:
                    raise
                if not self._lost:
                    self._lost = True
                    self.station.record("device_lost", f"{error}; trying again each second")
            self._await_device()
        return None
