"""The Event Callback block."""

from collections.abc import Callable

import pmt

from ..errors import InputError
from ..relay.relay import RelayEvent
from .base import Block


def to_event(message: pmt.pmt_base) -> RelayEvent:
    try:
        return RelayEvent(**pmt.to_python(message))
    except (TypeError, ValueError):
        raise InputError("this message is no relay event: connect the port to the events output of a relay") from None


class event_callback(Block):
    """Hands a relay's events, from the message port `events`, to a Python function.

    Parameters
    ----------
    callback
        Called from the block's own thread with each `RelayEvent`. If it raises, the flowgraph ends.
    """

    def __init__(self, callback: Callable[[RelayEvent], object]) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function that takes an event, not {callback!r}")
        super().__init__([], [])
        self.on_message(pmt.intern("events"), lambda message: callback(to_event(message)))
