"""What the sinks for reports and events share."""

import weakref
from collections.abc import Callable, Sequence
from typing import Any

import pmt

from ..errors import choice, switch
from ..events.event import GridEvent
from ..relay.relay import RelayEvent
from ..report import COLUMNS, VECTOR_LAYOUT, Array, from_vectors
from ..sinks.base import Sink
from .base import Block
from .event_callback import to_event
from .relay import EVENTS, RESET, STAGES, to_stages
from .reporting import REPORT


def check_extras(extras: object) -> list[str]:
    further = [name for name in VECTOR_LAYOUT if name not in COLUMNS]
    names = extras if isinstance(extras, Sequence) and not isinstance(extras, str) else [extras]
    return [choice("each of the extras", name, further) for name in names]


class ReportSink(Block):
    """Takes a `report` wire, and a relay's events and grid events on the message port `events`."""

    _can_send = False

    def __init__(self) -> None:
        super().__init__([REPORT], [])
        self.on_message(EVENTS, self._take_event)

    def _take_event(self, message: pmt.pmt_base) -> None:
        event = to_event(message)
        if isinstance(event, RelayEvent):
            self.write_events([event])
        elif isinstance(event, GridEvent):
            self._to_sink(lambda sink: sink.write_grid_events([event]))
        else:
            self._to_sink(lambda sink: sink.write_onsets([event]))

    def _to_sink(self, action: Callable[[Any], None]) -> None:
        """Do this to the `Sink` behind the block, if it has one that takes grid events."""

    def _resetter(self, allow_reset: bool) -> Callable[[str | None], None] | None:
        """What sends a stage's name, or else True, from the message port `reset`. It does not keep the block alive."""
        block = weakref.ref(self)

        def send(stage: str | None) -> None:
            if (alive := block()) and alive._can_send:
                alive.message_port_pub(RESET, pmt.PMT_T if stage is None else pmt.cons(RESET, pmt.intern(stage)))

        return send if switch("allow_reset", allow_reset) else None

    def _add_reset_port(self) -> None:
        self.message_port_register_out(RESET)
        self._can_send = True

    def write(self, reports: Array) -> None:
        raise NotImplementedError

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        raise NotImplementedError

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        if len(inputs[0]):
            self.write(from_vectors(inputs[0]))
        return ()


class SinkBlock(ReportSink):
    """Hands all to one of the library's sinks."""

    _sink: Sink

    def write(self, reports: Array) -> None:
        self._sink.write(reports)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._sink.write_events(events)

    def _to_sink(self, action: Callable[[Any], None]) -> None:
        action(self._sink)


class ServerBlock(SinkBlock):
    """For a sink that listens on a port. That stays open for as long as the block lives, stopped or not."""

    def __init__(self, sink: Sink, *, with_stages: bool) -> None:
        self._sink = sink
        super().__init__()
        if with_stages:
            self.on_message(STAGES, lambda message: self._sink.write_stages(*to_stages(message)))
        weakref.finalize(self, sink.close)
