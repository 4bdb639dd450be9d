"""Keeps all that it is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..report import Array
from .base import Sink

if TYPE_CHECKING:
    from ..events.event import GridEvent
    from ..relay.relay import RelayEvent


class Memory(Sink):
    def __init__(self) -> None:
        self.batches: list[Array] = []
        self.events: list[RelayEvent] = []
        self.grid_events: list[GridEvent] = []

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self.grid_events += [event for event in events if not event.goes_on]

    def write(self, reports: Array) -> None:
        self.batches.append(reports)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self.events += events
