"""Scrolling frequency and ROCOF, with thresholds, and the spans that are not ok shaded."""

from collections.abc import Sequence

import numpy as np

from ..relay.stage import Stage
from ..report import Array
from ..sinks import peaks
from ..sinks.peaks import SHADED
from .binding import QtCore, QtGui, pg

LABELS = ("Frequency (Hz)", "ROCOF (Hz/s)")
LEAST_SPANS = (0.04, 0.4)  # of each axis, so that noise does not fill the picture
LABELS_IN_A_ROW, LABELS_APART = 6, 0.1
UNITS = ((7200, 3600, "h"), (180, 60, "min"), (0, 1, "s"))


class PlainAxis(pg.AxisItem):
    """Ticks that show the whole number, never an offset or an exponent."""

    def tickSpacing(self, least: float, greatest: float, pixels: float) -> list[tuple[float, float]]:
        """Round steps, at least two on the axis. pyqtgraph's own may leave a short axis with a single number."""
        apart = 24 if self.orientation == "left" else 80  # pixels
        finest = max(abs(greatest - least), 1e-9) / max(pixels / apart, 5)
        decade = 10 ** np.floor(np.log10(finest))
        return [(next(step * decade for step in (1, 2, 5, 10) if step * decade >= finest), 0)]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        places = max(int(np.ceil(-np.log10(spacing) - 1e-9)), 0)
        return [f"{value + 0.0:.{places}f}" for value in values]


class Charts(pg.GraphicsLayoutWidget):
    zoomed = QtCore.Signal(int)
    """By the mouse wheel: 1 for out, -1 for in."""

    def __init__(self) -> None:
        super().__init__()
        self.setBackground("w")
        self._plots: list[pg.PlotItem] = []
        self._bands: list[pg.PlotDataItem] = []
        self._curves: list[pg.PlotDataItem] = []
        self._shades: list[list[pg.BarGraphItem]] = []
        self._lines: list[tuple[int, pg.InfiniteLine]] = []
        self._marks: list[pg.InfiniteLine] = []
        for row, label in enumerate(LABELS):
            axes = {side: PlainAxis(side, pen="k", textPen="k") for side in ("left", "bottom")}
            plot = self.addPlot(row, 0, axisItems=axes, enableMenu=False)
            for axis in axes.values():
                axis.enableAutoSIPrefix(False)
            axes["left"].setWidth(72)
            plot.setLabel("left", label)
            plot.showGrid(True, True, 0.15)
            plot.setMouseEnabled(False, False)
            plot.hideButtons()
            plot.disableAutoRange()
            self._shades.append([pg.BarGraphItem(x0=[], x1=[], y0=0, y1=0) for _ in SHADED])
            for shade in self._shades[-1]:
                plot.addItem(shade)
            self._bands.append(plot.plot(pen=pg.mkPen("#c4d8ef"), connect="finite"))
            self._curves.append(plot.plot(pen=pg.mkPen("#1f5fa8"), connect="finite"))
            self._plots.append(plot)
        self.ci.layout.setRowStretchFactor(0, 3)
        self.ci.layout.setRowStretchFactor(1, 2)

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self.zoomed.emit(1 if event.angleDelta().y() < 0 else -1)

    def show_stages(self, stages: Sequence[Stage]) -> None:
        for row, line in self._lines:
            self._plots[row].removeItem(line)
        self._lines = []
        for stage in (each for each in stages if not each.needs_voltage):
            row = int(stage.kind == "rocof")
            # pyqtgraph takes a label for a format string.
            label = stage.name.replace("{", "{{").replace("}", "}}")
            for value in stage.thresholds:
                # A label sits astride its own line. Lines can be close together, so each is further to the right.
                place = 0.01 + LABELS_APART * (sum(row == other for other, _ in self._lines) % LABELS_IN_A_ROW)
                style = {"color": "#c01818", "fill": "#ffffffd0", "position": place, "anchors": [(0, 0.5), (0, 0.5)]}
                pen = pg.mkPen("#c01818", style=QtCore.Qt.PenStyle.DashLine)
                self._lines.append((row, pg.InfiniteLine(value, 0, pen, label=label, labelOpts=style)))
                self._plots[row].addItem(self._lines[-1][1])

    def mark(self, events: Sequence[tuple[float, str]], seconds: float) -> None:
        """Grid events, by their seconds from now and their kinds."""
        unit = next(unit for least, unit, _ in UNITS if seconds > least)
        shown = [(time_s, kind) for time_s, kind in dict.fromkeys(events) if time_s > -seconds]
        while len(self._marks) < len(shown):
            style = {"color": "#6a3d9a", "position": 0.95 - 0.1 * (len(self._marks) % 4)}
            self._marks.append(pg.InfiniteLine(0, 90, pg.mkPen("#6a3d9a"), label=" ", labelOpts=style))
            self._plots[0].addItem(self._marks[-1])
        for k, line in enumerate(self._marks):
            line.setVisible(k < len(shown))
            if k < len(shown):
                line.setValue(shown[k][0] / unit)
                line.label.setFormat(shown[k][1])

    def draw(
        self, buckets: tuple[Array, Array, float], seconds: float, lag_s: float, nominal: float, with_thresholds: bool
    ) -> None:
        """Draw what `History.last` gave for these seconds. The steady trace is `lag_s` behind the fast one."""
        unit, name = next(entry[1:] for entry in UNITS if seconds > entry[0])
        middles, rows, width = buckets
        times, half = middles / unit, max(width / 2, seconds / 1500) / unit
        self._plots[-1].setLabel("bottom", f"Time before now ({name})")
        for i, plot in enumerate(self._plots):
            band, trace = (
                np.column_stack(peaks.extent(rows, names[i])).ravel() for names in (peaks.FAST, peaks.STEADY)
            )
            self._bands[i].setData(times.repeat(2), band)
            self._curves[i].setData(times.repeat(2) - lag_s / unit, trace)
            thresholds = [line.value() for row, line in self._lines if row == i and with_thresholds]
            wanted = np.append(band if np.isnan(trace).all() else trace, thresholds)
            idle = (nominal, 0.0)[i]
            low, high = peaks.view(wanted, band, LEAST_SPANS[i]) or (idle - LEAST_SPANS[i], idle + LEAST_SPANS[i])
            plot.setRange(xRange=(-seconds / unit, 0), yRange=(low, high), padding=0)
            for shade, status in zip(self._shades[i], SHADED, strict=True):
                first, end = peaks.spans(rows, status)
                shade.setVisible(bool(len(first)))
                if len(first):
                    colour = QtGui.QColor(status.colour)
                    colour.setAlphaF(0.4)
                    shade.setOpts(
                        x0=times[first] - half,
                        x1=times[end - 1] + half,
                        y0=low,
                        y1=high,
                        brush=colour,
                        pen=pg.mkPen(None),
                    )
