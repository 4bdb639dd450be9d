"""Meter, time base, relay and outputs in a row: what `measure` and `monitor` do with samples."""

from __future__ import annotations

import argparse
import contextlib
import time
from collections.abc import Sequence
from typing import Any

import freqmeas
from freqmeas import InputError

from . import options, outputs
from .choosing import Choice
from .console import note, plain
from .summary import Summary


class Chain(contextlib.ExitStack):
    """Checks the options at once, opens the outputs in `open`, and closes them on exit.

    Without a recording, the input is live.

    Attributes
    ----------
    sinks
        Each may have `write(reports)` and `write_events(events)`.
    """

    def __init__(self, args: argparse.Namespace, recording: freqmeas.Recording | None) -> None:
        super().__init__()
        self._args, self._live = args, recording is None
        self.relay_settings = options.relay_settings(args)
        if args.ppm is not None and args.pps_channel is not None:
            raise InputError("--ppm and --pps-channel both set the sample clock: give one")
        written = {"--csv": args.csv, "--events": args.events, "--plot": getattr(args, "plot", None)}
        outputs.check(written, [*(recording.files if recording else ()), args.relay])
        self._start = recording.start if recording else None
        self.zone = "Z" if self._start is None or (recording and recording.start_is_utc) else ""
        if recording and self._start is None and getattr(args, "log", None) is not None:
            self._start = time.time()
        self.summary = Summary(self.relay_settings)
        self.sinks: list[Any] = [self.summary]
        self.relay: freqmeas.Relay | None = None
        self._files: list[Any] = []
        self._last_time = -1.0

    def begin(self, choice: Choice, samp_rate: float, *, start_s: float = 0.0, with_relay: bool = True) -> None:
        """Measure from the next sample on, which is at `start_s`. Reports that were already given are not repeated."""
        args = self._args
        self.meter, self._columns, self._start_s = choice.meter(samp_rate, args), choice.columns, start_s
        if not hasattr(self, "time_base"):
            device = (args.device or args.sdr) if self._live else None
            known = {"ppm": args.ppm, "start": self._start, "samp_rate": samp_rate, "device": device}
            self.time_base = freqmeas.TimeBase(choice.nominal, **known)
        self.time_base.nominal = choice.nominal
        if self.relay_settings and with_relay:
            self.relay = freqmeas.Relay(self.relay_settings, self.meter.nominal, self.meter.reading_latency)

    def open(self) -> None:
        args = self._args
        timed = self._live or args.ppm is not None or args.pps_channel is not None
        utc, *others = freqmeas.TimeBase.COLUMNS
        extras = [*self.meter.extra_columns, *[utc] * (self._live or self._start is not None), *others * timed]
        if getattr(args, "zmq", None) is not None:
            self.sinks.append(publisher := freqmeas.Publisher(args.zmq, extras, zone=self.zone))
            self.callback(publisher.close)
            note(f"publishing on {publisher.endpoint}")
        if args.csv is not None:
            self.sinks.append(freqmeas.CsvWriter(self._open_file(args.csv), extras, zone=self.zone))
        if args.events is not None:
            self.sinks.append(freqmeas.EventWriter(self._open_file(args.events)))

    def _open_file(self, name: str) -> Any:
        self._files.append(self.enter_context(outputs.open_text(name)))
        return self._files[-1]

    def observe_pulses(self, samples: Any) -> None:
        """With --pps-channel, that is the last column."""
        if self._args.pps_channel is not None:
            self.time_base.observe_pps(samples[:, -1])

    def process(self, samples: Any) -> None:
        """Take samples of shape (n, all channels)."""
        first, *others = self._columns
        readings = self.meter.read(samples[:, self._columns] if others else samples[:, first])
        if not len(readings):
            return
        readings["time_s"] += self._start_s
        readings = self.time_base.process(readings)
        events = self.relay.process(readings) if self.relay else []
        reports = self.meter.report(readings)
        if len(reports) and reports["time_s"][0] <= self._last_time:
            reports = reports[reports["time_s"] > self._last_time]
        if len(reports):
            self._last_time = reports["time_s"][-1] + 0.5 / self.meter.report_rate
        for verb, items in (("write_events", events), ("write", reports)):
            for sink in self.sinks if len(items) else ():
                if hasattr(sink, verb):
                    getattr(sink, verb)(items)
        for file in self._files:
            file.flush()

    def conclude(self, heading: str, warnings: Sequence[str] = ()) -> None:
        """The summary, unless standard output holds a CSV; and the warnings."""
        if "-" in (self._args.csv, self._args.events):
            note(heading)
        else:
            print(plain(heading), *self.summary.lines(self.time_base), sep="\n", flush=True)
        if self.meter.phases_reversed:
            warnings = [*warnings, "the phase order became reversed (A-C-B), which only --combine weighted can read"]
        if self._args.pps_channel is not None and not self.time_base.has_pulses:
            channel = self._args.pps_channel
            warnings = [*warnings, f"found no pulse per second on channel {channel}, so none corrected the readings"]
        for warning in filter(None, (*warnings, self.summary.warning())):
            note(warning)
