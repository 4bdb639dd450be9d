"""Meter, time base, relay and sinks in a row: what every measurement does with its samples."""

from __future__ import annotations

import contextlib
import logging
import math
import os
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from ..events.detector import GridEventDetector
from ..events.event import GridEvent
from ..files import writing
from ..relay.relay import Relay, RelayEvent
from ..report import SYNC_COLUMNS, TIMING, Array, Status, sized_columns
from ..sinks.base import Sink
from ..sinks.csv_writer import CsvWriter, EventWriter, GatheringCsvWriter
from ..sinks.grid_event_writer import GridEventWriter
from ..sinks.plot import plot_format
from ..sinks.readout import clock_doubt
from ..sinks.shifted import Shifted
from ..sinks.tally import Tally
from ..timing.time_base import TimeBase
from . import summary
from .choosing import Choice
from .settings import Settings
from .synchronising import Synchronising

S = TypeVar("S", bound=Sink)


@dataclass(frozen=True)
class Origin:
    """Where samples come from, as far as their time depends on it."""

    samp_rate: float
    start: float | None = None
    """The first sample's time in seconds since 1970, where a file says."""
    zone: str = "Z"
    """What ends a time in ISO 8601: empty for a recorder's own clock."""
    device: str | None = None
    """The name of a live input."""
    rate_uncertainty: float = 0.0
    """Relative: how well a file gives its sample rate."""
    offset_s: float = 0.0
    """Where the samples begin in their file. The sinks get times from the file's start."""


def check_outputs(settings: Settings, inputs: Sequence[writing.PathLike]) -> None:
    """Refuse outputs that cannot be made, or would overwrite these inputs or the relay's settings."""
    writing.check(settings.outputs, [*inputs, *settings.files])
    if settings.plot is not None:
        plot_format(settings.plot)


