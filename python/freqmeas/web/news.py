"""What a station tells its server, through a pipe."""

from typing import NamedTuple

import numpy as np

from ..report import PEAKS, Array
from ..sinks.address import Address
from ..sinks.objects import Object
from ..sinks.readout import Readout
from ..station.events import LoggedEvent, LoggedGridEvent

COPIED = ("utc", "frequency_hz", "rocof_hz_s", "magnitude", "status")
TRACE = np.dtype([(name, np.float64) for name in (*COPIED, *PEAKS, "lowest_v", "highest_v")])


class Setup(NamedTuple):
    """It comes first."""

    address: Address
    name: str
    log: str | None
    zone: str
    hosts: frozenset[str]
    """The names that it answers to besides the loopback's."""
    may_reset: bool
    in_volts: bool


class Latest(NamedTuple):
    report: Object
    """With the columns of a CSV file."""
    readout: Readout
    utc: float
    clock: str
    ppm: float
    grid_time_s: float
    clock_doubt: float
    """The relative uncertainty of the sample rate."""
    voltages: list[float]
    """Of each phase."""


class StageState(NamedTuple):
    name: str
    unit: str
    thresholds: tuple[float, ...]
    state: str
    latched: bool
    trips: int


class News(NamedTuple):
    rows: Array
    """Of the type TRACE: the reports since the last news."""
    latest: Latest | None
    """None unless there are rows."""
    stages: list[StageState]
    events: list[LoggedEvent | LoggedGridEvent]
    """Those since the last news."""
    troubles: list[str]
    """What is wrong with the station now."""
