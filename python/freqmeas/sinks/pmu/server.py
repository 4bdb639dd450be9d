"""The sink that serves synchrophasors."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ...errors import choice, number, whole
from ...report import Array
from ..address import parse_address, station_name
from ..base import ClosingSink
from .configuration import FORMATS, Device
from .network import Network
from .stream import Stream

if TYPE_CHECKING:
    from ...relay.relay import RelayEvent
    from ...relay.stage import Stage


def device(pmu_id: int, name: str | None, format: str, full_scale: float) -> Device:
    return Device(
        whole("the PMU's ID", pmu_id, 1, 65_534),
        station_name(name),
        FORMATS[choice("the PMU's format", format, FORMATS)],
        number("the PMU's full scale", full_scale, 1e-6, 1e12),
    )


class PmuServer(ClosingSink):
    """Serves the reports of `Synchrophasors` by IEEE C37.118.2 until `close`. It never waits for a client.

    Give it reports in real time. Their rate, grid and phases make the configuration, with a digital bit for each stage
    of `write_stages`; so a client's questions are answered from the first report on.

    Parameters
    ----------
    address
        For TCP and UDP: a port, which is then on the loopback interface only; or HOST:PORT, such as "0.0.0.0:4712".
        The protocol has no authentication.
    pmu_id
        The stream's ID, from 1 to 65534. Commands for any other are ignored.
    name
        The station's; by default the computer's.
    format
        "float" or "integer", which are polar; "float-rectangular" or "integer-rectangular"; or "basic", for clients
        that take only float phasors with an integer frequency and the STAT of 2005.
    full_scale
        The largest magnitude that an integer phasor can have.
    send_to
        HOST:PORT that gets the data by UDP without asking, and the configuration each minute. A TCP client on that
        host stops and starts these data, and gets only answers on its connection.

    Attributes
    ----------
    port
        That which was chosen for a port of 0.
    """

    def __init__(
        self,
        address: str | int,
        *,
        pmu_id: int = 1,
        name: str | None = None,
        format: str = "float",
        full_scale: float = 1000.0,
        send_to: str | int | None = None,
    ) -> None:
        self._stream = Stream(device(pmu_id, name, format, full_scale))
        self._network = Network(
            parse_address(address), None if send_to is None else parse_address(send_to), int(pmu_id)
        )
        self.port = self._network.address.port

    def write(self, reports: Array) -> None:
        if len(reports):
            self._network.put(list(self._stream.frames(reports)))

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._stream.take_events(events)

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        self._stream.take_stages(stages)

    def close(self) -> None:
        """Send what is left, for two seconds at most."""
        self._network.close()
