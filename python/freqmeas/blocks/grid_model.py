"""The Grid Model block."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt

from ..bench.grid_model import GridModel
from ..errors import InputError
from ..relay.relay import RelayEvent
from ..report import Array
from .base import forwarding, log
from .event_callback import to_event
from .relay import EVENTS, RelayBlock, relays_wired_to
from .source import Simulated

PATIENCE_S = 2.0  # a relay that says nothing for so long may be behind a block that waits for more samples
UNPACED_S = 0.02  # without its word, the samples come in real time, so many seconds at once
POLL_S = 0.0005


class grid_model(Simulated):
    """A simulated grid that answers to a relay: one output a phase.

    It takes the parameters of `freqmeas.GridModel`, and the `duration`, `true_frequency` and `realtime` of a
    `grid_signal_source`.

    Connect a relay's `events` to the message port of that name: a trip sheds load, and a reset restores it. The block
    keeps within `breaker_s` of that relay, so the load goes off at the same sample however the flowgraph is scheduled.
    """

    def __init__(
        self,
        samp_rate: float,
        *,
        duration: float | None = None,
        true_frequency: bool = False,
        realtime: bool = False,
        **model: Any,
    ) -> None:
        self._model = GridModel(samp_rate, **model)
        super().__init__(samp_rate, self._model.phases, duration, true_frequency, realtime)
        self._relays: list[RelayBlock] = []  # those whose events come here
        self._heard_at = -math.inf
        self._warned = False
        self.on_message(EVENTS, self._apply)
        GridModel(samp_rate).read(1)  # compiles

    __signature__ = forwarding(__init__, GridModel)

    def set_loss(self, loss: float) -> None:
        """Change the generation that is lost, in per unit of the load."""
        self._change(self._model.set_loss, loss)

    def set_inertia_s(self, inertia_s: float) -> None:
        self._change(self._model.set_inertia_s, inertia_s)

    def shed(self, load: float) -> None:
        """Switch so much load off now, in per unit."""
        self._change(self._model.shed, load)

    def restore(self, load: float) -> None:
        self._change(self._model.restore, load)

    def _change(self, setter: Callable[[float], None], value: float) -> None:
        """A value that is refused must not raise inside the window that set it."""
        with self._lock:
            try:
                setter(value)
            except InputError as error:
                log.error("grid_model keeps its settings: %s", error)

    def _apply(self, message: pmt.pmt_base) -> None:
        event = to_event(message)
        if not isinstance(event, RelayEvent):
            return
        late_s = self._model.time_s - event.time_s - self._model.breaker_s
        if event.event == "trip" and late_s > 3 / self._model.samp_rate and not self._warned:
            self._warned = True
            log.warning(
                "grid_model: a trip came %.3f s too late for breaker_s; wire events straight from the relay", late_s
            )
        self._model.apply(event)

    def start(self) -> bool:
        self._relays = relays_wired_to(self, EVENTS)
        return super().start()

    def _certain_until_s(self) -> float:
        """No trip that is still to come can shed load before this time."""
        next_decision_s = min((relay._next_decision_s for relay in self._relays), default=math.inf)
        return next_decision_s + max(self._model.breaker_s, 2 / self._model.samp_rate)  # that decision needs its sample

    def _allowance(self) -> float:
        """How many samples may be made now. It waits briefly for the relays."""
        model, deadline = self._model, time.monotonic() + UNPACED_S
        while True:
            allowed = np.rint((self._certain_until_s() - model.time_s) * model.samp_rate)
            if allowed > 0:
                self._heard_at = time.monotonic()
                return allowed
            if time.monotonic() > deadline:
                return 0 if deadline < self._heard_at + PATIENCE_S else math.ceil(UNPACED_S * model.samp_rate)
            time.sleep(POLL_S)

    def _work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        count = int(min(self._allowance(), len(outputs[0])))
        self.handle_messages()  # a relay sends its events before it moves its time on
        return super()._work(inputs, [output[:count] for output in outputs]) if count else 0

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        model = self._model
        count = int(min(room, self._end - round(model.time_s * model.samp_rate)))
        if count <= 0:
            return None
        streams = list(model.read(count).reshape(count, -1).T)
        return [*streams, model.frequency] if self._truth else streams
