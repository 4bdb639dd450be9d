"""The ZeroMQ Publisher block."""

import weakref
from collections.abc import Sequence

from ..relay.relay import RelayEvent
from ..report import Array
from ..sinks.publisher import Publisher
from .report_sink import ReportSink, check_extras


class zmq_publisher(ReportSink):
    """Publishes reports and a relay's events as JSON, under the topics "report" and "event". It never waits.

    Parameters
    ----------
    address
        A port, which is then on the loopback interface only; or an endpoint, such as "tcp://*:5556".
    extras
        Further columns of the report, such as "level".

    Attributes
    ----------
    endpoint
        Where it listens, with the port that was chosen for a port of 0.
    """

    def __init__(self, address: str | int, *, extras: Sequence[str] = ()) -> None:
        self._publisher = Publisher(address, check_extras(extras))
        super().__init__()
        self.endpoint = self._publisher.endpoint
        weakref.finalize(self, self._publisher.close)

    def write(self, reports: Array) -> None:
        self._publisher.write(reports)

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        self._publisher.write_events(events)
