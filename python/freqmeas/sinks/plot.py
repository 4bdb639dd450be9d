"""Frequency and ROCOF over time as a picture: steady, with the fast reading as a band, and what is not ok shaded."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..errors import InputError
from ..events.event import GridEvent
from ..files.text import plain
from ..files.writing import PathLike, reported
from ..report import Array
from . import peaks
from .base import Sink

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    from ..relay.relay import RelayEvent
    from ..relay.stage import Stage

AxesLike: TypeAlias = "Axes | Sequence[Axes] | Array"
BUCKETS = 4096
TRIP_BUCKETS = 8
MOST_MARKS, MOST_LABELS = 1000, 20  # of grid events
TRACE, BAND, RELAY, EVENT = "#1f5fa8", "#cfdff2", "#c01818", "#6a3d9a"
LABELS, LEAST_SPANS = ("Frequency (Hz)", "ROCOF (Hz/s)"), (0.01, 0.1)
SIZE, DPI = (10, 5.5), 110


def need_matplotlib() -> None:
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: apt install python3-matplotlib, or pip install it")


def plot_format(path: PathLike) -> str:
    """The format of a picture with this name, if it can be drawn."""
    suffix = Path(path).suffix[1:].lower() or "png"
    if suffix not in ("png", "svg", "pdf") or path == "-":
        raise InputError(f"--plot {path}: give a file name that ends in .png, .svg or .pdf")
    need_matplotlib()
    return suffix


def axis_of(axes: Sequence[Axes], stage: Stage) -> Axes | None:
    """Of the frequency's axes and the ROCOF's, the one that has this stage's unit, if it is there."""
    return dict(zip(("Hz", "Hz/s"), axes, strict=False)).get(stage.unit)


def draw_thresholds(axes: Sequence[Axes], stages: Sequence[Stage]) -> None:
    """Those that are in view."""
    for stage in stages:
        if axis := axis_of(axes, stage):
            limits = axis.get_ylim()
            for value in stage.thresholds:
                axis.axhline(value, color=RELAY, linewidth=0.7, linestyle=":")
            axis.set_ylim(limits)


def draw_grid_events(axis: Axes, starts: Array, kinds: Sequence[str]) -> None:
    """A mark at the top where each began, with its kind if there are few. Those that begin together share a label."""
    if not len(kinds):
        return
    at_top = axis.get_xaxis_transform()
    axis.plot(starts, np.ones(len(kinds)), "d", color=EVENT, transform=at_top, clip_on=False, label="grid event")
    places = np.asarray(axis.convert_xunits(starts), float)
    near, groups = np.ptp(axis.get_xlim()) / 50, dict[float, list[str]]()
    for place, kind in sorted(zip(places.tolist(), kinds, strict=True)):
        groups.setdefault(next((first for first in groups if place - first < near), place), []).append(kind)
    for place, together in groups.items() if len(groups) <= MOST_LABELS else ():
        style = {"rotation": 90, "ha": "right", "va": "top", "fontsize": "small", "color": EVENT, "zorder": 2}
        axis.axvline(place, color=EVENT, linewidth=0.6, alpha=0.5)
        axis.text(
            place, 0.97, ", ".join(dict.fromkeys(together)), transform=at_top, backgroundcolor="#ffffffc0", **style
        )


class Picture:
    """A subclass gives `draw` and `draw_on`."""

    def draw(self, figure: Figure) -> None:
        raise NotImplementedError

    def draw_on(self, axes: Sequence[Axes]) -> None:
        """Its heart alone, on one of the user's axes or on two."""
        raise NotImplementedError

    def show(self, path: PathLike | None, ax: AxesLike | None = None) -> Figure:
        """Draw on these axes; or else for a file, which needs no display; or else on a new figure of pyplot's."""
        kind = None if path is None else plot_format(path)
        need_matplotlib()
        from matplotlib.axes import Axes
        from matplotlib.figure import Figure

        if ax is not None:
            axes = list(np.ravel(np.array(ax, object)))
            if len(axes) not in (1, 2) or not all(isinstance(axis, Axes) for axis in axes):
                raise InputError("ax must be one matplotlib Axes, or two for the frequency and the ROCOF")
            self.draw_on(axes)
            figure = axes[0].figure.figure  # the whole one, above any subfigure
        else:
            new_figure = Figure if path is not None else importlib.import_module("matplotlib.pyplot").figure
            self.draw(figure := new_figure(figsize=SIZE, dpi=DPI, layout="constrained"))
        if path is not None:
            with warnings.catch_warnings(), reported(path):
                warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
                figure.savefig(path, format=kind)
        return figure


