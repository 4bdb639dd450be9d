"""Reports in, events out."""

import math
import os
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array
from ..errors import InputError, check_nominal, number
from ..report import OK, joined, report_dtype
from ..status.judge import USELESS
from . import dying_bus, reconnect, steadiness, trust
from .element import BLOCKED, PICKED_UP, TRIPPED, Element
from .guards import Permission
from .lasting import Lasting
from .settings import RelaySettings
from .slopes import SLOPE, mean_slopes
from .stage import Stage, check_against
from .vector_shift import VectorShift
from .voltages import PerUnit

# The bit, whether it was set or cleared, and the event; in the order in which they happen within one report.
TRANSITIONS = (
    (PICKED_UP, False, "dropout"),
    (TRIPPED, False, "reset"),
    (BLOCKED, True, "blocked"),
    (BLOCKED, False, "unblocked"),
    (PICKED_UP, True, "pickup"),
    (TRIPPED, True, "trip"),
)


class RelayEvent(NamedTuple):
    time_s: float
    """When the decision could be made: the report's instant plus the estimator's latency."""
    stage: str
    event: str
    """One of pickup, trip, dropout, reset, blocked and unblocked.
    The stage reconnect has reconnect and withdrawn."""
    value: float
    """What the stage compared, in its unit; NaN where there was no reading."""
    reason: str = ""
    """For a block and what it ends: a status, low_voltage, high_voltage, decline, dying_bus, uncertain or disabled.
    For a released latch: manual or automatic."""


