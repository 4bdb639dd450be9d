"""What the sinks for reports and events share."""

import weakref
from collections.abc import Sequence

from ..errors import choice
from ..relay.relay import RelayEvent
from ..report import COLUMNS, VECTOR_LAYOUT, Array, from_vectors
from ..sinks.base import Sink
from .base import Block
from .event_callback import to_event
from .relay import EVENTS, STAGES, to_stages
from .reporting import REPORT


def check_extras(extras: object) -> list[str]:
    further = [name for name in VECTOR_LAYOUT if name not in COLUMNS]
    names = extras if isinstance(extras, Sequence) and not isinstance(extras, str) else [extras]
    return [choice("each of the extras", name, further) for name in names]


class ReportSink(Block):
    """Takes a `report` wire, and a relay's events on the message port `events`."""

    def __init__(self) -> None:
        super().__init__([REPORT], [])
        self.on_message(EVENTS, lambda message: self.write_events([to_event(message)]))

    def write(self, reports: Array) -> None:
        raise NotImplementedError

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        raise NotImplementedError

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        if len(inputs[0]):
            self.write(from_vectors(inputs[0]))
        return ()


class ServerBlock(ReportSink):
    """Hands all to a sink that listens on a port. That stays open for as long as the block lives, stopped or not."""

    def __init__(self, sink: Sink, *, with_stages: bool) -> None:
        self._sink = sink
        super().__init__()
        if with_stages:
            self.on_message(STAGES, lambda message: self._sink.write_stages(*to_stages(message)))
        weakref.finalize(self, sink.close)

    def write(self, reports: Array) -> None:
        self._sink.write(reports)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._sink.write_events(events)