class Plot(Picture, Sink):
    """Keeps the least and the greatest value of each bucket of reports, so no peak is lost and memory is bounded."""

    def __init__(self, report_rate: float, stages: Sequence[Stage], title: str, first_s: float = 0.0) -> None:
        self._rate, self._stages, self._title, self._first_s = report_rate, stages, title, first_s
        self._trips: dict[tuple[str, int], RelayEvent] = {}
        self._peaks = np.full((BUCKETS, peaks.WIDTH), np.nan)
        self._grid_events: list[GridEvent] = []
        self._size = 1
        self._count = 0
        self._lag_s = 0.0

    def write(self, reports: Array) -> None:
        while self._count + len(reports) > BUCKETS * self._size:
            merged = np.fmax(self._peaks[::2], self._peaks[1::2])
            self._peaks = np.vstack((merged, np.full_like(merged, np.nan)))
            self._size *= 2
        rows, buckets = peaks.merge(peaks.peak_rows(reports), (self._count + np.arange(len(reports))) // self._size)
        self._peaks[buckets] = np.fmax(self._peaks[buckets], rows)
        self._count += len(reports)
        self._lag_s = float(np.nan_to_num(reports["steady_lag_s"][-1]))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        trips = [*self._trips.values(), *(event for event in events if event.event == "trip")]
        self._trips = {}
        for trip in trips:  # those of one stage that would be drawn on top of each other are one
            self._trips.setdefault((trip.stage, int(trip.time_s * self._rate / self._size / TRIP_BUCKETS)), trip)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self._grid_events += [event for event in events if not event.goes_on][: MOST_MARKS - len(self._grid_events)]

    def _draw_trips(self, axis: Axes, stage: Stage) -> None:
        """That of a stage in another unit stands at the foot of the axes."""
        foot = axis.get_ylim()[0]
        trips = [
            (e.time_s, foot if stage.needs_voltage else e.value) for e in self._trips.values() if e.stage == stage.name
        ]
        if trips:
            axis.plot(*zip(*trips, strict=True), "v", color=RELAY, clip_on=False, zorder=3)
            label = {"xytext": (6, 4), "textcoords": "offset points", "color": RELAY, "parse_math": False}
            axis.annotate(f"{stage.name} trip", min(trips), annotation_clip=False, **label)

    def draw(self, figure: Figure) -> None:
        axes = figure.subplots(2, sharex=True, height_ratios=(3, 2))
        legend = self._draw(list(axes))
        axes[0].set_title(plain(self._title), parse_math=False, loc="left")
        if legend:
            figure.legend(
                legend.values(), legend, loc="lower right", ncols=len(legend), fontsize="small", frameon=False
            )

    def draw_on(self, axes: Sequence[Axes]) -> None:
        self._draw(axes)

    def _draw(self, axes: Sequence[Axes]) -> dict[str, Patch]:
        """Return the entries of a legend."""
        from matplotlib.patches import Patch

        rows = self._peaks[: -(-self._count // self._size)]
        width = self._size / self._rate
        times = self._first_s + np.arange(len(rows)) * width + (width - 1 / self._rate) / 2
        legend: dict[str, Patch] = {}
        for axis, fast, steady, label, least in zip(axes, peaks.FAST, peaks.STEADY, LABELS, LEAST_SPANS, strict=False):
            band, trace, lag_s = peaks.extent(rows, fast), peaks.extent(rows, steady), self._lag_s
            if np.isnan(trace).all():  # the run was too short
                trace, lag_s = band, 0.0
            if lag_s:
                axis.fill_between(times, *band, color=BAND, linewidth=0.7, zorder=1.2)
                legend |= {"steady": Patch(color=TRACE), "fast": Patch(color=BAND)}
            axis.fill_between(times - lag_s, *trace, color=TRACE, linewidth=0.9, zorder=2.1)
            axis.set_ylim(peaks.view(np.ravel(trace), np.ravel(band), least))
            axis.set_ylabel(label)
            axis.ticklabel_format(useOffset=False, style="plain")
            axis.grid(alpha=0.3)
            for status in peaks.SHADED:
                first, end = peaks.spans(rows, status)
                if len(first):
                    bars = np.column_stack((times[first] - width / 2, (end - first) * width))
                    axis.broken_barh(bars, (0, 1), transform=axis.get_xaxis_transform(), color=status.colour, alpha=0.4)
                    legend[str(status)] = Patch(color=status.colour, alpha=0.4)
        draw_thresholds(axes, self._stages)
        for stage in self._stages:
            if place := axis_of(axes, stage) if stage.kind == "rocof" else axes[0]:
                self._draw_trips(place, stage)
        axes[-1].set_xlabel("Time (s)", loc="left")
        for axis in axes:
            axis.set_xlim(self._first_s, self._first_s + max(self._count, 1) / self._rate)
        draw_grid_events(axes[0], np.array([e.time_s for e in self._grid_events]), [e.kind for e in self._grid_events])
        return legend
