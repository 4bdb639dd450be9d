"""Reports and relay events as JSON over ZeroMQ."""

import json
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ..errors import InputError
from ..events.event import GridEvent
from ..report import Array, table_columns
from .base import Sink
from .grid_event_writer import grid_event_object
from .objects import report_objects, with_nulls

if TYPE_CHECKING:
    from ..relay.relay import RelayEvent

QUEUE = 10_000  # messages kept for a slow subscriber; further ones are dropped for it
LINGER_MS = 300


def _endpoint(address: str | int) -> str:
    text = str(address).strip()
    scheme, _, rest = text.rpartition("://")
    if scheme not in ("", "tcp"):
        return text
    host, _, port = rest.rpartition(":")
    if port != "*" and not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 2**16):
        raise InputError(f"the ZeroMQ address {text!r} has no valid port: write 5556, or tcp://127.0.0.1:5556")
    return f"tcp://{'127.0.0.1' if host in ('', 'localhost') else host}:{port}"


class Publisher(Sink):
    """A PUB socket. Each message has two frames: the topic "report", "event" or "grid", and a JSON object.

    It never waits.

    Parameters
    ----------
    address
        A port, which is then on the loopback interface only; or an endpoint, such as "tcp://*:5556".
    extras, zone
        As for a `CsvWriter`.

    Attributes
    ----------
    endpoint
        Where it listens, with the port that was chosen for a port of 0.
    """

    def __init__(self, address: str | int, extras: Sequence[str] = (), *, zone: str = "Z") -> None:
        self._zone = zone
        try:
            import zmq
        except ImportError:
            raise InputError("publishing needs pyzmq: apt install python3-zmq, or pip install pyzmq") from None
        endpoint, self._columns = _endpoint(address), table_columns(extras)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.PUB)
        self._socket.sndhwm, self._socket.linger = QUEUE, LINGER_MS
        try:
            self._socket.bind(endpoint)
        except (zmq.ZMQError, UnicodeError) as error:
            self.close()
            reason = zmq.strerror(getattr(error, "errno", zmq.EINVAL))
            raise InputError(f"cannot publish on {endpoint} ({reason}): choose another port or address") from None
        self.endpoint: str = self._socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def write(self, reports: Array) -> None:
        for fields in report_objects(reports, self._columns, self._zone):
            self._socket.send_multipart((b"report", json.dumps(fields).encode()))

    def write_events(self, events: Iterable["RelayEvent"]) -> None:
        for event in events:
            self._socket.send_multipart((b"event", json.dumps(with_nulls(event._asdict())).encode()))

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        for event in events:
            self._socket.send_multipart((b"grid", json.dumps(grid_event_object(event, self._zone)).encode()))

    def close(self) -> None:
        self._context.destroy()
