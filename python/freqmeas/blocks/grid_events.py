"""The Grid Events block."""

from collections.abc import Sequence

import pmt

from ..events.detector import GridEventDetector
from ..events.event import GridEvent, Thresholds
from ..report import Array, from_vectors
from .base import Block, blocks_of, forwarding
from .relay import EVENTS
from .reporting import REPORT

ONSETS = pmt.intern("onsets")


class grid_events(Block):
    """Finds falls, rises, jumps, dips, swells, outages and oscillations on a `report` wire.

    Each leaves the message port `events` as a dictionary with the fields of a `freqmeas.GridEvent`. Any `events`
    input of ours takes it. The port `onsets` tells a Station Log's `events` which waveforms to keep.

    The parameters are the thresholds of a `freqmeas.GridEventDetector`.
    """

    def __init__(self, **thresholds: float) -> None:
        Thresholds.of(thresholds)
        super().__init__([REPORT], [])
        self._thresholds, self._nominal = thresholds, 0.0
        self._detector: GridEventDetector | None = None
        self.message_port_register_out(EVENTS)
        self.message_port_register_out(ONSETS)

    __signature__ = forwarding(__init__, Thresholds)

    def _publish(self, detector: GridEventDetector, events: Sequence[GridEvent]) -> None:
        for port, told in ((ONSETS, detector.onsets), (EVENTS, events)):
            for each in told:
                self.message_port_pub(
                    port, pmt.to_pmt({k: v if k == "kind" else float(v) for k, v in each._asdict().items()})
                )

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        reports = from_vectors(inputs[0])
        if len(reports):
            if self._detector is None or reports["nominal_hz"][-1] != self._nominal:
                self._nominal = reports["nominal_hz"][-1]
                self._detector = GridEventDetector(self._nominal, **self._thresholds)
            self._publish(self._detector, self._detector.process(reports))
        return ()

    def finish(self) -> None:
        if self._detector:
            self._publish(self._detector, self._detector.finish())
            for block in blocks_of(self._flowgraph()):  # whose threads may have ended
                block.handle_messages()