class Chain(contextlib.ExitStack):
    """Closes its sinks on exit. Without `with_relay`, the relay waits for `begin`, as the grid is only a guess."""

    def __init__(self, settings: Settings, origin: Origin, choice: Choice, *, with_relay: bool = True) -> None:
        super().__init__()
        self.settings, self.origin = settings, origin
        self.relay: Relay | None = None
        self.time_base = TimeBase(
            choice.nominal, ppm=settings.ppm, start=origin.start, samp_rate=origin.samp_rate, device=origin.device
        )
        self._sinks: list[Sink] = []
        self._nominal = choice.nominal
        self._tally = self.add(Tally())
        self._last_time = -1.0
        self._releases: deque[str | None] = deque(maxlen=100)
        self._is_device_lost = False
        self._blocked_unsaid: set[str] = set()
        self._dissent = ""
        self._states: dict[str, str] = {}
        self._pmus: list[Sink] = []
        self.synchronising = Synchronising(settings, origin.samp_rate, self.time_base, choice)
        self.begin(choice, with_relay=with_relay)
        is_timed = settings.pps_channel is not None or (settings.ppm is not None and origin.start is not None)
        if is_timed and self.meter.has_phasor:
            self.synchronising.add_columns()

    def begin(self, choice: Choice, *, start_s: float = 0.0, with_relay: bool = True) -> None:
        """Measure from the next sample on, which is at `start_s`. Reports that were already given are not repeated."""
        self.meter = choice.meter(self.origin.samp_rate, self.settings)
        self._columns, self._start_s = choice.columns, start_s
        self._count = round(start_s * self.origin.samp_rate)
        self.time_base.nominal = choice.nominal
        self._detector = GridEventDetector(choice.nominal, **self.settings.grid_thresholds)
        self.synchronising.begin(choice, start_s)
        if self.settings.relay_settings and with_relay:
            self.relay = Relay(self.settings.relay_settings, self.meter.nominal, self.meter.reading_latency)

    @property
    def extras(self) -> list[str]:
        """The columns of a table that follow the standard ones."""
        live, extras = self.origin.device is not None, list(self.meter.extra_columns)
        if live or self.origin.start is not None:
            extras.append("utc")
        if live or self.settings.ppm is not None or self.settings.pps_channel is not None:
            extras += [name for name in TIMING if name != "utc"]
        if self.synchronising.columns:
            extras += SYNC_COLUMNS
        return extras

    def add(self, sink: S, *, has_own_time: bool = False) -> S:
        """A sink that `has_own_time` counts from the first sample that it gets."""
        offset_s = 0.0 if has_own_time else self.origin.offset_s
        self._sinks.append(Shifted(sink, offset_s, self._nominal) if offset_s else sink)
        self.callback(sink.close)
        return sink

    def add_pmu(self, sink: S, rate: float | None) -> S:
        """Like `add`, but the reports that it gets are synchrophasors at this rate. Call it before any other."""
        self._pmus.append(sink)
        self.callback(sink.close)
        self.synchronising.add(rate, sink.write)
        self.synchronising.add_columns()
        sink.write_stages(self.settings.stages, {stage.name: "clear" for stage in self.settings.stages})
        return sink

    def open_files(self, *, is_live: bool = False) -> None:
        """Add the sinks for --csv, --events and --grid-events."""
        if (path := self.settings.grid_events) is not None:
            file, is_file = self.enter_context(writing.open_text(path)), path != "-" and os.path.isfile(path)
            self.add(GridEventWriter(file, self.origin.zone, can_rewrite=is_file, is_live=is_live))
        if self.settings.csv is not None:
            file = self.enter_context(writing.open_text(self.settings.csv))
            may_wait = is_live and self.settings.csv != "-" and os.path.isfile(self.settings.csv)
            self.add((GatheringCsvWriter if may_wait else CsvWriter)(file, self.extras, zone=self.origin.zone))
        if self.settings.events is not None:
            self.add(EventWriter(self.enter_context(writing.open_text(self.settings.events))))

    def observe_pulses(self, samples: Array) -> None:
        """With --pps-channel, that is the last column."""
        if self.settings.pps_channel is not None:
            self.time_base.observe_pps(samples[:, -1])

    def process(self, samples: Array) -> None:
        """Take samples of shape (n, all channels)."""
        first, *others = self._columns
        measured = samples[:, self._columns] if others else samples[:, first : first + 1]
        readings = self.meter.read(measured)
        if len(readings):
            readings["time_s"] += self._start_s
            readings = self.time_base.process(readings)
            if self.relay:
                self._protect(self.relay, readings)
            self._pass_on(self._detector.process(readings))
        if self.origin.device is not None and others and self.meter._dissent != self._dissent:
            self._dissent = self.meter._dissent  # a live run may have no end at which to say it
            if self._dissent:
                logging.getLogger("freqmeas").warning("%s", self._dissent)
        self.synchronising.process(measured, readings, self.meter.reading_latency)
        if len(readings):
            self._report(self.meter.report(readings))
        for sink in self._sinks:
            sink.write_samples(measured, self._count)
        self._count += len(measured)

    def __exit__(self, *error: Any) -> bool | None:
        """The grid events that were going on end here, before the sinks close."""
        self.callback(lambda: self._pass_on(self._detector.finish()))
        return super().__exit__(*error)

    def _pass_on(self, events: Sequence[GridEvent]) -> None:
        if self._detector.onsets or events:
            for sink in self._sinks:
                sink.write_onsets(self._detector.onsets)
                sink.write_grid_events(events)

    def record(self, event: str, message: str) -> None:
        """Tell every sink of something that has happened to the station itself."""
        self._is_device_lost = event == "device_lost" or (self._is_device_lost and event != "device_back")
        for sink in self._sinks:
            sink.write_events([RelayEvent(self._count / self.origin.samp_rate, "", event, math.nan, message)])

    def release_trips(self, stage: str | None = None) -> None:
        """Those of this stage, or of all. It happens with the next samples, and may be asked from any thread."""
        if stage in (None, *(each.name for each in self.settings.stages)):
            self._releases.append(stage)

    def _is_news(self, event: RelayEvent) -> bool:
        """A lost device is one event, though it blocks every stage."""
        if event.event == "blocked" and self._is_device_lost:
            self._blocked_unsaid.add(event.stage)
        elif event.event == "unblocked" and event.stage in self._blocked_unsaid:
            self._blocked_unsaid.remove(event.stage)
        else:
            return True
        return False

    def _protect(self, relay: Relay, readings: Array) -> None:
        events = relay.process(readings)
        while self._releases:
            events += relay.release(self._releases.popleft())
        if events:
            news = list(filter(self._is_news, events))
            for sink in self._sinks:
                sink.write_events(news)
            for sink in self._pmus:
                sink.write_events(events)
        if (states := relay.states) != self._states:
            self._states = states
            for sink in self._sinks:
                sink.write_stages(relay.settings.stages, self._states)

    def _report(self, reports: Array) -> None:
        if len(reports) and reports["time_s"][0] <= self._last_time:
            reports = reports[reports["time_s"] > self._last_time]
        if self.origin.rate_uncertainty:
            for name in ("uncertainty_hz", "steady_uncertainty_hz"):
                reports[name] = np.hypot(reports[name], self.origin.rate_uncertainty * self.meter.nominal)
        if len(reports):
            self._last_time = reports["time_s"][-1] + 0.5 / self.meter.report_rate
            if self.settings.scale != 1:
                for name in sized_columns(reports.dtype):
                    reports[name] *= self.settings.scale
            reports = self.synchronising.with_columns(reports, self.meter)
            for sink in self._sinks:
                sink.write(reports)

    def _warnings(self) -> Iterator[str]:
        if self.meter.phases_reversed:
            yield "the phase order became reversed (A-C-B), which only --combine weighted can read"
        if self.meter._dissent:
            yield self.meter._dissent
        if self.settings.pps_channel is not None and not self.time_base.has_pulses:
            yield f"found no pulse per second on channel {self.settings.pps_channel}, so none corrected the readings"
        if self.settings.angle_offset and not self.synchronising.columns:
            yield "--angle-offset is for synchrophasors, which need --pps-channel and a method with a phasor"
        yield from summary.advice(self._tally, self._count / self.origin.samp_rate, self.meter._sharp_edged_s)

    def summarise(self, heading: str, numbers: Sequence[int], warnings: Sequence[str]) -> summary.Summary:
        """After the exit. `numbers` are what the user calls the columns, and `warnings` are the source's."""
        tally, clock = self._tally, self.time_base
        corrected = clock.source != "none" or clock.uncertainty_ppm >= 0
        clock_hz = self.meter.nominal * clock_doubt(clock.uncertainty_ppm, clock.source)
        lines = summary.lines(tally, self.settings.stages, clock.describe() if corrected else None, clock_hz)
        return summary.Summary(
            duration_s=self._count / self.origin.samp_rate,
            samp_rate=self.origin.samp_rate,
            channels=tuple(numbers[column] for column in self._columns),
            nominal=self.meter.nominal,
            counts={str(status): int(tally.counts[status]) for status in Status},
            ok_share=float(tally.counts[Status.OK] / max(tally.counts.sum(), 1)),
            mean_hz=tally.course.mean.value,
            lowest_hz=tally.course.frequencies.least,
            highest_hz=tally.course.frequencies.greatest,
            steepest_rocof_hz_s=summary.steepest_rocof(tally),
            trips=dict(tally.trips),
            warnings=(*warnings, *self._warnings()),
            _lines=(heading, *lines),
        )
