"""The Grid Monitor block."""

from collections.abc import Sequence

import pmt

from ..relay.relay import RelayEvent
from ..relay.stage import Stage
from ..report import Array
from .relay import STAGES
from .report_sink import ReportSink


class grid_monitor(ReportSink):
    """A window on a `report` wire: a readout, frequency and ROCOF over time, the status and the level.

    Connect a relay's `events` and `stages` to the message ports of the same names for thresholds, lamps and a list.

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

    def _stages(self, message: pmt.pmt_base) -> None:
        told = pmt.to_python(message)
        self.widget.write_stages([Stage(**stage) for stage in told["stages"]], told["states"])

    def write(self, reports: Array) -> None:
        self.widget.write(reports, reports["nominal_hz"][0], reports["report_rate"][0])

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self.widget.write_events(events)
