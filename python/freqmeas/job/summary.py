"""What is said of a whole run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..files.text import plain, topic_lines
from ..relay.stage import Stage
from ..report import Status
from ..sinks.tally import Tally

LONG_SHARE, LONG_S = 0.2, 1.0  # of a run, and in all: so much that is not ok needs explaining


@dataclass(frozen=True)
class Summary:
    """The figures of a run; `str` gives them as the command prints them. Frequencies and ROCOF are the steady ones,
    and NaN where there was no reading. An extreme of frequency is a fast reading where that is the surer one.
    """

    duration_s: float
    samp_rate: float
    channels: tuple[int, ...]
    """Those that were measured, from 1."""
    nominal: float
    counts: Mapping[str, int]
    """The number of reports with each status."""
    ok_share: float
    """From 0 to 1."""
    mean_hz: float
    lowest_hz: float
    highest_hz: float
    steepest_rocof_hz_s: float
    """With its sign."""
    trips: Mapping[str, int]
    """The number of trips of each stage that tripped."""
    warnings: tuple[str, ...]
    _lines: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(map(plain, self._lines))


def steepest_rocof(tally: Tally) -> float:
    return max(tally.course.rocofs.least, tally.course.rocofs.greatest, key=abs)


def advice(tally: Tally, duration_s: float, sharp_edged_s: float) -> Iterator[str]:
    """Why much of a run was not ok, going by the most common cause, and what to try."""
    total, ok = max(tally.counts.sum(), 1), tally.counts[Status.OK]
    causes = [status for status in Status if status != Status.OK]
    cause = max(causes, key=lambda status: tally.counts[status])
    share = tally.counts[cause] / total
    if ok and (cause == Status.SETTLING or share < LONG_SHARE or share * duration_s < LONG_S):
        return
    what = f"{100 * share:.0f} % of the reports were {cause}"
    if not ok:
        what = f"no report was ok, and {100 * share:.0f} % were {cause}"
    steady_helps = tally.steady.mean.count > ok + 0.5 * tally.counts[cause]
    if cause == Status.OUT_OF_RANGE and ok > tally.counts[cause]:
        yield f"{what}: the frequency left the estimator's range for a while"
    elif cause == Status.OUT_OF_RANGE and tally.out_of_range:
        near = tally.out_of_range.most_common(1)[0][0]
        yield f"{what}: the signal is near {near:.0f} Hz, which is out of range; try --nominal {near:.0f}"
    elif cause == Status.GAP:
        yield f"{what}: samples are missing; check the recorder, or the file's time column"
    elif cause == Status.DISTURBED and sharp_edged_s > 0.5 * share * duration_s:
        cure = "try --latency 1, or filter the signal, lower its level, or sample it faster"
        yield f"{what}: the waveform has steep edges that were sampled with no anti-alias filter; {cure}"
    elif cause in (Status.DISTURBED, Status.SETTLING) and steady_helps:
        yield f"{what}: the waveform keeps changing abruptly; try --latency 0.25, which rides through that"
    elif cause == Status.DISTURBED:
        yield f"{what}: the waveform is too noisy or irregular; try --latency 1, or --estimator autocorrelation"
    elif cause == Status.SETTLING:
        yield f"{what}: the signal ends or breaks off too soon; give a longer one, or a shorter --latency"
    else:
        yield f"{what}: nothing periodic was there; check the channel, the level and the wiring"


def lines(tally: Tally, stages: Sequence[Stage], sample_clock: str | None, clock_hz: float) -> Iterator[str]:
    topics = {"reports": [_counts(tally)], **_readings(tally)}
    if sample_clock:
        topics["sample clock"] = [sample_clock]
    if "uncertainty" in topics and clock_hz:
        topics["uncertainty"][0] += f" from noise, and {1e3 * clock_hz:.2g} mHz from the sample clock"
    topics["not ok"] = list(_spans(tally))
    topics["grid events"] = list(_grid_events(tally))
    if stages:
        topics["relay"] = list(_relay(tally, stages))
    return topic_lines(topics)


def _counts(tally: Tally) -> str:
    total, ok = tally.counts.sum(), tally.counts[Status.OK]
    others = [f"{tally.counts[s]} {s}" for s in Status if tally.counts[s] and s != Status.OK]
    return f"{total}: " + ", ".join([f"{ok} ok ({100 * ok / max(total, 1):.1f} %)", *others])


def _readings(tally: Tally) -> dict[str, list[str]]:
    if math.isnan(tally.course.mean.value):
        return {}
    hz, rocof = tally.course.frequencies, tally.course.rocofs
    grid_time = f"{tally.grid_time_s:+.4f} s since {tally.grid_time_since_s:.2f} s"
    if tally.grid_time_since_s > tally.counted_from_s:
        grid_time = f"unknown over the whole run, after a gap; {grid_time}"
    slopes = f"from {rocof.least:+.2f} Hz/s at {rocof.least_at_s:.2f} s "
    slopes += f"to {rocof.greatest:+.2f} at {rocof.greatest_at_s:.2f} s"
    if rocof.least == rocof.greatest == 0:
        slopes = "none that stands out from its uncertainty"
    mean = f"mean {tally.course.mean.value:.4f} Hz"
    if math.isnan(hz.least):
        return {"frequency": [f"{mean}; no reading was sure enough to be an extreme"]}
    extremes = f"from {hz.least:.4f} at {hz.least_at_s:.2f} s to {hz.greatest:.4f} at {hz.greatest_at_s:.2f} s"
    steady = {"frequency": [f"{mean}, {extremes}"], "ROCOF": [slopes]}
    if not tally.counts[Status.OK]:
        return steady
    return steady | {
        "uncertainty": [f"mean {1e3 * tally.uncertainty.value:.2f} mHz a report"],
        "magnitude": [f"mean {tally.magnitude.value:.4g} RMS"],
        "grid time": [] if math.isnan(tally.grid_time_s) else [grid_time],
    }


def _spans(tally: Tally) -> Iterator[str]:
    for span in tally.spans:
        yield f"{span.first_s:.2f} to {span.last_s:.2f} s {span.status}"
    if tally.span_count > len(tally.spans):
        yield f"and {tally.span_count - len(tally.spans)} more"


def _grid_events(tally: Tally) -> Iterator[str]:
    for event in tally.grid_events:
        yield f"{event.time_s:.2f} s: {event}"
    if tally.grid_event_count > len(tally.grid_events):
        yield f"and {tally.grid_event_count - len(tally.grid_events)} more, which --grid-events lists"
    if not tally.grid_event_count:
        yield "none"


def _relay(tally: Tally, stages: Sequence[Stage]) -> Iterator[str]:
    units = {stage.name: stage.unit for stage in stages}
    for name, trip in tally.first_trips.items():
        again = f" ({tally.trips[name]} trips in all)" if tally.trips[name] > 1 else ""
        yield f"{name} tripped at {trip.time_s:.3f} s, at {trip.value:.3f} {units[name]}{again}"
    if not tally.first_trips:
        yield "no trip"
    if last := tally.permission:
        done = "given" if last.event == "reconnect" else "withdrawn"
        yield f"the permission to reconnect was {done} at {last.time_s:.3f} s"
    if tally.blocks:
        yield f"blocked at times, by {', '.join(tally.blocks)}"
