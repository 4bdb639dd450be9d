"""The MQTT Publisher block."""

import functools
from collections.abc import Sequence

from ..errors import InputError
from ..files.writing import PathLike
from ..sinks.mqtt.publisher import MqttPublisher
from .report_sink import SinkBlock, check_extras


class mqtt_publisher(SinkBlock):
    """Publishes a `report` wire and a relay's events to a broker, as `monitor --mqtt` does. It never waits for it.

    It connects when it is made, and says `offline` when the flowgraph stops.

    Parameters
    ----------
    url, name, rate, password_file, ca_file, discovery
        As for a `freqmeas.MqttPublisher`; an empty text stands for the default.
    extras
        Further columns of the report, such as "ppm".
    allow_reset
        Let the topic /reset release latched trips, through the message port `reset`, which goes to the relay's.
    """

    def __init__(
        self,
        url: str,
        *,
        name: str = "",
        rate: float = 1.0,
        password_file: PathLike = "",
        ca_file: PathLike = "",
        discovery: bool = True,
        extras: Sequence[str] = (),
        allow_reset: bool = False,
    ) -> None:
        self._connect = functools.partial(
            MqttPublisher,
            url,
            check_extras(extras),
            name=name or None,
            rate=rate,
            password_file=password_file or None,
            ca_file=ca_file or None,
            discovery=discovery,
            on_reset=self._resetter(allow_reset),
        )
        self._sink, self._is_closed = self._connect(), False
        super().__init__()
        self._add_reset_port()

    def start(self) -> bool:
        if self._is_closed:
            try:
                self._sink, self._is_closed = self._connect(), False
            except InputError as error:
                self.fail(error)
        return super().start()

    def finish(self) -> None:
        self._is_closed = True
        self._sink.close()
