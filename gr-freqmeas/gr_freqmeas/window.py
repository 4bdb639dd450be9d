"""The window of `monitor --gui` and `demo --gui`."""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

from freqmeas import GridEvent, RelayEvent, Stage
from freqmeas.files.text import plain
from freqmeas.job.chain import Chain
from freqmeas.report import Array
from freqmeas.sinks.base import Sink

from . import radio

if TYPE_CHECKING:
    from freqmeas.qt.binding import QtWidgets
    from freqmeas.qt.monitor import MonitorWidget


def application() -> QtWidgets.QApplication:
    """It must be kept for as long as there are widgets."""
    from freqmeas.qt.binding import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(sys.argv[:1])


def show_while(widget: MonitorWidget, work: Callable[[], None], stop: threading.Event) -> None:
    """Show the window until it is closed or `stop` is set, or the work fails. It outlasts work that just ends."""
    from freqmeas.qt.binding import QtCore

    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        widget.why_stopped = lambda: "the input has ended" if future.done() else ""

        def poll() -> None:
            if stop.is_set() or (future.done() and future.exception()):
                application().quit()

        timer = QtCore.QTimer(interval=100, timeout=poll)
        timer.start()
        widget.setWindowTitle("gr-freqmeas")
        widget.resize(1000, 680)
        widget.show()
        application().exec()
        stop.set()
        future.result()


class Window(Sink):
    """Qt needs the main thread, so the capture gets another."""

    def __init__(self, chain: Chain, title: str) -> None:
        self._application = application()
        self._chain, self._widget = chain, radio.blocks().grid_monitor(title=plain(title)).widget
        self._widget.reset_asked.connect(lambda: chain.release_trips())

    def write(self, reports: Array) -> None:
        self._widget.write(reports, self._chain.meter.nominal, self._chain.meter.report_rate)

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        self._widget.write_stages(stages, states)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._widget.write_events(events)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self._widget.write_grid_events(events)

    def run(self, capture: Callable[[], None], stop: threading.Event) -> None:
        show_while(self._widget, capture, stop)
