"""Several estimators as a picture: the reference on top, and under it each one's error on one scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..files.text import plain
from ..report import Array, Status
from . import peaks
from .plot import BUCKETS, LABELS, TRACE, Picture

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Trace(NamedTuple):
    """Readings, with NaN for those that were not ok."""

    name: str
    times: Array
    hz: Array
    rocof: Array

    def _at(self, times: Array, values: Array) -> Array:
        return np.interp(times, self.times, values, np.nan, np.nan) if len(values) else times * np.nan

    def hz_at(self, times: Array) -> Array:
        return self._at(times, self.hz)

    def rocof_at(self, times: Array) -> Array:
        return self._at(times, self.rocof)


def _draw_band(axis: Axes, times: Array, values: Array, is_bad: Array) -> None:
    """The least and the greatest value in each bucket."""
    if len(times):
        buckets = np.arange(len(times)) // (1 + len(times) // BUCKETS)
        rows = peaks.merge(np.column_stack((times, values, -values, is_bad)), buckets)[0]
        axis.fill_between(rows[:, 0], -rows[:, 2], rows[:, 1], color=TRACE, linewidth=0.8)
        shade = {"color": Status.DISTURBED.colour, "alpha": 0.4, "transform": axis.get_xaxis_transform()}
        axis.fill_between(rows[:, 0], 0, 1, rows[:, 3] > 0, **shade)
    axis.grid(alpha=0.3)


class ComparisonPicture(Picture):
    def __init__(self, title: str, reference: Trace, traces: Sequence[Trace]) -> None:
        self._title, self._reference, self._traces = title, reference, traces

    def draw_on(self, axes: Sequence[Axes]) -> None:
        for trace in (*self._traces, self._reference):
            style = {"color": "black", "linestyle": "--"} if trace is self._reference else {}
            for axis, values in zip(axes, (trace.hz, trace.rocof), strict=False):
                axis.plot(trace.times, values, linewidth=0.9, label=trace.name, **style)
        for axis, label in zip(axes, LABELS, strict=False):
            axis.set_ylabel(label)
            axis.ticklabel_format(useOffset=False)
        axes[-1].set_xlabel("Time (s)")
        axes[0].legend(fontsize="small")

    def draw(self, figure: Figure) -> None:
        reference, columns = self._reference, 1 if len(self._traces) < 4 else 3
        rows = -(-len(self._traces) // columns)
        figure.set_figheight(3 + 1.3 * rows)
        grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.8] + [1] * rows)
        top = figure.add_subplot(grid[0, :])
        _draw_band(top, reference.times, reference.hz, np.isnan(reference.hz))
        top.set(ylabel=f"{reference.name.capitalize()} (Hz)", xmargin=0)
        top.ticklabel_format(useOffset=False)
        top.set_title(plain(self._title), parse_math=False, loc="left")
        errors = [1e3 * (trace.hz - reference.hz_at(trace.times)) for trace in self._traces]
        worst = np.nan_to_num([np.fmax.reduce(np.abs(each)) for each in errors])
        reach = max(2 * float(np.median(worst)), 0.1)  # one estimator that is far worse must not flatten the others
        for k, (trace, error) in enumerate(zip(self._traces, errors, strict=True)):
            axis = figure.add_subplot(grid[1 + k // columns, k % columns], sharex=top)
            _draw_band(axis, trace.times, error, np.isnan(trace.hz))
            axis.set(ylim=(-reach, reach), ylabel="" if k % columns else "Error (mHz)")
            axis.set_title(trace.name, fontsize="medium", loc="left")
        figure.supxlabel("Time (s); shaded where not ok", fontsize="medium")
