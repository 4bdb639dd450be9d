"""Reports and relay events as JSON over MQTT."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...errors import number, switch
from ...events.event import GridEvent
from ...files.writing import PathLike
from ...report import Array, table_columns
from ..address import station_name
from ..base import ClosingSink
from ..csv_writer import iso_times
from ..dating import Dating
from ..grid_event_writer import grid_event_object
from ..objects import report_objects, with_nulls
from .broker import find_broker
from .link import Link
from .topics import Topics

if TYPE_CHECKING:
    from ...relay.relay import RelayEvent


class MqttPublisher(ClosingSink):
    """Publishes to gr-freqmeas/NAME/report, /event and /availability until `close`. It never waits for the broker.

    While the broker is away, the latest 3600 reports and 1000 events are kept for it.

    Parameters
    ----------
    url
        Such as "mqtt://host", "mqtt://user@host:1883", or "mqtts://host" for TLS.
    extras, zone
        As for a `CsvWriter`. Every message has `utc`.
    start
        As for a `StationLog`.
    name
        The station's; by default the computer's.
    rate
        The most reports a second to publish; those between are left out.
    password_file
        Its first line is the user's password. Without it, that is the variable FREQMEAS_MQTT_PASSWORD.
    ca_file
        The certificate of the authority that signed the broker's, if the system does not know it.
    discovery
        Announce the station to Home Assistant, 2024.12 or later. It is sent nothing that was kept through an outage.
    on_reset
        A function that lets the topic /reset release latched trips. Another thread calls it with a stage's name, or
        with None for all.
    """

    def __init__(
        self,
        url: str,
        extras: Sequence[str] = (),
        *,
        name: str | None = None,
        rate: float = 1.0,
        password_file: PathLike | None = None,
        ca_file: PathLike | None = None,
        discovery: bool = True,
        start: float | None = None,
        zone: str = "Z",
        on_reset: Callable[[str | None], object] | None = None,
    ) -> None:
        self._rate = number("the MQTT rate", rate, 1e-4, 1000, "reports a second")
        self._columns, self._zone = table_columns((*extras, "utc")), zone
        self._dating, self._slot = Dating(start), math.nan
        self._topics = topics = Topics(station_name(name))
        device = (
            json.dumps(topics.device(1 / self._rate, on_reset is not None)) if switch("discovery", discovery) else None
        )
        self._link = Link(find_broker(url, password_file, ca_file), topics, device, on_reset)

    def _slot_of(self, time_s: Array) -> Array:
        return np.floor(time_s * self._rate + 1e-6)

    def write(self, reports: Array) -> None:
        if not len(reports) or self._slot_of(reports["time_s"][-1]) == self._slot:
            return
        slots = self._slot_of(reports["time_s"])
        due = self._dating.process(reports)[np.diff(slots, prepend=self._slot) != 0]
        self._slot = slots[-1]
        for report in report_objects(due, self._columns, self._zone):
            self._link.add_report(json.dumps(report))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            (utc,) = iso_times(np.array([self._dating.utc(event.time_s)]), self._zone)
            topic = self._topics.live_event if event.stage else self._topics.live_station
            self._link.add_event(json.dumps(with_nulls({**event._asdict(), "utc": utc})), topic)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        for event in events:
            dated = self._dating.dated(event)
            self._link.add_event(json.dumps(grid_event_object(dated, self._zone)), self._topics.live_grid)

    def close(self) -> None:
        """Send what is left, for a few seconds at most."""
        self._link.close()
