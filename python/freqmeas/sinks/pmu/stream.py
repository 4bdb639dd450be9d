"""Turns synchrophasors and relay events into frames."""

from __future__ import annotations

import logging
import math
import struct
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...errors import InputError
from ...report import LOCKED, LOCKS, OK, UNSYNCHRONISED, Array
from . import flags
from .configuration import Configuration, Device
from .frames import Kind, Stamp, frame, stamp_of
from .values import values

if TYPE_CHECKING:
    from ...relay.relay import RelayEvent
    from ...relay.stage import Stage

TRIGGER_S, CHANGE_S = 1.0, 60.0  # for which those bits are held
MOST_STAGES, MOST_EVENTS = 256, 10_000
log = logging.getLogger("freqmeas")


class Frame(NamedTuple):
    """A data frame, and all that a client may ask for beside it."""

    data: bytes
    stamp: Stamp
    configuration: Configuration
    changes: int

    def about(self, kind: Kind) -> bytes:
        return frame(kind, self.configuration.device.pmu_id, self.stamp, self.configuration.body(kind, self.changes))


class Stream:
    """The configuration follows the reports and the stages."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._configuration: Configuration | None = None
        self._kinds: dict[str, str] = {}
        self._events: deque[RelayEvent] = deque(maxlen=MOST_EVENTS)
        self._tripped: set[str] = set()
        self._changes, self._reason, self._has_warned = 0, 0, False
        self._lock = UNSYNCHRONISED
        self._changed_s = self._triggered_s = self._locked_s = -math.inf

    def take_stages(self, stages: Sequence[Stage]) -> None:
        self._kinds |= {stage.name: stage.kind for stage in stages}  # a flowgraph may have several relays

    def take_events(self, events: Sequence[RelayEvent]) -> None:
        self._events.extend(event for event in events if event.event in ("trip", "reset"))

    def frames(self, reports: Array) -> Iterator[Frame]:
        if "sync_lock" not in (reports.dtype.names or ()) or np.isnan(reports["sync_lock"]).any():
            raise InputError("these reports are no synchrophasors: a PMU server takes those of a Synchrophasor")
        for report in reports:
            if math.isnan(report["utc"]):
                self._warn("the PMU sends nothing while the date is unknown: give the time base a start or a clock")
                continue
            if report["sync_lock"] != self._lock:
                self._lock = int(report["sync_lock"])
                log.info("the PMU's time: %s", LOCKS[self._lock])
            yield self._frame(report, self._configure(report))

    def _warn(self, text: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            log.warning(text)

    def _configure(self, report: np.void) -> Configuration:
        before, stages = self._configuration, tuple(self._kinds)[:MOST_STAGES]
        now = (float(report["nominal_hz"]), float(report["report_rate"]), int(report["phases"]), stages)
        if before and now == (before.nominal, before.rate, before.phases, before.stages):
            return before
        if before:
            self._changes, self._changed_s = self._changes + 1, report["time_s"]
        self._configuration = Configuration(self._device, *now, float(report["latency_s"]))
        return self._configuration

    def _trips(self, report: np.void) -> set[str]:
        """The stages that are tripped, or have been since the last report. An event's time is that of its decision."""
        passing = set()
        while self._events and self._events[0].time_s <= report["time_s"] + 1e-9:
            event = self._events.popleft()
            if event.event == "trip":
                self._tripped.add(event.stage)
                passing.add(event.stage)
                self._triggered_s = report["time_s"]
                self._reason = flags.TRIGGER_REASONS[self._kinds.get(event.stage, "under")]
            else:
                self._tripped.discard(event.stage)
        return self._tripped | passing

    def _stat(self, report: np.void, fits: bool) -> int:
        time_s, error_s = report["time_s"], report["sync_error_s"]
        stat = flags.status_bits(int(report["status"]))
        if report["status"] == OK and not fits:
            stat = flags.DOUBTFUL
            self._warn("a value does not fit the PMU's integers: raise its full scale, or use the format float")
        if report["sync_lock"] == LOCKED:
            self._locked_s = time_s
        else:
            stat |= flags.NOT_SYNCHRONISED
        if self._device.format.time_bits:
            stat |= flags.time_bits(error_s, time_s - self._locked_s)
        if time_s < self._triggered_s + TRIGGER_S:
            stat |= flags.TRIGGER | self._reason
        if time_s < self._changed_s + CHANGE_S:
            stat |= flags.CHANGED
        return stat

    def _frame(self, report: np.void, configuration: Configuration) -> Frame:
        tripped, (measured, fits) = self._trips(report), values(report, configuration)
        bits = sum(1 << bit for bit, stage in enumerate(configuration.stages) if stage in tripped)
        digital = struct.pack(f">{configuration.words}H", *configuration.digital(bits))
        body = struct.pack(">H", self._stat(report, fits)) + measured + digital
        quality = flags.time_quality(report["sync_lock"], report["sync_error_s"])
        stamp = stamp_of(float(report["utc"]), configuration.rate, quality)
        return Frame(frame(Kind.DATA, self._device.pmu_id, stamp, body), stamp, configuration, self._changes)
