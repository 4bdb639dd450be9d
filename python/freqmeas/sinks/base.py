"""What a chain asks of the places that its results go to."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol, TypeVar

from ..report import Array

if TYPE_CHECKING:
    from ..events.event import GridEvent, Onset
    from ..relay.relay import RelayEvent
    from ..relay.stage import Stage


class Sink(Protocol):
    """For each piece of input, a sink gets what it caused in the order below. A subclass ignores what it leaves out."""

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        """Take the relay's next events, and the station's own, which have no stage."""
        return

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        """Take the relay's stages and their `Relay.states`, when those have changed."""
        return

    def write_onsets(self, onsets: Sequence[Onset]) -> None:
        """Take word that grid events are under way."""
        return

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        """Take the next grid events. One that goes on comes again when it has ended."""
        return

    def write(self, reports: Array) -> None:
        """Take the next reports."""
        return

    def write_samples(self, samples: Array, first: int) -> None:
        """Take the measured channels, of shape (n, phases), from the sample with the number `first`."""
        return

    def close(self) -> None:
        """Nothing more will come."""
        return


C = TypeVar("C", bound="ClosingSink")


class ClosingSink(Sink):
    """One that a `with` statement closes."""

    def __enter__(self: C) -> C:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()
