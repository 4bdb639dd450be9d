"""A log's rows through a relay."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...relay.relay import Relay
from ...relay.settings import RelaySettings
from ...report import GAP, NO_SIGNAL, OK, Array, Status, with_columns
from ..events import LoggedEvent
from ..rows import ESSENTIAL, empty_rows
from .figures import Figures
from .logs import Log, Series

BRIDGED_ROWS = 5
SCALED = 2.0  # times `per_unit`: no live voltage is so high, so such a log has a scale


def check(settings: RelaySettings) -> None:
    for stage in settings.stages:
        if stage.per_period:
            raise InputError(f"stage {stage.name}: per_period needs a waveform; use `gr-freqmeas measure` on one")


class Replay:
    """No stage latches, so that each disturbance shows.

    The relay gets only the rows that say something of the grid: those that are ok, and those of a dead bus. Its
    timers run on through a short hole between them. A longer hole blocks it, as a gap does live.
    """

    def __init__(self, log: Log, nominal: float, settings: RelaySettings) -> None:
        self._log, self._scales = log, log.scales()
        unlatched = [dataclasses.replace(stage, latch=False) for stage in settings.stages]
        self._relay = Relay(dataclasses.replace(settings, stages=unlatched), nominal, 0)
        self._last = empty_rows(1)
        self._bridged, self._longest_s, self._lacks_scale = 0, 0.0, False
        self._has_angles = self._has_voltage = False
        self.events: list[LoggedEvent] = []
        for block in log.even_rows((*ESSENTIAL, "phase_rad")):
            block["phase_rad"][1:][block["status"][:-1] == GAP] = np.nan  # lost samples are no vector shift
            if not isinstance(log, Series):  # its magnitude was only held
                block["magnitude"][block["status"] == NO_SIGNAL] = 0.0
            restarts = np.flatnonzero(np.diff(block["time_s"], prepend=self._last["time_s"]) < 0)
            for number, rows in enumerate(np.split(block, restarts)):
                if number:
                    self._relay.reset()
                    self._last = empty_rows(1)
                self._process(rows[np.isin(rows["status"], (OK, NO_SIGNAL))])

    def _with_gaps(self, rows: Array) -> Array:
        """With a row in each long hole, at the time when it has become too long."""
        before = np.concatenate((self._last, rows[:-1]))
        holes = rows["time_s"] - before["time_s"] - before["span_s"]
        longest = np.maximum((BRIDGED_ROWS + 0.5) * before["step_s"], self._relay.settings.ride_through_s)
        is_long = holes > longest
        bridged = holes[~is_long & (holes > 0.5 * before["step_s"])]
        self._bridged, self._longest_s = self._bridged + len(bridged), bridged.max(initial=self._longest_s)
        gaps = before[is_long]
        gaps["status"], gaps["frequency_hz"], gaps["magnitude"] = GAP, np.nan, np.nan
        for name in ("time_s", "utc"):
            gaps[name] += gaps["span_s"] + longest[is_long]
        self._last = rows[-1:].copy()
        return np.insert(rows, np.flatnonzero(is_long), gaps)

    def _levels(self, rows: Array) -> Array:
        """In the input's units, as `per_unit` is."""
        starts, scales = self._scales
        levels = rows["magnitude"] / scales[np.maximum(starts.searchsorted(rows["utc"] + 1, "right") - 1, 0)]
        settings, self._has_voltage = self._relay.settings, self._has_voltage or bool((levels > 0).any())
        if settings.per_unit and np.mean(levels > SCALED * settings.per_unit) > 0.5:
            self._relay.configure(dataclasses.replace(settings, per_unit=None))
            self._relay.reset()
            self._lacks_scale = True
        return levels

    def _process(self, rows: Array) -> None:
        if not len(rows):
            return
        rows = self._with_gaps(rows)
        reports = with_columns(rows, ("level", "angle_a_rad"))
        reports["level"] = self._levels(rows)
        has_angle = (rows["status"] == OK) & (rows["step_s"] < 1.5 / self._relay.nominal)
        reports["angle_a_rad"] = np.where(has_angle, rows["phase_rad"], np.nan)
        self._has_angles |= not np.isnan(reports["angle_a_rad"]).all()
        for event in self._relay.process(reports):
            self.events.append(LoggedEvent(*event, float(np.interp(event.time_s, rows["time_s"], rows["utc"]))))

    def notes(self, figures: Figures) -> Iterator[str]:
        """What was assumed, and what this log cannot show of such a relay."""
        step, stages = figures.longest_step_s, self._relay.settings.stages
        if self._bridged:
            holes = f"{self._bridged} {'hole' if self._bridged == 1 else 'holes'} of up to {self._longest_s:.3g} s"
            yield f"the replay's timers bridged {holes} in {self._log.name}; a longer hole blocks the stages"
        can_act = {"pu": self._has_voltage, "°": self._has_angles}
        if blind := [stage.name for stage in stages if not can_act.get(stage.unit, True)]:
            yield f"{self._log.name} lacks the voltage or each cycle's phase: the replay leaves out {', '.join(blind)}"
        if self._lacks_scale:
            yield (
                f"the voltage in {self._log.name} is far above per_unit, and it does not say its scale: "
                "the replay learns the healthy voltage instead"
            )
        if step > 1.5 / figures.nominal:
            yield (
                f"each row is a mean over {step:.3g} s, so the replay misses excursions shorter than about "
                f"{2 * step:.3g} s, shows peaks smaller than they were, and gives times to ±{step:.3g} s; "
                "`gr-freqmeas measure --relay` on a trip's waveform is exact"
            )
            if quick := [stage.name for stage in stages if stage.delay_s < step]:
                yield f"the log is too slow for the delay of {', '.join(quick)}, which may have tripped unseen"
            if short := [stage.name for stage in stages if stage.kind == "rocof" and stage.window_s < step]:
                yield (
                    f"the log is too slow for the ROCOF window of {', '.join(short)}, so it hides a short, steep change"
                )
        if figures.counts[Status.DISTURBED] or figures.counts[Status.OUT_OF_RANGE]:
            yield "a live relay can act through disturbed and out_of_range readings, but the log has no values for them"
