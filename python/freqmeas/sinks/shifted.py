"""Gives the results of a part of a recording the times that they have in the whole."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..report import PHASE_COLUMNS, Array, joined
from .base import Sink

if TYPE_CHECKING:
    from ..events.event import GridEvent
    from ..relay.relay import RelayEvent
    from ..relay.stage import Stage

TIMES = ("time_s", "grid_time_since_s", "sync_time_s")


def shifted(reports: Array, seconds: float, nominal: float) -> Array:
    """A copy, so much later. Its angles stay against a cosine that starts at time zero."""
    reports, names = joined([reports]), reports.dtype.names or ()
    for name in set(TIMES).intersection(names):
        reports[name] += seconds
    angles = ["phase_rad"] if "sync_utc" not in names and "sync_lock" in names else ["phase_rad", *PHASE_COLUMNS[1::2]]
    for name in angles:  # a synchrophasor's phases are against UTC
        reports[name] = (reports[name] - 2 * np.pi * (nominal * seconds % 1) + np.pi) % (2 * np.pi) - np.pi
    return reports


class Shifted(Sink):
    """Hands reports and events on, so many seconds later."""

    def __init__(self, sink: Sink, seconds: float, nominal: float) -> None:
        self._sink, self._seconds, self._nominal = sink, seconds, nominal

    def write(self, reports: Array) -> None:
        self._sink.write(shifted(reports, self._seconds, self._nominal))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._sink.write_events([event._replace(time_s=event.time_s + self._seconds) for event in events])

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self._sink.write_grid_events([event._replace(time_s=event.time_s + self._seconds) for event in events])

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        self._sink.write_stages(stages, states)
