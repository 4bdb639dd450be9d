"""The connection to a broker, in a thread of its own: nobody else waits for the network."""

import logging
import ssl
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from .broker import PASSWORD_PLACES, Broker
from .topics import ALL_STAGES, HOME_ASSISTANT_STATUS, Topics

MOST_REPORTS, MOST_EVENTS = 3600, 1000  # in the backlog; the oldest make way
MOST_IN_FLIGHT = 20
KEEPALIVE_S, POLL_S, RETRY_S = 15, 0.2, 2.0
PATIENCE_S = 3.0  # for the broker's first answer, and for its last
NOT_LET_IN = (4, 5, 134, 135)  # a bad password, or not authorised: as paho-mqtt 1 and 2 number them
log = logging.getLogger("freqmeas")


def _new_client(identity: str) -> Any:
    try:
        from paho.mqtt import client
    except ImportError:
        raise InputError("MQTT needs paho-mqtt: apt install python3-paho-mqtt, or pip install paho-mqtt") from None
    if hasattr(client, "CallbackAPIVersion"):  # from paho-mqtt 2
        return client.Client(client.CallbackAPIVersion.VERSION2, identity)
    return client.Client(client_id=identity)


class Link:
    """A broker that refuses us at the start is an error. Any other trouble is logged, and tried again."""

    def __init__(
        self, broker: Broker, topics: Topics, discovery: str | None, on_reset: Callable[[str | None], object] | None
    ) -> None:
        self._on_reset = on_reset
        self._broker, self._topics, self._discovery = broker, topics, discovery
        self._reports: deque[str] = deque(maxlen=MOST_REPORTS)
        self._events: deque[str] = deque(maxlen=MOST_EVENTS)
        self._live: deque[tuple[str, str]] = deque(maxlen=MOST_REPORTS + MOST_EVENTS)  # topics and messages
        self._in_flight: set[int] = set()
        self._online = self._complained = False
        self._refusal: str | None = None
        self._tried, self._closing = threading.Event(), threading.Event()
        self._client = client = _new_client(topics.identity)
        client.on_connect, client.on_publish, client.on_message = self._answered, self._delivered, self._heard
        client.will_set(topics.availability, "offline", qos=1, retain=True)
        if broker.user is not None:
            client.username_pw_set(broker.user, broker.password)
        if broker.tls is not None:
            client.tls_set_context(broker.tls)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        if self._tried.wait(PATIENCE_S) and (refusal := self._refusal):
            self.close()
            raise InputError(refusal)

    def add_report(self, text: str) -> None:
        self._add_live(self._topics.live_report, text)
        self._reports.append(text)

    def add_event(self, text: str, live_topic: str) -> None:
        self._add_live(live_topic, text)
        self._events.append(text)

    def _add_live(self, topic: str, text: str) -> None:
        if self._discovery:
            self._live.append((topic, text))

    def _answered(self, _client: object, _data: object, _flags: object, code: Any, *_: object) -> None:
        if code == 0:
            self._live.clear()  # what happened while the broker was away is no longer news
            self._online, self._complained = True, False
            log.info("publishing %s to the MQTT broker at %s", self._topics.report, self._broker.address)
            self._announce()
            if self._discovery:
                self._client.subscribe(HOME_ASSISTANT_STATUS)
            if self._on_reset:
                self._client.subscribe(self._topics.reset)
            self._tried.set()
        elif code in NOT_LET_IN:
            cure = f"check the user in the URL, and the password {PASSWORD_PLACES}"
            self._refusal = f"the MQTT broker at {self._broker.address} refused the login: {cure}"

    def _delivered(self, _client: object, _data: object, number: int, *_: object) -> None:
        self._in_flight.discard(number)

    def _heard(self, _client: object, _data: object, message: Any) -> None:
        if message.topic == self._topics.reset:
            stage = message.payload[:256].decode("utf-8", "replace").strip()
            if self._on_reset and stage and not message.retain:  # one that the broker has kept is from some other time
                self._on_reset(None if stage == ALL_STAGES else stage)
        elif message.payload == b"online" and len(self._in_flight) < 2 * MOST_IN_FLIGHT:
            self._announce()

    def _send(self, topic: str, text: str, retain: bool = False) -> None:
        self._in_flight.add(self._client.publish(topic, text, qos=1, retain=retain).mid)

    def _announce(self) -> None:
        if self._discovery:
            self._send(self._topics.discovery, self._discovery, retain=True)
        self._send(self._topics.availability, "online", retain=True)

    def _exchange(self) -> bool:
        """Return whether the connection still stands."""
        while self._online and self._live:
            self._client.publish(*self._live.popleft(), qos=0)  # which neither paho-mqtt nor a broker keeps for later
        for topic, backlog in ((self._topics.event, self._events), (self._topics.report, self._reports)):
            while self._online and backlog and len(self._in_flight) < MOST_IN_FLIGHT:
                self._send(topic, backlog.popleft())
        return bool(self._client.loop(POLL_S) == 0)

    def _take_leave(self) -> None:
        """A clean end sends no will. Without the broker's word that it has our `offline`, the end is not clean."""
        deadline = time.monotonic() + PATIENCE_S
        while (self._live or self._events or self._reports) and time.monotonic() < deadline - 1 and self._exchange():
            pass
        self._reports.clear()
        self._send(self._topics.availability, "offline", retain=True)
        while self._in_flight and time.monotonic() < deadline and self._exchange():
            pass
        if not self._in_flight:
            self._client.disconnect()

    def _connection(self) -> str:
        """Keep one for as long as it lasts, and return what ended it."""
        where = f"the MQTT broker at {self._broker.address}"
        try:
            self._client.connect(*self._broker.address, KEEPALIVE_S)
            while not self._closing.is_set() and self._exchange():
                pass
            if self._online and self._closing.is_set():
                self._take_leave()
        except ssl.SSLCertVerificationError as error:
            cure = "name it as its certificate does, and give its CA with --mqtt-ca"
            self._refusal = f"cannot trust {where} ({error.verify_message.rstrip('.')}): {cure}"
        except OSError as error:
            return f"cannot reach {where} ({error.strerror or error})"
        except Exception as error:  # paho-mqtt lets all sorts escape when the other end does not speak MQTT
            return f"cannot understand {where} ({type(error).__name__})"
        return f"lost {where}" if self._online else f"{where} hung up: check the port, and mqtt:// or mqtts://"

    def _run(self) -> None:
        while not self._closing.is_set():
            trouble = self._connection()
            if self._refusal and not self._tried.is_set():
                self._tried.set()
                self._closing.wait(PATIENCE_S)
            if not self._complained and not self._closing.is_set():
                log.warning("%s; trying again every %g s", self._refusal or trouble, RETRY_S)
            self._online, self._complained, self._refusal = False, True, None
            self._tried.set()
            self._closing.wait(RETRY_S)
        if left := self._client.socket():
            left.close()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(PATIENCE_S + 1 if self._online else POLL_S)
