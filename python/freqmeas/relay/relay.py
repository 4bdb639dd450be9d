"""Reports in, events out."""

import math
import os
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array
from ..errors import InputError, check_nominal, number
from ..report import OK, report_dtype
from . import trust
from .element import BLOCKED, PICKED_UP, TRIPPED, Element, mean_slopes
from .settings import RelaySettings
from .stage import Stage, check_against

# The bit, whether it was set or cleared, and the event; in the order in which they happen within one report.
TRANSITIONS = (
    (PICKED_UP, False, "dropout"),
    (TRIPPED, False, "reset"),
    (BLOCKED, True, "blocked"),
    (PICKED_UP, True, "pickup"),
    (TRIPPED, True, "trip"),
)


class RelayEvent(NamedTuple):
    time_s: float
    """When the decision could be made: the report's instant plus the estimator's latency."""
    stage: str
    event: str
    """One of pickup, trip, dropout, reset and blocked."""
    value: float
    """What the stage compared, in Hz or Hz/s; NaN where there was no reading."""
    reason: str = ""
    """For a block and what it ends: a status, low_voltage or decline. For a latch that was released: manual."""


class Relay:
    """Under-frequency, over-frequency and ROCOF stages. All its time comes from the reports.

    Parameters
    ----------
    settings
        A `RelaySettings`, a preset's name or the path of a TOML file.
    nominal
        The grid's nominal frequency in Hz.
    latency
        The estimator's, in seconds. It is added to the time of each event.

    Attributes
    ----------
    picked_up, tripped
        For the reports of the latest `process`: a row for each, with a column for each stage.
    """

    def __init__(self, settings: RelaySettings | str | os.PathLike[str], nominal: float, latency: float) -> None:
        self.nominal = check_nominal(nominal)
        self._latency = number("latency", latency, 0, unit="s")
        self._elements: list[Element] = []
        self.configure(settings)
        self.reset()

    def configure(self, settings: RelaySettings | str | os.PathLike[str]) -> None:
        """Change the settings. A stage that keeps its name and kind keeps its timer and its trip."""
        settings = RelaySettings.load(settings)
        if settings.nominal not in (None, self.nominal):
            raise InputError(
                f"stage {settings.stages[0].name} and its relay settings are for a {settings.nominal:g} Hz grid, and "
                f"this one is {self.nominal:g} Hz: choose settings for {self.nominal:g} Hz"
            )
        for stage in settings.stages:
            check_against(stage, self.nominal)
        kept = {(each.stage.name, each.stage.kind): each for each in self._elements}
        self._elements = [kept.get((stage.name, stage.kind)) or Element(stage) for stage in settings.stages]
        for element, stage in zip(self._elements, settings.stages, strict=True):
            element.stage = stage
        self.settings = settings
        self._memory_s = max(stage.window_s for stage in settings.stages) + settings.ride_through_s

    def reset(self) -> None:
        """Forget all input and all trips."""
        self._elements = [Element(stage) for stage in self.settings.stages]
        self._trust, self._past, self._now = trust.Trust(), np.empty((2, 0)), 0.0
        self._states = np.empty((0, len(self._elements)), np.int64)

    @staticmethod
    def compile() -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        Relay(RelaySettings([Stage("any", "rocof", 1, 0)]), 50, 0).process(np.zeros(2, report_dtype()))

    @property
    def picked_up(self) -> Array:
        return self._states & PICKED_UP > 0

    @property
    def tripped(self) -> Array:
        return self._states & TRIPPED > 0

    @property
    def states(self) -> dict[str, str]:
        """For each stage's name, as it is now: "tripped", "picked_up", "blocked" or "clear"."""
        names = ((TRIPPED, "tripped"), (PICKED_UP, "picked_up"), (BLOCKED, "blocked"))
        return {e.stage.name: next((name for bit, name in names if e.state & bit), "clear") for e in self._elements}

    def release(self, stage: str | None = None) -> list[RelayEvent]:
        """Reset the latched trip of this stage, or of all. One whose cause is still there stays."""
        chosen = [each for each in self._elements if stage in (None, each.stage.name)]
        if not chosen:
            names = ", ".join(each.name for each in self.settings.stages)
            raise InputError(f"there is no stage {stage!r}: name one of {names}")
        return [
            RelayEvent(self._now, each.stage.name, "reset", math.nan, "manual") for each in chosen if each.release()
        ]

    def process(self, reports: Array) -> list[RelayEvent]:
        """Take the next reports; return the events that they cause, in order of time."""
        self._states = np.empty((len(reports), len(self._elements)), np.int64)
        if not len(reports):
            return []
        settings, times = self.settings, np.array(reports["time_s"])
        trusted = self._trust.process(reports, settings.min_voltage, settings.per_unit, settings.ride_through_s)
        past = np.concatenate((self._past, (times, trusted[:, trust.FREQUENCY])), axis=1)
        self._past = past[:, max(int(past[0].searchsorted(times[-1] - self._memory_s)) - 1, 0) :]
        self._now = float(times[-1]) + self._latency
        events: list[RelayEvent] = []
        forms: dict[tuple[bool, float], Array] = {}
        for column, element in enumerate(self._elements):
            stage, before = element.stage, element.state
            form = (stage.per_period, stage.window_s)
            if form not in forms:
                forms[form] = self._measure(stage, reports, past)
            states, values = element.process(times, trusted, forms[form])
            self._states[:, column] = states
            if (states != before).any():
                events += self._events(stage, np.append(before, states), times, values, trusted)
        return sorted(events, key=lambda event: event.time_s)

    def _measure(self, stage: Stage, reports: Array, past: Array) -> Array:
        ok = reports["status"] == OK
        measured = np.empty((3, len(reports)))
        measured[0], measured[2] = past[1, -len(reports) :], np.where(ok, reports["rocof_hz_s"], np.nan)
        mean_slopes(
            past[0].copy(), past[1].copy(), float(stage.window_s), float(self.settings.ride_through_s), measured[1]
        )
        if stage.per_period:
            if "period_s" not in (reports.dtype.names or ()) or (ok.any() and np.isnan(reports["period_s"][ok]).all()):
                raise InputError(f"stage {stage.name}: per_period needs the zero-crossing estimator ahead of the relay")
            period, growth = reports["period_s"][ok], reports["period_change_s"][ok]
            measured[:2, ok] = 1 / period, -growth / period**3  # Verbič et al., eq. 2
        return measured

    def _events(self, stage: Stage, states: Array, times: Array, values: Array, trusted: Array) -> list[RelayEvent]:
        events = []
        for i in np.flatnonzero(np.diff(states)):
            before, after, reason = states[i], states[i + 1], ""
            if after & BLOCKED:
                reason = trust.REASONS[int(trusted[i, trust.REASON])] if trusted[i, trust.LOST] else "decline"
            for bit, now_set, name in TRANSITIONS:
                if (before ^ after) & bit and bool(after & bit) == now_set:
                    events.append(
                        RelayEvent(float(times[i]) + self._latency, stage.name, name, float(values[i]), reason)
                    )
        return events
