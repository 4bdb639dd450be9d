"""The Grid Monitor window."""

import math
import textwrap
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime

import numpy as np

from ..errors import InputError, number
from ..events.event import GridEvent, Onset
from ..relay.relay import RelayEvent
from ..relay.stage import Stage
from ..report import PPM_SOURCES, Array, Status
from ..sinks.readout import readout
from ..timing.time_base import describe
from .binding import QT_LIB, QtCore, QtGui, QtWidgets
from .charts import Charts
from .history import LONGEST_S, History

SPANS = {"5 s": 5, "15 s": 15, "1 min": 60, "5 min": 300, "15 min": 900, "1 h": 3600, "6 h": 21_600, "1 day": LONGEST_S}
LAMPS = {"clear": "#d8d8d8", "picked_up": "#f0c030", "tripped": "#f04838", "blocked": "#90a0c0"}
EVENTS_KEPT, MARKS_KEPT = 500, 50
REDRAW_MS = 200
LAMPS_IN_A_ROW = 8
STALE_S = 0.6  # after a report was due
CAUSE_COLUMNS = 85  # Qt's own wrapping would give Companion's window a scroll bar
ROOMY = QtCore.QSize(1000, 680)


def _label(text: str = "", style: str = "") -> QtWidgets.QLabel:
    label = QtWidgets.QLabel()
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setText(text)
    label.setStyleSheet(style)
    return label


def _chip(colour: str) -> str:
    return f"background: {colour}; color: black; border-radius: 4px; padding: 4px 10px;"


def _clock_time(event: RelayEvent | GridEvent, arrived: float, report: np.void | None) -> str:
    """In the local zone: by the reports' time base, or else when the event came."""
    seconds = arrived
    if report is not None and "utc" in (report.dtype.names or ()) and report["utc"] > 0:
        seconds = report["utc"] + event.time_s - report["time_s"]
    return datetime.fromtimestamp(seconds).time().isoformat("milliseconds")


