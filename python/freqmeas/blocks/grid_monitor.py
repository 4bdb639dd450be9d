"""The Grid Monitor block."""

from collections.abc import Callable, Sequence
from typing import Any

import pmt

from ..relay.relay import RelayEvent
from ..report import Array
from .base import Block, blocks_of
from .relay import STAGES, RelayBlock, relays_wired_to, to_stages
from .report_sink import ReportSink


class grid_monitor(ReportSink):
    """A window on a `report` wire: a readout, frequency and ROCOF over time, the status and the level.

    Connect a relay's `events` and `stages` to the message ports of the same names for thresholds, lamps, a list and a
    button that resets latched trips. When reports stop, the reading is marked as stale, with the cause.

    Parameters
    ----------
    title
        Shown above the readout.
    span_s
        The time shown at first, up to a day.

    Attributes
    ----------
    widget
        The QWidget, to be shown or put in a layout.
    """

    def __init__(self, *, title: str = "", span_s: float = 15.0) -> None:
        from ..qt.monitor import MonitorWidget

        self.widget = MonitorWidget(title, span_s)
        super().__init__()
        self.on_message(STAGES, self._stages)
        self._ended = False
        self._shown: set[str] = set()
        self._neighbours: list[Block] = []
        self._relays: list[RelayBlock] = []
        self.widget.why_stopped = self._why_stopped
        self.widget.reset_asked.connect(self._reset)

    def start(self) -> bool:
        self._ended, self._neighbours = False, blocks_of(self._flowgraph())
        self._relays = relays_wired_to(self, STAGES)
        return super().start()

    def finish(self) -> None:
        self._ended = True

    def _why_stopped(self) -> str:
        # Inside a hierarchical block, they may be of another flowgraph: then only one that has ended ours counts.
        for block in self._neighbours if self._ended or self._flowgraph() is not None else ():
            if block._error:
                return f"stopped: {block._error}"
        return "the input has ended" if self._ended else ""

    def _reset(self) -> None:
        for relay in self._relays:
            relay._release(self._shown)

    def _stages(self, message: pmt.pmt_base) -> None:
        stages, states = to_stages(message)
        self._shown = self._shown | set(states)
        self.widget.write_stages(stages, states)

    def write(self, reports: Array) -> None:
        self.widget.write(reports, reports["nominal_hz"][0], reports["report_rate"][0])

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self.widget.write_events(events)

    def _to_sink(self, action: Callable[[Any], None]) -> None:
        action(self.widget)
