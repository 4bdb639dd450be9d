"""A few lines about a whole run, gathered in constant memory."""

import math
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from freqmeas import RelayEvent, RelaySettings, Status, TimeBase

LISTED_SPANS = 5
BATCH = 50  # live reports come one or two at a time, and taking each in would cost more than measuring it


class Summary:
    def __init__(self, relay: RelaySettings | None) -> None:
        self._stages = {stage.name: stage for stage in relay.stages} if relay else {}
        self._first_trips: dict[str, RelayEvent] = {}
        self._trips: Counter[str] = Counter()
        self._blocks: Counter[str] = Counter()
        self.counts = np.zeros(len(Status), np.int64)
        self._sum = self._uncertainty = self._magnitude = self._outside = 0.0
        self._lowest = self._steepest_fall = (math.inf, 0.0)
        self._highest = self._steepest_rise = (-math.inf, 0.0)
        self._outside_count = 0
        self._spans: list[list[Any]] = []  # status, first and last time
        self._span_count = 0
        self._waiting: list[Any] = []
        self._first_good: Any = None
        self._last_good: Any = None
        self._status = int(Status.OK)

    def write(self, reports: NDArray[Any]) -> None:
        self._waiting.append(reports)
        if len(self._waiting) >= BATCH or len(reports) >= BATCH:
            self._catch_up()

    def _catch_up(self) -> None:
        if not self._waiting:
            return
        reports, self._waiting = np.concatenate(self._waiting), []
        status = reports["status"]
        self.counts += np.bincount(status, minlength=len(Status))
        self._add_spans(status, reports["time_s"])
        outside = reports["coarse_hz"][(status == Status.OUT_OF_RANGE) & np.isfinite(reports["coarse_hz"])]
        self._outside += outside.sum()
        self._outside_count += len(outside)
        good = reports[status == Status.OK]
        if len(good):
            self._first_good, self._last_good = self._first_good or good[0]["time_s"], good[-1].copy()
            self._sum += good["frequency_hz"].sum()
            self._uncertainty += good["uncertainty_hz"].sum()
            self._magnitude += good["magnitude"].sum()
            self._lowest = min(self._lowest, _at(good, "frequency_hz", np.argmin))
            self._highest = max(self._highest, _at(good, "frequency_hz", np.argmax))
            self._steepest_fall = min(self._steepest_fall, _at(good, "rocof_hz_s", np.argmin))
            self._steepest_rise = max(self._steepest_rise, _at(good, "rocof_hz_s", np.argmax))

    def write_events(self, events: list[RelayEvent]) -> None:
        for event in events:
            if event.event == "trip":
                self._first_trips.setdefault(event.stage, event)
                self._trips[event.stage] += 1
            elif event.event == "blocked":
                self._blocks[event.reason] += 1

    def _relay_lines(self) -> list[str]:
        lines = [
            f"{name} tripped at {trip.time_s:.3f} s, at {trip.value:.3f} {self._stages[name].unit}"
            + (f" ({self._trips[name]} trips in all)" if self._trips[name] > 1 else "")
            for name, trip in self._first_trips.items()
        ] or ["no trip"]
        return lines + [f"blocked at times, by {', '.join(self._blocks)}"] * bool(self._blocks)

    def _add_spans(self, status: NDArray[Any], times: NDArray[Any]) -> None:
        starts = np.flatnonzero(np.diff(status, prepend=-1))
        for start, end in zip(starts, [*starts[1:], len(status)], strict=True):
            if status[start] not in (Status.OK, Status.SETTLING):
                if status[start] != self._status:
                    self._span_count += 1
                    if self._span_count <= LISTED_SPANS:
                        self._spans.append([Status(status[start]), times[start], 0.0])
                if self._span_count <= LISTED_SPANS:
                    self._spans[-1][2] = times[end - 1]
            self._status = status[start]

    def warning(self) -> str | None:
        """What to do about a run that was mostly not ok."""
        self._catch_up()
        if self._outside_count > self.counts[Status.OK]:
            near = self._outside / self._outside_count
            near = 5 * round(near / 5) if near > 30 else near
            return f"the signal is near {near:.0f} Hz, which is out of range: try --nominal {near:.0f}"
        if not self.counts[Status.OK]:
            return "no report was ok: check the channel, the level and the wiring"
        return None

    def _grid_time(self) -> str:
        deviation, since = self._last_good["grid_time_s"], self._last_good["grid_time_since_s"]
        broken = "unknown over the whole run, after a gap; " * bool(since > self._first_good)
        return f"{broken}{deviation:+.4f} s since {since:.2f} s"

    def lines(self, time_base: TimeBase) -> list[str]:
        self._catch_up()
        total, ok = self.counts.sum(), self.counts[Status.OK]
        shares = [f"{self.counts[s]} {s}" for s in Status if self.counts[s] and s != Status.OK]
        lines = [f"reports      {total}: " + ", ".join([f"{ok} ok ({100 * ok / max(total, 1):.1f} %)", *shares])]
        if ok:
            low, high, fall, rise = self._lowest, self._highest, self._steepest_fall, self._steepest_rise
            lines += [
                f"frequency    mean {self._sum / ok:.4f} Hz, from {low[0]:.4f} at {low[1]:.2f} s "
                f"to {high[0]:.4f} at {high[1]:.2f} s",
                f"ROCOF        from {fall[0]:+.2f} Hz/s at {fall[1]:.2f} s to {rise[0]:+.2f} at {rise[1]:.2f} s",
                f"uncertainty  mean {1e3 * self._uncertainty / ok:.2f} mHz a report",
                f"magnitude    mean {self._magnitude / ok:.4g} RMS",
                f"grid time    {self._grid_time()}",
            ]
        if time_base.source != "none" or time_base.uncertainty_ppm >= 0:
            lines.append(f"sample clock {time_base.describe()}")
        spans = [f"{first:.2f} to {last:.2f} s {status}" for status, first, last in self._spans]
        if self._span_count > LISTED_SPANS:
            spans.append(f"and {self._span_count - LISTED_SPANS} more")
        return lines + _under("not ok", spans) + _under("relay", self._relay_lines() if self._stages else [])


def _under(heading: str, lines: list[str]) -> list[str]:
    return [f"{'' if i else heading:13}{line}" for i, line in enumerate(lines)]


def _at(reports: NDArray[Any], column: str, pick: Any) -> tuple[float, float]:
    report = reports[pick(reports[column])]
    return float(report[column]), float(report["time_s"])
