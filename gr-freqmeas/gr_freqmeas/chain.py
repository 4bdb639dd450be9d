"""Meter, relay and outputs in a row: what `measure` and `monitor` do with samples."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Sequence
from typing import Any

import freqmeas

from . import options, outputs
from .choosing import Choice
from .console import note, plain
from .summary import Summary


class Chain(contextlib.ExitStack):
    """Checks the options at once, opens the outputs in `open`, and closes them on exit.

    Attributes
    ----------
    sinks
        Each may have `write(reports)` and `write_events(events)`.
    """

    def __init__(self, args: argparse.Namespace, recording: freqmeas.Recording | None = None) -> None:
        super().__init__()
        self._args = args
        self.relay_settings = options.relay_settings(args)
        written = {"--csv": args.csv, "--events": args.events, "--plot": getattr(args, "plot", None)}
        outputs.check(written, [*(recording.files if recording else ()), args.relay])
        self.summary = Summary(self.relay_settings)
        self.sinks: list[Any] = [self.summary]
        self.relay: freqmeas.Relay | None = None
        self._files: list[Any] = []
        self._last_time = -1.0
        self._start = recording.start if recording else None
        self._zone = "Z" * (self._start is None or bool(recording and recording.start_is_utc))
        self.time_base: freqmeas.TimeBase | None = None

    def begin(self, choice: Choice, samp_rate: float, *, start_s: float = 0.0, with_relay: bool = True) -> None:
        """Measure from the next sample on, which is at `start_s`. Reports that were already given are not repeated."""
        self.meter, self._columns, self._start_s = choice.meter(samp_rate, self._args), choice.columns, start_s
        if self._start is not None:
            self.time_base = freqmeas.TimeBase(self.meter.nominal, start=self._start)
        if self.relay_settings and with_relay:
            self.relay = freqmeas.Relay(self.relay_settings, self.meter.nominal, self.meter.reading_latency)

    def open(self) -> None:
        args, extras = self._args, (*self.meter.extra_columns, *["utc"] * bool(self.time_base))
        if getattr(args, "zmq", None) is not None:
            self.sinks.append(publisher := freqmeas.Publisher(args.zmq, extras))
            self.callback(publisher.close)
            note(f"publishing on {publisher.endpoint}")
        for name, writer in (
            (args.csv, lambda f: freqmeas.CsvWriter(f, extras, zone=self._zone)),
            (args.events, freqmeas.EventWriter),
        ):
            if name is not None:
                self._files.append(self.enter_context(outputs.open_text(name)))
                self.sinks.append(writer(self._files[-1]))

    def process(self, samples: Any) -> None:
        """Take samples of shape (n, all channels)."""
        readings = self.meter.read(samples[:, self._columns])
        if not len(readings):
            return
        if self.time_base:
            readings = self.time_base.process(readings)
        if self.relay:
            events = [e._replace(time_s=e.time_s + self._start_s) for e in self.relay.process(readings)]
            if events:
                self._deliver("write_events", events)
        reports = self.meter.report(readings)
        reports["time_s"] += self._start_s
        if len(reports) and reports["time_s"][0] <= self._last_time:
            reports = reports[reports["time_s"] > self._last_time]
        if len(reports):
            self._last_time = reports["time_s"][-1] + 0.5 / self.meter.report_rate
            self._deliver("write", reports)
        for file in self._files:
            file.flush()

    def _deliver(self, verb: str, items: Any) -> None:
        for sink in self.sinks:
            if hasattr(sink, verb):
                getattr(sink, verb)(items)

    def conclude(self, heading: str, warnings: Sequence[str] = ()) -> None:
        """The summary, unless standard output holds a CSV; and the warnings."""
        if "-" in (self._args.csv, self._args.events):
            note(heading)
        else:
            print(plain(heading), *self.summary.lines(), sep="\n", flush=True)
        turned = "the phase order became reversed (A-C-B), which only --combine weighted can read"
        for warning in (*warnings, turned * self.meter.phases_reversed, self.summary.warning()):
            if warning:
                note(warning)
