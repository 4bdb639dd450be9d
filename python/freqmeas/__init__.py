"""Power-system frequency and ROCOF from voltage waveforms. For the blocks, use `from gnuradio import freqmeas`."""

import importlib
from typing import TYPE_CHECKING, Any

from .version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from .bench.check import Check as Check
    from .bench.commissioning.run import RelayTest as RelayTest
    from .bench.commissioning.run import relay_test as relay_test
    from .bench.generating import generate as generate
    from .bench.generator import GridSignal as GridSignal
    from .bench.grid_model import GridModel as GridModel
    from .bench.run import conformance as conformance
    from .bench.scenario import Scenario as Scenario
    from .errors import DeviceError as DeviceError
    from .errors import InputError as InputError
    from .estimators import estimator_parameters as estimator_parameters
    from .events.detector import GridEventDetector as GridEventDetector
    from .events.event import GridEvent as GridEvent
    from .job.comparison import Comparison as Comparison
    from .job.comparison import compare as compare
    from .job.history import History as History
    from .job.history import history as history
    from .job.summary import Summary as Summary
    from .live.alsa import sound_inputs as sound_inputs
    from .live.sdr import SdrFrontEnd as SdrFrontEnd
    from .measurement import Measurement as Measurement
    from .measurement import measure as measure
    from .metering.meter import DEFAULT_ESTIMATOR as DEFAULT_ESTIMATOR
    from .metering.meter import Meter as Meter
    from .metering.survey import Survey as Survey
    from .metering.survey import find_mains as find_mains
    from .recordings import open_recording as open_recording
    from .recordings.base import Recording as Recording
    from .relay.reconnect import Reconnect as Reconnect
    from .relay.relay import Relay as Relay
    from .relay.relay import RelayEvent as RelayEvent
    from .relay.settings import RelaySettings as RelaySettings
    from .relay.stage import Stage as Stage
    from .report import Status as Status
    from .report import from_vectors as from_vectors
    from .sinks.csv_writer import CsvWriter as CsvWriter
    from .sinks.csv_writer import EventWriter as EventWriter
    from .sinks.mqtt.publisher import MqttPublisher as MqttPublisher
    from .sinks.pmu.server import PmuServer as PmuServer
    from .sinks.publisher import Publisher as Publisher
    from .station.history.summary import LogSummary as LogSummary
    from .station.log import StationLog as StationLog
    from .synchro.synchrophasors import Synchrophasors as Synchrophasors
    from .timing.time_base import TimeBase as TimeBase
    from .web.page import WebPage as WebPage

_HOMES = {
    "Check": "bench.check",
    "Comparison": "job.comparison",
    "CsvWriter": "sinks.csv_writer",
    "DEFAULT_ESTIMATOR": "metering.meter",
    "DeviceError": "errors",
    "EventWriter": "sinks.csv_writer",
    "GridEvent": "events.event",
    "GridEventDetector": "events.detector",
    "GridModel": "bench.grid_model",
    "GridSignal": "bench.generator",
    "History": "job.history",
    "InputError": "errors",
    "LogSummary": "station.history.summary",
    "Measurement": "measurement",
    "Meter": "metering.meter",
    "MqttPublisher": "sinks.mqtt.publisher",
    "PmuServer": "sinks.pmu.server",
    "Publisher": "sinks.publisher",
    "Reconnect": "relay.reconnect",
    "Recording": "recordings.base",
    "Relay": "relay.relay",
    "RelayEvent": "relay.relay",
    "RelaySettings": "relay.settings",
    "RelayTest": "bench.commissioning.run",
    "Scenario": "bench.scenario",
    "SdrFrontEnd": "live.sdr",
    "Stage": "relay.stage",
    "StationLog": "station.log",
    "Status": "report",
    "Summary": "job.summary",
    "Survey": "metering.survey",
    "Synchrophasors": "synchro.synchrophasors",
    "TimeBase": "timing.time_base",
    "WebPage": "web.page",
    "compare": "job.comparison",
    "conformance": "bench.run",
    "estimator_parameters": "estimators",
    "find_mains": "metering.survey",
    "from_vectors": "report",
    "generate": "bench.generating",
    "history": "job.history",
    "measure": "measurement",
    "open_recording": "recordings",
    "relay_test": "bench.commissioning.run",
    "sound_inputs": "live.alsa",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    """Import late, so that a command that measures nothing does not wait for numba."""
    if name not in _HOMES:
        raise AttributeError(f"module 'freqmeas' has no attribute {name!r}; the blocks are in gnuradio.freqmeas")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
