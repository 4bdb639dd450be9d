"""The Event Callback block."""

import contextlib
from collections.abc import Callable
from typing import Any

import pmt

from ..errors import InputError
from ..events.event import GridEvent, Onset
from ..relay.relay import RelayEvent
from .base import Block


def to_event(message: pmt.pmt_base) -> RelayEvent | GridEvent | Onset:
    for kind in (RelayEvent, Onset, GridEvent):
        with contextlib.suppress(TypeError, ValueError):
            return kind(**pmt.to_python(message))
    raise InputError("this message is no relay event: connect the port to the events of a relay or of Grid Events")


class event_callback(Block):
    """Hands a relay's events or grid events, from the message port `events`, to a Python function.

    Parameters
    ----------
    callback
        Called from the block's own thread with each `RelayEvent` or `GridEvent`. If it raises, the flowgraph ends.
    """

    def __init__(self, callback: Callable[[Any], object]) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function that takes an event, not {callback!r}")
        super().__init__([], [])
        self.on_message(pmt.intern("events"), lambda message: callback(to_event(message)))
