"""What is said of a whole run."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..files.text import plain
from ..relay.stage import Stage
from ..report import Status
from ..sinks.tally import Tally


@dataclass(frozen=True)
class Summary:
    """The figures of a run; `str` gives them as the command prints them. Without an ok report they are NaN."""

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
    return max(tally.rocofs.least, tally.rocofs.greatest, key=abs)


def advice(tally: Tally) -> Iterator[str]:
    """What to do about a run that was mostly not ok."""
    ok = tally.counts[Status.OK]
    if tally.out_of_range.count > ok:
        near = tally.out_of_range.value
        if near > 30:
            near = 5 * round(near / 5)
        yield f"the signal is near {near:.0f} Hz, which is out of range: try --nominal {near:.0f}"
    elif not ok:
        yield "no report was ok: check the channel, the level and the wiring"


def lines(tally: Tally, stages: Sequence[Stage], sample_clock: str | None) -> Iterator[str]:
    topics = {"reports": [_counts(tally)], **_readings(tally)}
    if sample_clock:
        topics["sample clock"] = [sample_clock]
    topics["not ok"] = list(_spans(tally))
    if stages:
        topics["relay"] = list(_relay(tally, stages))
    for heading, texts in topics.items():
        for i, text in enumerate(texts):
            yield f"{'' if i else heading:13}{text}"


def _counts(tally: Tally) -> str:
    total, ok = tally.counts.sum(), tally.counts[Status.OK]
    others = [f"{tally.counts[s]} {s}" for s in Status if tally.counts[s] and s != Status.OK]
    return f"{total}: " + ", ".join([f"{ok} ok ({100 * ok / max(total, 1):.1f} %)", *others])


def _readings(tally: Tally) -> dict[str, list[str]]:
    if math.isnan(tally.frequency.value):
        return {}
    hz, rocof = tally.frequencies, tally.rocofs
    grid_time = f"{tally.grid_time_s:+.4f} s since {tally.grid_time_since_s:.2f} s"
    if tally.grid_time_since_s > tally.first_ok_s:
        grid_time = f"unknown over the whole run, after a gap; {grid_time}"
    return {
        "frequency": [
            f"mean {tally.frequency.value:.4f} Hz, from {hz.least:.4f} at {hz.least_at_s:.2f} s "
            f"to {hz.greatest:.4f} at {hz.greatest_at_s:.2f} s"
        ],
        "ROCOF": [
            f"from {rocof.least:+.2f} Hz/s at {rocof.least_at_s:.2f} s "
            f"to {rocof.greatest:+.2f} at {rocof.greatest_at_s:.2f} s"
        ],
        "uncertainty": [f"mean {1e3 * tally.uncertainty.value:.2f} mHz a report"],
        "magnitude": [f"mean {tally.magnitude.value:.4g} RMS"],
        "grid time": [grid_time],
    }


def _spans(tally: Tally) -> Iterator[str]:
    for span in tally.spans:
        yield f"{span.first_s:.2f} to {span.last_s:.2f} s {span.status}"
    if tally.span_count > len(tally.spans):
        yield f"and {tally.span_count - len(tally.spans)} more"


def _relay(tally: Tally, stages: Sequence[Stage]) -> Iterator[str]:
    units = {stage.name: stage.unit for stage in stages}
    for name, trip in tally.first_trips.items():
        again = f" ({tally.trips[name]} trips in all)" if tally.trips[name] > 1 else ""
        yield f"{name} tripped at {trip.time_s:.3f} s, at {trip.value:.3f} {units[name]}{again}"
    if not tally.first_trips:
        yield "no trip"
    if tally.blocks:
        yield f"blocked at times, by {', '.join(tally.blocks)}"
