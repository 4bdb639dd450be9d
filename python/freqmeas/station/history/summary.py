"""What is said of a station's log."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...events.event import GridEvent
from ...files.text import plain, topic_lines
from ...report import GAP, OK, Status
from ...sinks.csv_writer import iso_times
from ..events import LoggedEvent
from .comparing import Difference
from .figures import Figures
from .logs import Log, Series
from .quality import LIMITS_MHZ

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
    end_utc: float = math.nan
    """When the last row's time ends."""
    ok_s: float = math.nan
    sd_hz: float = math.nan
    """The standard deviation. Like the mean and all that follows, it is weighted by time."""
    percentiles_hz: Mapping[int, float] = field(default_factory=dict)
    """Those of 1, 5, 10, 90, 95 and 99 %."""
    below_s: Mapping[int, float] = field(default_factory=dict)
    above_s: Mapping[int, float] = field(default_factory=dict)
    """`outside_s`, by its sign."""
    within_1_percent: float = math.nan
    """The share of the means of 10 s that are within 1 % of the nominal frequency, from 0 to 1."""
    steepest_10_s_hz: float = math.nan
    """The greatest change over 10 s, with its sign."""
    dropouts: int = 0
    """The number of runs of rows with the status `gap`."""
    difference: Difference | None = None
    """From the first station; None for that one."""
    read_as: Sequence[str] = ()
    """What was chosen in a table that is not ours."""
    grid_events: Sequence[GridEvent] = field(default=(), repr=False)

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
        if figures.gaps and isinstance(self._log, Series):
            yield f"dropouts: {figures.counts[GAP]} rows, in {figures.gaps} {'run' if figures.gaps == 1 else 'runs'}"
        if figures.restarts or figures.clock_steps:
            twice = f"; {duration(figures.twice_s)} are there twice" if figures.twice_s else ""
            yield f"restarts: {figures.restarts}, steps of the clock: {figures.clock_steps}{twice}"

    def readings(self) -> dict[str, list[str]]:
        figures, hz, rocof = self._figures, self._figures.frequencies, self._figures.rocofs
        if not figures.counts[OK]:
            return {}
        slopes = f"from {rocof.least:+.3f} Hz/s at {self.when(rocof.least_at_s)} "
        slopes += f"to {rocof.greatest:+.3f} at {self.when(rocof.greatest_at_s)}"
        quality = figures.quality
        gained = quality.cycles_gained / figures.nominal
        return {
            "frequency": [
                f"mean {quality.mean_hz:.5f} Hz, standard deviation {1e3 * quality.sd_hz:.2f} mHz",
                f"lowest {hz.least:.4f} Hz at {self.when(hz.least_at_s)}",
                f"highest {hz.greatest:.4f} Hz at {self.when(hz.greatest_at_s)}",
            ],
            "percentiles": [", ".join(f"{p} %: {hz:.4f}" for p, hz in quality.percentiles_hz.items())],
            "over 10 s": list(self._over_10_s()),
            "ROCOF": [] if math.isnan(rocof.least) else [slopes],
            "outside": [self._outside(limit) for limit in LIMITS_MHZ],
            "grid time": [f"{gained:+.3f} s, gained in the {duration(figures.seconds[OK])} that are ok"],
        }

    def _over_10_s(self) -> Iterator[str]:
        share, (change, when) = self._figures.quality.within_1_percent, self._figures.quality.steepest
        if not math.isnan(share):
            yield f"{math.floor(1e5 * share + 1e-6) / 1e3:g} % of the means are within 1 % of the nominal frequency"
        if not math.isnan(change):
            yield f"the steepest change is {1e3 * change:+.1f} mHz, up to {self.when(when)}"

    def difference(self, found: Difference, is_against_series: bool) -> Iterator[str]:
        if not found.common_s:
            yield f"it has no time and grid in common with {found.reference}"
            return
        mean = f"{1e3 * found.mean_hz:+.3f} mHz ({found.ppm:+.1f} ppm), scatter {1e3 * found.scatter_hz:.3f} mHz"
        yield f"from {found.reference}, over {duration(found.common_s)}: mean {mean}"
        yield f"the time shift that fits best, and was taken out: its clock is {found.shift_s:+.2f} s ahead"
        if is_against_series != isinstance(self._log, Series):
            ours, true, ppm = self._log.name, found.reference, -found.ppm
            if not is_against_series:
                ours, true, ppm = true, ours, -ppm
            yield f"if {true} is right, the sample clock of {ours} needs {ppm:+.1f} more in --ppm"

    def _outside(self, limit: int) -> str:
        below, above = self._figures.quality.below_s[limit], self._figures.quality.above_s[limit]
        if not below + above:
            return f"±{limit} mHz: never"
        share = 100 * (below + above) / self._figures.seconds[OK]
        return (
            f"±{limit} mHz: {duration(below + above)} ({share:.3g} %): {duration(below)} below, {duration(above)} above"
        )

    def events(self, events: Sequence[LoggedEvent]) -> Iterator[str]:
        yield ", ".join(f"{count} {kind}" for kind, count in Counter(e.event for e in events).items()) or "none"
        listed = [event for event in events if event.event == "trip" or event.waveform]
        for event in listed[:LISTED_TRIPS]:
            yield f"{self.when(event.utc)} {event.stage} {event.event} at {event.value:.3f} {event.waveform}".rstrip()
        if len(listed) > LISTED_TRIPS:
            yield f"and {len(listed) - LISTED_TRIPS} more, which --events lists"

    def grid_events(self, events: Sequence[GridEvent], unseen: Sequence[str]) -> Iterator[str]:
        if len(events) > LISTED_TRIPS or not events:
            yield ", ".join(f"{count} {kind}" for kind, count in Counter(e.kind for e in events).items()) or "none"
        for event in events[:LISTED_TRIPS]:
            yield f"{self.when(event.utc)}: {event}"
        if len(events) > LISTED_TRIPS:
            yield f"and {len(events) - LISTED_TRIPS} more, which --grid-events lists"
        if unseen:
            yield unseen_note(unseen)


