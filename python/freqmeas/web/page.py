"""The sink behind a station's page."""

from __future__ import annotations

import importlib.util
import os
import threading
from collections import Counter, deque
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..errors import InputError, switch
from ..events.event import GridEvent
from ..files.writing import PathLike
from ..relay.relay import RelayEvent
from ..relay.stage import Stage
from ..report import PEAKS, PHASE_MAGNITUDES, PPM_SOURCES, Array, joined, table_columns, with_steady
from ..sinks.address import parse_address, station_name
from ..sinks.base import ClosingSink
from ..sinks.dating import Dating
from ..sinks.objects import report_objects
from ..sinks.readout import clock_doubt_of, readout
from ..station.events import LoggedEvent, LoggedGridEvent
from ..timing.time_base import describe
from .child import Child
from .hosts import check_hosts
from .news import COPIED, TRACE, Latest, News, Setup, StageState

TELL_EVERY_S = 0.25
MOST_WAITING = 2000  # pieces of input, and events, while the server does not listen
TROUBLES = {"device_lost": "device_back", "log_paused": "log_resumed"}  # and the event that ends each
NEEDED = {"aiohttp": "aiohttp", "prometheus_client": "prometheus-client"}


def _voltages(reports: Array) -> Array:
    """A row for each phase. Reports that a script has built may have only their magnitude."""
    names = PHASE_MAGNITUDES if PHASE_MAGNITUDES[0] in (reports.dtype.names or ()) else ["magnitude"]
    return np.array([reports[name] for name in names])


def _trace(reports: Array) -> Array:
    rows = np.full(len(reports), np.nan, TRACE)
    for name in {*COPIED, *PEAKS} & set(reports.dtype.names or ()):
        rows[name] = reports[name]
    rows["lowest_v"], rows["highest_v"] = np.fmin.reduce(_voltages(reports)), np.fmax.reduce(_voltages(reports))
    return rows


class WebPage(ClosingSink):
    """Serves a station's page, /api/latest, /api/history and /metrics until `close`. It never waits for a client.

    Parameters
    ----------
    address
        A port, which is then on the loopback interface only; or HOST:PORT, such as "0.0.0.0:8080".
    extras, zone
        As for a `CsvWriter`. Every report has `utc`.
    start
        As for a `StationLog`.
    name
        The station's; by default the computer's.
    log
        The folder of a `StationLog`, for the past and for the waveforms of events.
    hosts
        Names to answer to on the loopback interface besides its own: those that a reverse proxy passes on.
    on_reset
        A function that gives the page a button to release latched trips. Another thread calls it with None.
    in_volts
        Whether the magnitudes are volts, and not the input's units.

    Attributes
    ----------
    url
        Of the page, with the port that was chosen for a port of 0.
    """

    def __init__(
        self,
        address: str | int,
        extras: Sequence[str] = (),
        *,
        name: str | None = None,
        log: PathLike | None = None,
        hosts: Sequence[str] = (),
        start: float | None = None,
        zone: str = "Z",
        on_reset: Callable[[str | None], object] | None = None,
        in_volts: bool = False,
    ) -> None:
        folder = None if log is None else os.path.abspath(log)
        setup = Setup(
            parse_address(address),
            station_name(name),
            folder,
            zone,
            check_hosts(hosts),
            on_reset is not None,
            switch("in_volts", in_volts),
        )
        for module, package in NEEDED.items():
            if importlib.util.find_spec(module) is None:
                raise InputError(f"the page needs {package}: apt install python3-{package}, or pip install {package}")
        self._columns, self._zone, self._dating = table_columns((*extras, "utc")), zone, Dating(start)
        self._reports: deque[Array] = deque(maxlen=MOST_WAITING)
        self._events: deque[LoggedEvent | LoggedGridEvent] = deque(maxlen=MOST_WAITING)
        self._stages: list[tuple[Stage, str]] = []
        self._troubles: dict[str, str] = {}
        self._trips: Counter[str] = Counter()
        self._child, self._closed = Child(setup, on_reset), threading.Event()
        self.url = f"http://{self._child.address}/"
        threading.Thread(target=self._run, daemon=True).start()

    def write(self, reports: Array) -> None:
        if len(reports):
            self._reports.append(self._dating.process(reports))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._events.extend(LoggedEvent(*event, self._dating.utc(event.time_s)) for event in events)
        self._trips.update(event.stage for event in events if event.event == "trip")
        for event in events:
            if event.event in TROUBLES:
                self._troubles[TROUBLES[event.event]] = f"{event.event.replace('_', ' ').capitalize()}: {event.reason}"
            self._troubles.pop(event.event, None)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        self._events.extend(LoggedGridEvent(self._dating.dated(event)) for event in events)

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        known = {stage.name: (stage, state) for stage, state in self._stages}  # a flowgraph may have several relays
        self._stages = list((known | {stage.name: (stage, states[stage.name]) for stage in stages}).values())

    def _latest(self, reports: Array) -> Latest:
        last = with_steady(reports[-1:])
        report, (fields,) = last[0], report_objects(last, self._columns, self._zone)
        source = PPM_SOURCES[int(report["ppm_source"])] if report["ppm_source"] >= 0 else "none"
        clock = describe(report["ppm"], report["ppm_uncertainty"], source)
        voltages = [volts for volts in _voltages(last)[:, 0].tolist() if volts >= 0]
        times = report["utc"], clock, report["ppm"], report["grid_time_s"]
        return Latest(fields, readout(report), *times, clock_doubt_of(report), voltages)

    def _news(self) -> News:
        pieces = [self._reports.popleft() for _ in range(len(self._reports))]
        rows = _trace(joined(pieces)) if pieces else np.empty(0, TRACE)
        stages = [
            StageState(s.name, s.unit, s.thresholds, state, s.latch and state == "tripped", self._trips[s.name])
            for s, state in self._stages
        ]
        events = [self._events.popleft() for _ in range(len(self._events))]
        return News(rows, self._latest(pieces[-1]) if pieces else None, stages, events, list(self._troubles.values()))

    def _run(self) -> None:
        while not self._closed.wait(TELL_EVERY_S):
            self._child.tell(self._news())

    def close(self) -> None:
        self._closed.set()
        self._child.close()
