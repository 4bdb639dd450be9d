"""The PMU Server block."""

from ..sinks.pmu.server import PmuServer
from .report_sink import ServerBlock


class pmu_server(ServerBlock):
    """Serves a Synchrophasor's `report` wire by IEEE C37.118.2, as `monitor --pmu` does. It never waits for a client.

    Connect a relay's `events` and `stages` to the message ports of the same names for its trips as digital bits.

    Parameters
    ----------
    address, pmu_id, name, format, full_scale, send_to
        As for a `freqmeas.PmuServer`; an empty text stands for the default.

    Attributes
    ----------
    port
        As of a `freqmeas.PmuServer`.
    """

    def __init__(
        self,
        address: str | int,
        *,
        pmu_id: int = 1,
        name: str = "",
        format: str = "float",
        full_scale: float = 1000.0,
        send_to: str | int = "",
    ) -> None:
        server = PmuServer(
            address, pmu_id=pmu_id, name=name or None, format=format, full_scale=full_scale, send_to=send_to or None
        )
        super().__init__(server, with_stages=True)
        self.port = server.port
