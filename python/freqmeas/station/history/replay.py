"""A log's rows through a relay."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...relay.relay import Relay
from ...relay.settings import RelaySettings
from ...report import Array, Status, with_columns
from ..events import LoggedEvent
from ..rows import ESSENTIAL
from .figures import Figures
from .logs import Log

COLUMNS = (*ESSENTIAL, "magnitude", "uncertainty_hz")


def check(settings: RelaySettings) -> None:
    for stage in settings.stages:
        if stage.per_period:
            raise InputError(f"stage {stage.name}: per_period needs a waveform; use `gr-freqmeas measure` on one")


def _unbroken(blocks: Iterator[Array]) -> Iterator[tuple[Array, bool]]:
    """Runs of rows, and whether each follows on from the one before. A step of the clock breaks nothing."""
    last_s = math.nan
    for rows in blocks:
        follows = np.abs(np.diff(rows["time_s"], prepend=last_s) / rows["step_s"] - 1) < 0.5
        last_s, starts = rows["time_s"][-1], np.flatnonzero(~follows[1:]) + 1
        yield from zip(np.split(rows, starts), follows[np.append(0, starts)], strict=True)


def replay(log: Log, nominal: float, settings: RelaySettings) -> list[LoggedEvent]:
    """No stage latches, so that each disturbance shows. After a restart or missing rows, the timers begin anew."""
    unlatched = [dataclasses.replace(stage, latch=False) for stage in settings.stages]
    relay, events = Relay(dataclasses.replace(settings, stages=unlatched), nominal, 0), []
    for rows, follows in _unbroken(log.rows(COLUMNS)):
        if not follows:
            relay.reset()
        reports = with_columns(rows, ("level",))
        reports["level"] = rows["magnitude"]
        for event in relay.process(reports):
            utc = float(np.interp(event.time_s, rows["time_s"], rows["utc"]))
            events.append(LoggedEvent(*event, utc))
    return events


def blind_spots(settings: RelaySettings, figures: Figures) -> Iterator[str]:
    """What this log cannot show of such a relay."""
    step = figures.longest_step_s
    if step > 1.5 / figures.nominal:
        yield (
            f"each row is a mean over {step:.3g} s, so the replay misses excursions shorter than about "
            f"{2 * step:.3g} s, shows peaks smaller than they were, and gives times to ±{step:.3g} s; "
            "`gr-freqmeas measure --relay` on a trip's waveform is exact"
        )
        if quick := [stage.name for stage in settings.stages if stage.delay_s < step]:
            yield f"the log is too slow for the delay of {', '.join(quick)}, which may have tripped unseen"
        if short := [stage.name for stage in settings.stages if stage.kind == "rocof" and stage.window_s < step]:
            yield f"the log is too slow for the ROCOF window of {', '.join(short)}, so it hides a short, steep change"
    if figures.counts[Status.DISTURBED] or figures.counts[Status.OUT_OF_RANGE]:
        yield "a live relay can act through disturbed and out_of_range readings, but the log has no values for them"