class MonitorWidget(QtWidgets.QWidget):
    """A readout, charts, stage lamps and an event list. The `write` methods may be called from any thread.

    What they are given is stored at once in bounded memory, and a timer draws it: so no source can flood the window.

    Parameters
    ----------
    title
        Shown above the readout.
    span_s
        The time shown at first.

    Attributes
    ----------
    why_stopped
        A function that says why no more reports will come, or returns "".
    reset_asked
        A signal: the button that releases latched trips was pressed.
    """

    reset_asked = QtCore.Signal()

    def __init__(self, title: str = "", span_s: float = 15.0) -> None:
        span_s = number("span_s", span_s, 1, LONGEST_S, "s")
        if QtWidgets.QApplication.instance() is None:
            raise InputError(f"a Grid Monitor needs a QApplication of {QT_LIB}: in GRC, set Generate Options to QT GUI")
        super().__init__()
        self._lock = threading.Lock()
        self._history = History(1)
        self._latest: np.void | None = None
        self._nominal, self._report_rate = 50.0, 1.0
        self._stale_at = math.inf
        self.why_stopped: Callable[[], str] = str
        self._stages: dict[str, Stage] = {}
        self._states: dict[str, str] = {}
        self._drawn_stages: dict[str, Stage] = {}
        self._new_events: deque[tuple[RelayEvent, float]] = deque(maxlen=EVENTS_KEPT)
        self._new_grid_events: deque[tuple[GridEvent, float]] = deque(maxlen=EVENTS_KEPT)
        self._marks: deque[GridEvent] = deque(maxlen=MARKS_KEPT)
        self._lamps: dict[str, QtWidgets.QLabel] = {}
        self._lay_out(str(title), span_s)
        self._timer = QtCore.QTimer(self, interval=REDRAW_MS, timeout=self.redraw)
        self._timer.start()

    def _lay_out(self, title: str, span_s: float) -> None:
        self._title = _label(title)
        self._title.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self._clock = _label()
        self._readout, self._rocof = _label(), _label(style="font-size: 16pt;")
        self._status = _label("waiting", _chip(LAMPS["clear"]))
        self._level = QtWidgets.QProgressBar(minimum=-80, maximum=0, value=-80, format="", minimumWidth=150)
        self._span = QtWidgets.QComboBox()
        for seconds, text in sorted(({span_s: f"{span_s:g} s"} | {float(v): k for k, v in SPANS.items()}).items()):
            self._span.addItem(text, seconds)
        self._span.setCurrentIndex(self._span.findData(span_s))
        self._fit = QtWidgets.QCheckBox("Fit the thresholds", checked=True, visible=False)
        self._charts = Charts()
        self._charts.zoomed.connect(self._zoom)
        self._lamp_grid = QtWidgets.QGridLayout()
        self._events = QtWidgets.QPlainTextEdit(readOnly=True, maximumBlockCount=EVENTS_KEPT, maximumHeight=72)
        self._events.setPlaceholderText("No event yet")
        self._events.hide()
        self._reset = QtWidgets.QPushButton("Reset trips", visible=False, clicked=self.reset_asked)
        self._cause = _label(style=_chip(LAMPS["picked_up"]))
        self._cause.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self._cause.hide()

        top = QtWidgets.QGridLayout()
        top.addWidget(self._readout, 0, 0, 2, 1)
        top.addWidget(self._rocof, 0, 1)
        top.addWidget(self._status, 1, 1, QtCore.Qt.AlignmentFlag.AlignLeft)
        top.setColumnStretch(2, 1)
        top.setHorizontalSpacing(20)
        top.addWidget(self._level, 0, 3, 1, 2)
        top.addWidget(self._fit, 1, 3)
        top.addWidget(self._span, 1, 4)
        layout = QtWidgets.QVBoxLayout(self)
        heading = QtWidgets.QHBoxLayout()
        heading.addWidget(self._title, 1)
        heading.addWidget(self._clock)
        layout.addLayout(heading)
        layout.addLayout(top)
        layout.addWidget(self._cause)
        layout.addWidget(self._charts, 1)
        lamps = QtWidgets.QHBoxLayout()
        lamps.addLayout(self._lamp_grid, 1)
        lamps.addWidget(self._reset)
        layout.addLayout(lamps)
        layout.addWidget(self._events)
        self.setMinimumSize(640, 420)

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        """Companion's window is a scroll area, which opens small whatever is in it."""
        window = self.window()
        if window is not self and window.size().expandedTo(self.minimumSize()) != window.size():
            window.resize(window.size().expandedTo(ROOMY))

    def _zoom(self, steps: int) -> None:
        self._span.setCurrentIndex(min(max(self._span.currentIndex() + steps, 0), self._span.count() - 1))

    def write(self, reports: Array, nominal: float, report_rate: float) -> None:
        if not len(reports):
            return
        with self._lock:
            if self._latest is None or (nominal, report_rate) != (self._nominal, self._report_rate):
                self._history, self._nominal, self._report_rate = History(report_rate), nominal, report_rate
            self._stale_at = time.monotonic() + 1 / report_rate + STALE_S
            self._history.add(reports)
            self._latest = reports[-1].copy()

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        """Add these stages and their `Relay.states`, or replace those of the same names."""
        with self._lock:
            self._stages = self._stages | {stage.name: stage for stage in stages}
            self._states = {**self._states, **states}

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        with self._lock:
            self._new_events.extend((event, time.time()) for event in events)

    def write_onsets(self, onsets: Sequence[Onset]) -> None:
        """A window has no use for them."""

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self._new_grid_events.extend((event, time.time()) for event in events)

    def _list(self, event: RelayEvent | GridEvent, arrived: float, report: np.void | None, words: str) -> None:
        self._events.appendPlainText(f"{_clock_time(event, arrived, report)}   {event.time_s:.3f} s   {words}")
        self._events.show()

    def _show_stages(self, stages: dict[str, Stage], states: dict[str, str]) -> None:
        if stages != self._drawn_stages:
            self._drawn_stages = stages
            self._charts.show_stages(list(stages.values()))
            self._fit.show()
            self._events.show()
        self._reset.setVisible(any(stage.latch for stage in stages.values()))
        self._reset.setEnabled("tripped" in states.values())
        for name, state in ((name, states[name]) for name in stages if name in states):
            if name not in self._lamps:
                self._lamp_grid.addWidget(lamp := _label(), *divmod(len(self._lamps), LAMPS_IN_A_ROW))
                self._lamps[name] = lamp
            self._lamps[name].setText(f"{name}: {state.replace('_', ' ')}")
            self._lamps[name].setStyleSheet(_chip(LAMPS[state]))

    def redraw(self) -> None:
        seconds = self._span.currentData()
        with self._lock:
            events, report, stages, states = list(self._new_events), self._latest, self._stages, self._states
            self._new_events.clear()
            buckets = self._history.last(seconds)
        self._show_stages(stages, states)
        lag_s = 0.0 if report is None else float(np.nan_to_num(report["steady_lag_s"]))
        self._charts.draw(buckets, seconds, lag_s, self._nominal, self._fit.isChecked())
        for event, arrived in events:
            unit = stages[event.stage].unit if event.stage in stages else ""
            value = f" at {event.value:.3f} {unit}" if math.isfinite(event.value) else ""
            reason = f" ({event.reason})" if event.reason else ""
            name = f"{event.stage}: {event.event}" if event.stage else event.event.replace("_", " ")
            self._list(event, arrived, report, f"{name}{value}{reason}")
        while self._new_grid_events:
            grid_event, arrived = self._new_grid_events.popleft()
            self._marks.append(grid_event)
            self._list(grid_event, arrived, report, str(grid_event))
        if report is not None:
            self._show_report(report)
            self._charts.mark([(event.time_s - report["time_s"], event.kind) for event in self._marks], seconds)
        self._show_staleness()

    def _show_staleness(self) -> None:
        overdue = time.monotonic() > self._stale_at
        cause = self.why_stopped() or ("no reports are arriving" if overdue else "")
        self._cause.setText(textwrap.fill(cause, CAUSE_COLUMNS))
        self._cause.setVisible(bool(cause))
        if cause:
            self._readout.setStyleSheet("font-size: 40pt; color: gray;")
            self._rocof.setText("-.-- Hz/s")
            self._status.setText("stale")
            self._status.setStyleSheet(_chip(LAMPS["clear"]))

    def _show_report(self, report: np.void) -> None:
        shown = readout(report)
        known, ok = np.isfinite(shown.frequency_hz), shown.status == Status.OK
        self._readout.setText(f"{shown.frequency_hz:.{min(shown.decimals, 3)}f} Hz" if known else "--.--- Hz")
        if shown.status == Status.OUT_OF_RANGE and np.isfinite(report["coarse_hz"]):
            known = False
            self._readout.setText(f"≈ {report['coarse_hz']:.1f} Hz")
        self._readout.setStyleSheet("font-size: 40pt;" if ok else "font-size: 40pt; color: gray;")
        self._rocof.setText(f"{shown.rocof_hz_s:+.2f} Hz/s" if known else "-.-- Hz/s")
        self._status.setText(f"ok, ±{max(1e3 * shown.uncertainty_hz, 0.1):.1f} mHz" if ok else str(shown.status))
        self._status.setStyleSheet(_chip(shown.status.colour))
        if "ppm_source" in (report.dtype.names or ()) and report["ppm_source"] >= 0:
            clock = describe(report["ppm"], report["ppm_uncertainty"], PPM_SOURCES[int(report["ppm_source"])])
            grid_time = f"{report['grid_time_s']:+.3f} s" if np.isfinite(report["grid_time_s"]) else "unknown"
            self._clock.setText(f"grid time {grid_time}     sample clock {clock}")
        level = float(np.nan_to_num(report["level"]))
        self._level.setValue(round(min(max(20 * math.log10(math.sqrt(2) * level + 1e-9), -80), 0)))
        self._level.setFormat(f"level {level:.3g} RMS")
