"""The ZeroMQ Publisher block."""

from collections.abc import Sequence

from ..sinks.publisher import Publisher
from .report_sink import ServerBlock, check_extras


class zmq_publisher(ServerBlock):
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
        publisher = Publisher(address, check_extras(extras))
        super().__init__(publisher, with_stages=False)
        self.endpoint = publisher.endpoint
