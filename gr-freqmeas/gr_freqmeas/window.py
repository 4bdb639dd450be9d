"""The window of `monitor --gui`."""

import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from freqmeas import RelayEvent, Stage
from freqmeas.files.text import plain
from freqmeas.job.chain import Chain
from freqmeas.report import Array
from freqmeas.sinks.base import Sink

from . import radio


class Window(Sink):
    """Qt needs the main thread, so the capture gets another."""

    def __init__(self, chain: Chain, title: str) -> None:
        from PyQt5 import QtWidgets

        self._application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(sys.argv[:1])
        self._chain, self._widget = chain, radio.blocks().grid_monitor(title=plain(title)).widget
        self._widget.setWindowTitle("gr-freqmeas")
        self._widget.resize(1000, 680)
        self._widget.reset_asked.connect(lambda: chain.release_trips())

    def write(self, reports: Array) -> None:
        self._widget.write(reports, self._chain.meter.nominal, self._chain.meter.report_rate)

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        self._widget.write_stages(stages, states)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._widget.write_events(events)

    def run(self, capture: Callable[[], None], stop: threading.Event) -> None:
        """Show the window until it is closed or `stop` is set, or the capture fails. It outlasts a file."""
        from PyQt5 import QtCore

        with ThreadPoolExecutor(1) as pool:
            future = pool.submit(capture)

            self._widget.why_stopped = lambda: "the input has ended" if future.done() else ""

            def poll() -> None:
                if stop.is_set() or (future.done() and future.exception()):
                    self._application.quit()

            timer = QtCore.QTimer(interval=100, timeout=poll)
            timer.start()
            self._widget.show()
            self._application.exec_()
            stop.set()
            future.result()
