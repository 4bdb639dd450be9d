"""Logs as a picture: frequency and ROCOF over time, a histogram, and the mean by time of day."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...files.text import plain
from ...report import Array
from ...sinks import peaks
from ...sinks.plot import LABELS, LEAST_SPANS, RELAY, TRACE, Picture, draw_grid_events, draw_thresholds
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
        self._colours = [COLOURS[k % len(COLOURS)] for k in range(len(stations))]

    def _on_axis(self, seconds: Array) -> Array:
        return seconds if self._zone is None else np.rint(seconds * 1e3).astype(np.int64).astype("datetime64[ms]")

    def _draw_traces(self, axes: Sequence[Axes], figures: Figures, name: str, colour: str) -> None:
        times, rows = figures.envelope.traced(figures.longest_step_s)
        alone, width = len(self._stations) == 1, max(figures.envelope.width_s, figures.shortest_step_s)
        for axis, trace in zip(axes, peaks.FAST, strict=False):
            style = {"color": colour, "linewidth": 0.9, "alpha": 1 if alone else 0.6, "label": name}
            axis.fill_between(self._on_axis(times), *peaks.extent(rows, trace), **style)
        for status in peaks.SHADED if alone else ():  # a strip, since one short span would hide a whole bucket
            if len(seen := times[rows[:, -1] == status]):
                strip = {"transform": axes[0].get_xaxis_transform(), "color": status.colour, "label": str(status)}
                edges = np.column_stack((seen, seen + width, seen + width)).ravel()
                axes[0].fill_between(self._on_axis(edges), 0, 0.02, np.arange(len(edges)) % 3 < 2, **strip)

    def _draw_histogram(self, axis: Axes, figures: Figures, colour: str) -> None:
        if not figures.quality.seconds:
            return
        low, high = (1e3 * (limit - figures.nominal) for limit in axis.get_ylim())
        hz, weights = figures.quality.histogram
        size = math.ceil((high - low) / BARS)
        edges = np.arange(math.floor(low) - 0.5, high + size, size)
        seconds = np.histogram(1e3 * (hz - figures.nominal), edges, weights=weights)[0]
        shape = {"orientation": "horizontal", "fill": len(self._stations) == 1, "color": colour}
        axis.stairs(100 * seconds / seconds.sum(), figures.nominal + edges / 1e3, **shape)

    def _draw_trips(self, axis: Axes, summary: LogSummary) -> None:
        events = summary.replayed if self._stages else summary.events
        if trips := [event.utc for event in events if event.event == "trip"]:
            at_top = {"transform": axis.get_xaxis_transform(), "clip_on": False, "label": "trip"}
            axis.plot(self._on_axis(np.array(trips)), np.ones(len(trips)), "v", color=RELAY, **at_top)

    def _draw_day(self, axis: Axes, colours: Sequence[str]) -> None:
        """Markets trade by the hour, and the frequency shows it."""
        for (_, figures), colour in zip(self._stations, colours, strict=True):
            means = 1e3 * (figures.quality.by_minute_hz - figures.nominal)
            axis.plot((np.arange(len(means)) + 0.5) / 60, means, color=colour, linewidth=0.9)
        clock = "UTC" if self._zone else "the recorder's clock"
        axis.set(xlim=(0, 24), xticks=range(25), xlabel=f"Hour of the day ({clock})", ylabel="Mean offset (mHz)")
        axis.grid(alpha=0.3)

    def _draw_courses(self, axes: Sequence[Axes], colours: Sequence[str]) -> None:
        """The frequency, and the ROCOF if there is a second of these."""
        from matplotlib import dates

        for (summary, figures), colour in zip(self._stations, colours, strict=True):
            self._draw_traces(axes, figures, f" {plain(summary.station)[:24]}", colour)
            self._draw_trips(axes[0], summary)
        for axis, trace, label, least in zip(axes, peaks.FAST, LABELS, LEAST_SPANS, strict=False):
            values = np.hstack([peaks.extent(figures.envelope.rows, trace) for _, figures in self._stations])
            axis.set(ylim=peaks.view(values.ravel(), np.empty(0), least), ylabel=label, xmargin=0)
            axis.ticklabel_format(axis="y", useOffset=False, style="plain")
            axis.tick_params(labelbottom=axis is axes[-1])
            axis.grid(alpha=0.3)
        draw_thresholds(axes, self._stages)
        events = [event for summary, _ in self._stations for event in summary.grid_events]
        draw_grid_events(axes[0], self._on_axis(np.array([e.utc for e in events])), [e.kind for e in events])
        axes[-1].set_xlabel({None: "Time (s)", "": "Time (the recorder's clock)", "Z": "UTC"}[self._zone])
        if self._zone is not None:
            axes[-1].xaxis.set_major_formatter(dates.ConciseDateFormatter(axes[-1].xaxis.get_major_locator()))

    def draw_on(self, axes: Sequence[Axes]) -> None:
        self._draw_courses(axes, self._colours)

    def draw(self, figure: Figure) -> None:
        has_rocof = any(not math.isnan(figures.rocofs.least) for _, figures in self._stations)
        has_hours = self._zone is not None and any(each.end - each.first >= 3600 for _, each in self._stations)
        heights = [3] + [2] * (has_rocof + has_hours)
        figure.set_figheight(max(figure.get_figheight(), sum(heights)))
        grid = figure.add_gridspec(len(heights), 2, height_ratios=heights, width_ratios=(6, 1))
        frequency = figure.add_subplot(grid[0, 0])
        colours = self._colours
        self._draw_courses(
            [frequency, figure.add_subplot(grid[1, 0], sharex=frequency)] if has_rocof else [frequency], colours
        )
        histogram = figure.add_subplot(grid[0, 1], sharey=frequency)
        for (_, figures), colour in zip(self._stations, colours, strict=True):
            self._draw_histogram(histogram, figures, colour)
        histogram.set(xscale="log", xlabel="% of the time")
        histogram.tick_params(labelleft=False)
        if has_hours:
            self._draw_day(figure.add_subplot(grid[-1, 0]), colours)
        marks = {label: mark for mark, label in zip(*frequency.get_legend_handles_labels(), strict=True)}
        style = {"loc": (0, 1.02), "ncols": 6, "fontsize": "small", "frameon": False}
        for text in frequency.legend(marks.values(), marks, **style).texts:
            text.set(parse_math=False, text=text.get_text().strip())
