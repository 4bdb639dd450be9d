"""Frequency and ROCOF over time as a picture, with the spans that are not ok shaded."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from freqmeas import RelayEvent, RelaySettings, Status

from . import outputs
from .console import plain

BUCKETS = 4096
TRIP_BUCKETS = 8
RELAY = "#c01818"
TRACES = {"frequency_hz": "Frequency (Hz)", "rocof_hz_s": "ROCOF (Hz/s)"}
SHADED = list(Status)[1:]


class Plot:
    """Keeps the least and the greatest value of each bucket of reports, so no peak is lost and memory is bounded."""

    def __init__(self, path: str, report_rate: float, relay: RelaySettings | None) -> None:
        self._stages = relay.stages if relay else ()
        self._trips: dict[tuple[str, int], RelayEvent] = {}
        self._path, self._rate = path, report_rate
        self._format = outputs.plot_format(path)
        # A column each: every trace, every trace negated, and whether each status was seen. All merge by maximum.
        self._peaks = np.full((BUCKETS, 2 * len(TRACES) + len(SHADED)), np.nan)
        self._size = 1
        self._count = 0

    def write(self, reports: NDArray[Any]) -> None:
        while self._count + len(reports) > BUCKETS * self._size:
            merged = np.fmax(self._peaks[::2], self._peaks[1::2])
            self._peaks = np.vstack((merged, np.full_like(merged, np.nan)))
            self._size *= 2
        columns = [sign * reports[name] for name in TRACES for sign in (1, -1)]
        columns += [reports["status"] == status for status in SHADED]
        buckets = (self._count + np.arange(len(reports))) // self._size
        starts = np.flatnonzero(np.diff(buckets, prepend=-1))
        if len(starts):
            peaks = np.fmax.reduceat(np.column_stack(columns), starts)
            self._peaks[buckets[starts]] = np.fmax(self._peaks[buckets[starts]], peaks)
        self._count += len(reports)

    def write_events(self, events: list[RelayEvent]) -> None:
        trips = [*self._trips.values(), *(event for event in events if event.event == "trip")]
        self._trips = {}
        for trip in trips:  # those of one stage that would be drawn on top of each other are one
            self._trips.setdefault((trip.stage, int(trip.time_s * self._rate / self._size / TRIP_BUCKETS)), trip)

    def _draw_relay(self, axes: Any) -> None:
        for stage in self._stages:
            axis = axes[int(stage.kind == "rocof")]
            limits = axis.get_ylim()
            for value in stage.thresholds:
                axis.axhline(value, color=RELAY, linewidth=0.7, linestyle=":")
            axis.set_ylim(limits)
            trips = [(e.time_s, e.value) for e in self._trips.values() if e.stage == stage.name]
            if trips:
                axis.plot(*zip(*trips, strict=True), "v", color=RELAY, clip_on=False)
                label = {"xytext": (6, 4), "textcoords": "offset points", "color": RELAY, "parse_math": False}
                axis.annotate(f"{stage.name} trip", min(trips), annotation_clip=False, **label)

    def save(self, title: str) -> None:
        from matplotlib.figure import Figure
        from matplotlib.patches import Patch

        peaks = self._peaks[: -(-self._count // self._size)]
        width = self._size / self._rate
        times = np.arange(len(peaks)) * width + (width - 1 / self._rate) / 2
        figure = Figure(figsize=(10, 5.5), dpi=110, layout="constrained")
        axes = figure.subplots(len(TRACES), sharex=True, height_ratios=(3, 2))
        legend = {}
        for i, (axis, label) in enumerate(zip(axes, TRACES.values(), strict=True)):
            axis.fill_between(times, peaks[:, 2 * i], -peaks[:, 2 * i + 1], color="#1f5fa8", linewidth=0.9)
            axis.set_ylabel(label)
            axis.ticklabel_format(useOffset=False, style="plain")
            axis.grid(alpha=0.3)
            for seen, status in zip(peaks[:, 2 * len(TRACES) :].T, SHADED, strict=True):
                edges = np.flatnonzero(np.diff(seen, prepend=0, append=0)).reshape(-1, 2)
                spans = [(times[first] - width / 2, (end - first) * width) for first, end in edges]
                if spans:
                    axis.broken_barh(
                        spans, (0, 1), transform=axis.get_xaxis_transform(), color=status.colour, alpha=0.4
                    )
                    legend[status] = Patch(color=status.colour, alpha=0.4, label=str(status))
        self._draw_relay(axes)
        axes[-1].set(xlabel="Time (s)", xlim=(0, max(self._count, 1) / self._rate))
        axes[0].set_title(plain(title), parse_math=False, loc="left")
        if legend:
            axes[0].legend(handles=list(legend.values()), loc="best", ncols=len(legend), fontsize="small")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            figure.savefig(self._path, format=self._format)
