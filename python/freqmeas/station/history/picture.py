"""Logs as a picture: frequency and ROCOF over time, and a histogram on the frequency's axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...files.text import plain
from ...report import Array
from ...sinks import peaks
from ...sinks.plot import LABELS, LEAST_SPANS, RELAY, TRACE, Picture, draw_thresholds
from .figures import Figures
from .summary import LogSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ...relay.stage import Stage

COLOURS = (TRACE, "#e07b00", "#2e8b57", "#8b4fb0", "#00a0a8", "#8c564b")
BARS = 120


class LogPicture(Picture):
    """`zone` is that of the times; None if they are only seconds. With `stages`, the trips are the replay's."""

    def __init__(
        self, stations: Sequence[tuple[LogSummary, Figures]], zone: str | None, stages: Sequence[Stage]
    ) -> None:
        self._stations, self._zone, self._stages = stations, zone, stages

    def _on_axis(self, seconds: Array) -> Array:
        return seconds if self._zone is None else np.rint(seconds * 1e3).astype(np.int64).astype("datetime64[ms]")

    def _draw_traces(self, axes: Sequence[Axes], figures: Figures, name: str, colour: str) -> None:
        times, rows = figures.envelope.traced(figures.longest_step_s)
        alone, width = len(self._stations) == 1, max(figures.envelope.width_s, figures.shortest_step_s)
        for axis, trace in zip(axes, peaks.FAST, strict=True):
            style = {"color": colour, "linewidth": 0.9, "alpha": 1 if alone else 0.6, "label": name}
            axis.fill_between(self._on_axis(times), *peaks.extent(rows, trace), **style)
        for status in peaks.SHADED if alone else ():  # a strip, since one short span would hide a whole bucket
            if len(seen := times[rows[:, -1] == status]):
                strip = {"transform": axes[0].get_xaxis_transform(), "color": status.colour, "label": str(status)}
                edges = np.column_stack((seen, seen + width, seen + width)).ravel()
                axes[0].fill_between(self._on_axis(edges), 0, 0.02, np.arange(len(edges)) % 3 < 2, **strip)

    def _draw_histogram(self, axis: Axes, figures: Figures, colour: str) -> None:
        if not figures.histogram:
            return
        low, high = (1e3 * (limit - figures.nominal) for limit in axis.get_ylim())
        size = math.ceil((high - low) / BARS)
        edges = np.arange(math.floor(low) - 0.5, high + size, size)
        seconds = np.histogram(list(figures.histogram), edges, weights=list(figures.histogram.values()))[0]
        shape = {"orientation": "horizontal", "fill": len(self._stations) == 1, "color": colour}
        axis.stairs(100 * seconds / seconds.sum(), figures.nominal + edges / 1e3, **shape)

    def _draw_trips(self, axis: Axes, summary: LogSummary) -> None:
        events = summary.replayed if self._stages else summary.events
        if trips := [event.utc for event in events if event.event == "trip"]:
            at_top = {"transform": axis.get_xaxis_transform(), "clip_on": False, "label": "trip"}
            axis.plot(self._on_axis(np.array(trips)), np.ones(len(trips)), "v", color=RELAY, **at_top)

    def draw(self, figure: Figure) -> None:
        from matplotlib import dates

        grid = figure.add_gridspec(2, 2, height_ratios=(3, 2), width_ratios=(6, 1))
        frequency = figure.add_subplot(grid[0, 0])
        rocof = figure.add_subplot(grid[1, 0], sharex=frequency)
        histogram, corner = figure.add_subplot(grid[0, 1], sharey=frequency), figure.add_subplot(grid[1, 1])
        colours = [COLOURS[k % len(COLOURS)] for k in range(len(self._stations))]
        for (summary, figures), colour in zip(self._stations, colours, strict=True):
            self._draw_traces((frequency, rocof), figures, f" {plain(summary.station)[:24]}", colour)
            self._draw_trips(frequency, summary)
        for axis, trace, label, least in zip((frequency, rocof), peaks.FAST, LABELS, LEAST_SPANS, strict=True):
            values = np.hstack([peaks.extent(figures.envelope.rows, trace) for _, figures in self._stations])
            axis.set(ylim=peaks.view(values.ravel(), np.empty(0), least), ylabel=label, xmargin=0)
            axis.ticklabel_format(axis="y", useOffset=False, style="plain")
            axis.grid(alpha=0.3)
        for stage in self._stages:
            draw_thresholds(rocof if stage.kind == "rocof" else frequency, stage)
        for (_, figures), colour in zip(self._stations, colours, strict=True):
            self._draw_histogram(histogram, figures, colour)
        histogram.set(xscale="log", xlabel="% of the time")
        histogram.tick_params(labelleft=False)
        frequency.tick_params(labelbottom=False)
        rocof.set_xlabel({None: "Time (s)", "": "Time (the recorder's clock)", "Z": "UTC"}[self._zone])
        if self._zone is not None:
            rocof.xaxis.set_major_formatter(dates.ConciseDateFormatter(rocof.xaxis.get_major_locator()))
        marks = {label: mark for mark, label in zip(*frequency.get_legend_handles_labels(), strict=True)}
        corner.axis("off")
        for text in corner.legend(marks.values(), marks, loc="upper left", fontsize="small", frameon=False).texts:
            text.set(parse_math=False, text=text.get_text().strip())
