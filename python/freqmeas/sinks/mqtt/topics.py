"""A station's topics, and how Home Assistant is told of them."""

import re
import zlib

from ...events.event import KINDS
from ...report import Status
from ...version import VERSION
from ..objects import Object

HOME_ASSISTANT_STATUS = "homeassistant/status"
EVENT_KINDS = ("pickup", "trip", "dropout", "reset", "blocked", "unblocked", "reconnect", "withdrawn")
STATION_KINDS = ("device_lost", "device_back", "log_paused", "log_resumed")
ALL_STAGES = "all"


class Topics:
    """The name is one level of each: what MQTT would take for a separator or a wildcard is escaped as in a URL."""

    def __init__(self, name: str) -> None:
        self._name = name
        level = re.sub("[/+#%]", lambda found: f"%{ord(found[0]):02X}", name)
        self.report, self.event = f"gr-freqmeas/{level}/report", f"gr-freqmeas/{level}/event"
        self.availability, self.reset = f"gr-freqmeas/{level}/availability", f"gr-freqmeas/{level}/reset"
        simple = re.sub("[^A-Za-z0-9_-]", "_", name)
        self.identity = (
            f"gr-freqmeas_{name}" if simple == name else f"gr-freqmeas_{simple}_{zlib.crc32(name.encode()):x}"
        )
        self.discovery = f"homeassistant/device/{self.identity}/config"
        # Home Assistant dates a message by its arrival, so it has topics of its own, which never carry a backlog.
        self.live_report = f"homeassistant/device/{self.identity}/report"
        self.live_event = f"homeassistant/device/{self.identity}/event"
        self.live_grid = f"homeassistant/device/{self.identity}/grid"
        self.live_station = f"homeassistant/device/{self.identity}/station"

    def device(self, interval_s: float, may_reset: bool) -> Object:
        """For the topic `discovery` of Home Assistant from 2024.12. A reading that is not ok is unknown there."""
        sensor = {"platform": "sensor", "expire_after": round(max(30, 3 * interval_s))}

        def reading(column: str, unit: str) -> Object:
            return sensor | {
                "value_template": f"{{{{ value_json.{column} if value_json.status == 'ok' else None }}}}",
                "unit_of_measurement": unit,
                "state_class": "measurement",
                "suggested_display_precision": 3,
            }

        def events(name: str, topic: str, kinds: tuple[str, ...]) -> Object:
            template = "{{ dict(value_json, event_type=value_json.event) | tojson }}"
            return {
                "platform": "event",
                "name": name,
                "state_topic": topic,
                "event_types": kinds,
                "value_template": template,
            }

        components: dict[str, Object] = {
            "frequency": {"name": "Frequency", "device_class": "frequency", **reading("frequency_hz", "Hz")},
            "rocof": {"name": "ROCOF", **reading("rocof_hz_s", "Hz/s")},
            "status": {
                **sensor,
                "name": "Status",
                "device_class": "enum",
                "options": [str(status) for status in Status],
                "value_template": "{{ value_json.status }}",
            },
            "relay": events("Relay", self.live_event, EVENT_KINDS),
            "grid": events("Grid event", self.live_grid, KINDS),
            "station": events("Station", self.live_station, STATION_KINDS),
        }
        if may_reset:
            button = {"platform": "button", "name": "Reset trips", "payload_press": ALL_STAGES}
            components["reset"] = button | {"command_topic": self.reset}
        return {
            "device": {"identifiers": [self.identity], "name": self._name, "model": "gr-freqmeas station"},
            "origin": {"name": "gr-freqmeas", "sw_version": VERSION},
            "state_topic": self.live_report,
            "availability_topic": self.availability,
            "qos": 0,
            "components": {key: {**each, "unique_id": f"{self.identity}_{key}"} for key, each in components.items()},
        }