class Relay:
    """Frequency, ROCOF, voltage and vector shift stages. All its time comes from the reports.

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
    enabled
        While this is False, every stage is blocked. Latched trips stay.
    picked_up, tripped
        For the reports of the latest `process`: a row for each, with a column for each stage.
    may_reconnect
        For the same reports, whether the permission to reconnect is given.
    """

    def __init__(self, settings: RelaySettings | str | os.PathLike[str], nominal: float, latency: float) -> None:
        self.nominal = check_nominal(nominal)
        self._latency = number("latency", latency, 0, unit="s")
        self._elements: list[Element] = []
        self.enabled = True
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
        if settings.reconnect:
            settings.reconnect.check_against(self.nominal)
        kept = {(each.stage.name, each.stage.kind): each for each in self._elements}
        self._elements = [kept.get((stage.name, stage.kind)) or Element(stage) for stage in settings.stages]
        for element, stage in zip(self._elements, settings.stages, strict=True):
            element.stage = stage
        self.settings = settings
        self._needs_voltage = settings.needs_voltage
        self._needs_shifts = any(stage.kind == "vector_shift" for stage in settings.stages)
        self._windows_s = {stage.window_s for stage in settings.stages if not stage.needs_voltage}
        self._memory_s = max([dying_bus.MEMORY_S, *self._windows_s]) + settings.ride_through_s

    def reset(self) -> None:
        """Forget all input and all trips."""
        self._elements = [Element(stage) for stage in self.settings.stages]
        self._trust, self._past, self._now = trust.Trust(), np.empty(0, trust.READING), 0.0
        self._dying_bus, self._healthy = dying_bus.DyingBus(), Lasting()
        self._per_unit, self._shift, self._permission = PerUnit(), VectorShift(self.nominal), Permission()
        self.may_reconnect: Array = np.empty(0, bool)
        self._states = np.empty((0, len(self._elements)), np.int64)

    @staticmethod
    def compile() -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        Relay(RelaySettings([Stage("any", "rocof", 1, 0)], dying_bus_hz_s=5), 50, 0).process(
            np.zeros(2, report_dtype())
        )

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
        if not any(each.state for each in self._elements):
            return {each.stage.name: "clear" for each in self._elements}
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
        self.may_reconnect = np.zeros(len(reports), bool)
        if not len(reports):
            return []
        settings, count = self.settings, len(reports)
        new = self._trust.process(reports, settings.min_voltage, settings.per_unit, settings.ride_through_s)
        if not self.enabled:
            new["lost"], new["reason"] = True, trust.DISABLED
        readings = joined((self._past, new))
        slopes = {window_s: mean_slopes(readings, window_s, settings.ride_through_s) for window_s in self._windows_s}
        apart_s = max(self._latency / 2.2, 0.9 / self.nominal) if self._latency else 0.0
        steadiness.mark(readings, len(readings) - count, apart_s)
        units = self._per_unit.process(reports, settings.per_unit) if self._needs_voltage else np.empty(0)
        shifts = self._shift.process(reports, units) if self._needs_shifts else units[:0]
        if settings.dying_bus_hz_s is not None:
            self._dying_bus.mark(readings, count, settings.dying_bus_hz_s, settings.dying_bus_voltage)
        times = readings["time"]
        self._past = readings[max(int(times.searchsorted(times[-1] - new["lag"][-1] - self._memory_s)) - 2, 0) :]
        self._now = float(times[-1]) + self._latency
        outcomes = []
        for column, element in enumerate(self._elements):
            stage = element.stage
            if stage.needs_voltage:
                its_shifts = shifts if stage.kind == "vector_shift" else units[:0]
                seen = element.guard.process(stage, new, units, its_shifts, settings.ride_through_s)
            else:
                seen = self._by_period(stage, reports, new) if stage.per_period else (readings, slopes[stage.window_s])
            outcomes.append(element.process(*seen, count, settings.ride_through_s, self.nominal))
            self._states[:, column] = outcomes[-1]["state"]
        events: list[RelayEvent] = []
        if np.count_nonzero(self._states) or any(element.state for element in self._elements):
            events = self._latch(times[-count:], outcomes)
        if settings.reconnect:
            events += self._permit(settings.reconnect, new, units)
        return sorted(events, key=lambda event: event.time_s)

    def _latch(self, times: Array, outcomes: list[Array]) -> list[RelayEvent]:
        """Also return the events. It is only called while some stage is not clear, which is when a latch is held."""
        healthy_s, events = self._healthy.process(times, ~self._states.any(axis=1)), []
        for element, states, its in zip(self._elements, self._states.T, outcomes, strict=True):
            before = element.state
            if before or states.any():
                element.latch(states, healthy_s)
                events += self._events(element.stage, np.append(before, states), times, its)
        return events

    def _permit(self, band: reconnect.Reconnect, new: Array, units: Array) -> list[RelayEvent]:
        was_given = self._permission.is_given
        self.may_reconnect, hz = self._permission.process(band, new, units, self.tripped.any(axis=1))
        return [
            RelayEvent(
                float(new["time"][i]) + self._latency,
                reconnect.NAME,
                "reconnect" if self.may_reconnect[i] else "withdrawn",
                float(hz[i]),
            )
            for i in np.flatnonzero(np.diff(self.may_reconnect, prepend=was_given))
        ]

    def _by_period(self, stage: Stage, reports: Array, readings: Array) -> tuple[Array, Array]:
        """The readings and the slopes of the paper's form, which takes each period as it is."""
        ok = reports["status"] == OK
        if "period_s" not in (reports.dtype.names or ()) or (ok.any() and np.isnan(reports["period_s"][ok]).all()):
            raise InputError(f"stage {stage.name}: per_period needs the zero-crossing estimator ahead of the relay")
        readings, slopes = readings.copy(), trust.unknown(len(readings), SLOPE)
        period = np.where(ok & (readings["sigma"] < USELESS * self.nominal), reports["period_s"], np.nan)
        readings["hz"] = np.where(ok, 1 / period, readings["hz"])
        readings["still_sigma"] = readings["lag"] = slopes["sigma"] = 0.0
        readings["steady_hz"] = readings["forward_hz"] = np.nan
        slopes["fast"] = -reports["period_change_s"] / period**3  # Verbič et al., eq. 2
        return readings, slopes

    def _events(self, stage: Stage, states: Array, times: Array, outcomes: Array) -> list[RelayEvent]:
        """`states` begins with the one before these times."""
        events = []
        for i in np.flatnonzero(np.diff(states)):
            before, after, outcome = states[i], states[i + 1], outcomes[i]
            for bit, now_set, name in TRANSITIONS:
                if (before ^ after) & bit and bool(after & bit) == now_set:
                    explained = after & BLOCKED and name not in ("pickup", "trip")
                    reason = trust.REASONS[int(outcome["reason"])] if explained else ""
                    if name == "reset" and stage.latch:
                        reason = "automatic"
                    time_s, value = float(times[i]) + self._latency, float(outcome["value"])
                    events.append(RelayEvent(time_s, stage.name, name, value, reason))
        return events
