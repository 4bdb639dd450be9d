"""What is said of a station's log."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...files.text import plain, topic_lines
from ...report import OK, Status
from ...sinks.csv_writer import iso_times
from ..events import LoggedEvent
from .figures import LIMITS_MHZ, Figures
from .logs import Log

LISTED_TRIPS = 10


@dataclass(frozen=True)
class LogSummary:
    """The figures of one station; `str` gives them as the command prints them.

    Times are in seconds since 1970, or `time_s` for a file without `utc`. Only rows that are ok count for a frequency.
    """

    station: str
    nominal: float
    first_utc: float
    last_utc: float
    counts: Mapping[str, int]
    """The number of rows with each status."""
    coverage: float
    """The share of the time from the first row to the last for which there is an ok one, from 0 to 1."""
    mean_hz: float
    lowest_hz: float
    lowest_utc: float
    highest_hz: float
    highest_utc: float
    outside_s: Mapping[int, float]
    """Seconds further than 50, 100 and 200 mHz from the nominal frequency."""
    grid_time_s: float
    """What a synchronous clock gained in the time that is covered."""
    events: Sequence[LoggedEvent] = field(repr=False)
    """Those of the log."""
    replayed: Sequence[LoggedEvent] = field(repr=False)
    """Those of the replay through a relay."""
    _lines: tuple[str, ...] = field(repr=False)

    def __str__(self) -> str:
        return "\n".join(map(plain, self._lines))


def duration(seconds: float) -> str:
    for unit, size, least in (("d", 86_400, 3), ("h", 3600, 2), ("min", 60, 10)):
        if seconds >= least * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{round(seconds, 2):g} s"


class _Wording:
    def __init__(self, log: Log, figures: Figures) -> None:
        self._log, self._figures = log, figures

    def when(self, utc: float) -> str:
        if self._log.zone is None:
            return f"{utc:.2f} s"
        return iso_times(np.array([utc]), "")[0][: 19 if self._figures.shortest_step_s > 0.9 else 22] + self._log.zone

    def heading(self) -> str:
        figures = self._figures
        rates = " to ".join(dict.fromkeys(f"{1 / s:.3g}" for s in (figures.longest_step_s, figures.shortest_step_s)))
        grid = "" if math.isnan(figures.nominal) else f", nominal {figures.nominal:g} Hz"
        span = f"{self.when(figures.first)} to {self.when(figures.last)} ({duration(figures.end - figures.first)})"
        return f"{self._log.name}: {span}, {figures.counts.sum()} rows at {rates} a second{grid}"

    def coverage(self) -> Iterator[str]:
        figures = self._figures
        parts = [f"{duration(figures.seconds[s])} {s}" for s in Status if figures.counts[s] and s != OK]
        missing = figures.end - figures.first + figures.twice_s - figures.seconds.sum()
        if missing > 0.5 * figures.longest_step_s + 2e-4 * figures.seconds.sum():
            parts.append(f"{duration(missing)} without rows")
        yield ", ".join([f"{100 * figures.share(figures.seconds[OK]):.2f} % ok", *parts])
        if figures.restarts or figures.clock_steps:
            twice = f"; {duration(figures.twice_s)} are there twice" if figures.twice_s else ""
            yield f"restarts: {figures.restarts}, steps of the clock: {figures.clock_steps}{twice}"

    def readings(self) -> dict[str, list[str]]:
        figures, hz, rocof = self._figures, self._figures.frequencies, self._figures.rocofs
        if not figures.counts[OK]:
            return {}
        slopes = f"from {rocof.least:+.3f} Hz/s at {self.when(rocof.least_at_s)} "
        slopes += f"to {rocof.greatest:+.3f} at {self.when(rocof.greatest_at_s)}"
        gained = figures.cycles_gained / figures.nominal
        return {
            "frequency": [
                f"mean {figures.mean_hz:.4f} Hz",
                f"lowest {hz.least:.4f} Hz at {self.when(hz.least_at_s)}",
                f"highest {hz.greatest:.4f} Hz at {self.when(hz.greatest_at_s)}",
            ],
            "ROCOF": [] if math.isnan(rocof.least) else [slopes],
            "outside": [self._outside(limit) for limit in LIMITS_MHZ],
            "grid time": [f"{gained:+.3f} s, gained in the {duration(figures.seconds[OK])} that are ok"],
        }

    def _outside(self, limit: int) -> str:
        below, above = self._figures.below_s[limit], self._figures.above_s[limit]
        if not below + above:
            return f"±{limit} mHz: never"
        share = 100 * (below + above) / self._figures.seconds[OK]
        return f"±{limit} mHz: {duration(below + above)} ({share:.3g} %), {duration(below)} of it below"

    def events(self, events: Sequence[LoggedEvent]) -> Iterator[str]:
        yield ", ".join(f"{count} {kind}" for kind, count in Counter(e.event for e in events).items()) or "none"
        listed = [event for event in events if event.event == "trip" or event.waveform]
        for event in listed[:LISTED_TRIPS]:
            yield f"{self.when(event.utc)} {event.stage} {event.event} at {event.value:.3f} {event.waveform}".rstrip()
        if len(listed) > LISTED_TRIPS:
            yield f"and {len(listed) - LISTED_TRIPS} more, which --events lists"


def summarise(
    log: Log, figures: Figures, events: Sequence[LoggedEvent], replayed: Sequence[LoggedEvent] | None
) -> LogSummary:
    words = _Wording(log, figures)
    topics = {"coverage": list(words.coverage()), **words.readings()}
    if log.event_files:
        topics["events"] = list(words.events(events))
    if replayed is not None:
        topics["replay"] = list(words.events(replayed))
    return LogSummary(
        station=log.name,
        nominal=figures.nominal,
        first_utc=float(figures.first),
        last_utc=float(figures.last),
        counts={str(status): int(figures.counts[status]) for status in Status},
        coverage=float(figures.share(figures.seconds[OK])),
        mean_hz=float(figures.mean_hz),
        lowest_hz=figures.frequencies.least,
        lowest_utc=figures.frequencies.least_at_s,
        highest_hz=figures.frequencies.greatest,
        highest_utc=figures.frequencies.greatest_at_s,
        outside_s={limit: figures.below_s[limit] + figures.above_s[limit] for limit in LIMITS_MHZ},
        grid_time_s=figures.cycles_gained / figures.nominal,
        events=tuple(events),
        replayed=tuple(replayed or ()),
        _lines=(words.heading(), *topic_lines(topics)),
    )