def unseen_note(kinds: Sequence[str]) -> str:
    return f"the rows are too slow, or lack the voltage or the phase, to show: {', '.join(kinds)}"


def summarise(
    log: Log,
    figures: Figures,
    events: Sequence[LoggedEvent],
    replayed: Sequence[LoggedEvent] | None,
    against: tuple[Log, Difference] | None,
    grid_events: Sequence[GridEvent],
    unseen: Sequence[str],
) -> LogSummary:
    words, quality = _Wording(log, figures), figures.quality
    topics = {"read as": log.choices(), "coverage": list(words.coverage()), **words.readings()}
    if against:
        topics["difference"] = list(words.difference(against[1], isinstance(against[0], Series)))
    topics["grid events"] = list(words.grid_events(grid_events, unseen))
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
        mean_hz=quality.mean_hz,
        lowest_hz=figures.frequencies.least,
        lowest_utc=figures.frequencies.least_at_s,
        highest_hz=figures.frequencies.greatest,
        highest_utc=figures.frequencies.greatest_at_s,
        outside_s={limit: quality.below_s[limit] + quality.above_s[limit] for limit in LIMITS_MHZ},
        grid_time_s=quality.cycles_gained / figures.nominal,
        end_utc=float(figures.end),
        ok_s=float(figures.seconds[OK]),
        sd_hz=quality.sd_hz,
        percentiles_hz=quality.percentiles_hz,
        below_s=quality.below_s,
        above_s=quality.above_s,
        within_1_percent=quality.within_1_percent,
        steepest_10_s_hz=quality.steepest[0],
        dropouts=int(figures.gaps),
        difference=against[1] if against else None,
        read_as=tuple(log.choices()),
        events=tuple(events),
        replayed=tuple(replayed or ()),
        grid_events=tuple(grid_events),
        _lines=(words.heading(), *topic_lines(topics)),
    )
