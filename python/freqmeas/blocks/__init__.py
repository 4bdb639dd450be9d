"""GNU Radio blocks: thin adapters around the engine. Users import them with `from gnuradio import freqmeas`."""

try:
    from gnuradio import gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        "the blocks need GNU Radio, which this Python cannot import: install it (apt install gnuradio), and use its "
        "Python or a venv made from that with --system-site-packages"
    ) from error

from ..errors import DeviceError, InputError
from ..recordings import open_recording
from ..relay.settings import RelaySettings
from ..relay.stage import Stage
from ..report import Status, from_vectors
from .base import allow_open_outputs
from .csv_sink import csv_sink
from .estimator import ESTIMATOR_BLOCKS
from .event_callback import event_callback
from .frequency_meter import frequency_meter
from .grid_events import grid_events
from .grid_model import grid_model
from .grid_monitor import grid_monitor
from .grid_signal_source import grid_signal_source
from .mqtt_publisher import mqtt_publisher
from .phasor import phasor
from .phasor_frequency import phasor_frequency
from .pmu_server import pmu_server
from .positive_sequence import positive_sequence
from .quality_index import quality_index
from .recording_source import recording_source
from .relay import relay, relay_stage
from .report_callback import report_callback
from .running import run
from .sdr_front_end import sdr_front_end
from .sdr_input import sdr_input
from .sound_card_input import sound_card_input
from .station_log import station_log
from .synchrophasor import synchrophasor
from .time_base import pps_detector, time_base
from .waveform_callback import waveform_callback
from .web_page import web_page
from .weighted_average import weighted_average
from .zmq_publisher import zmq_publisher

globals().update(ESTIMATOR_BLOCKS)
__all__ = [
    "DeviceError",
    "InputError",
    "RelaySettings",
    "Stage",
    "Status",
    "allow_open_outputs",
    "csv_sink",
    "event_callback",
    "frequency_meter",
    "from_vectors",
    "grid_events",
    "grid_model",
    "grid_monitor",
    "grid_signal_source",
    "mqtt_publisher",
    "open_recording",
    "phasor",
    "phasor_frequency",
    "pmu_server",
    "positive_sequence",
    "pps_detector",
    "quality_index",
    "recording_source",
    "relay",
    "relay_stage",
    "report_callback",
    "run",
    "sdr_front_end",
    "sdr_input",
    "sound_card_input",
    "station_log",
    "synchrophasor",
    "time_base",
    "waveform_callback",
    "web_page",
    "weighted_average",
    "zmq_publisher",
    *ESTIMATOR_BLOCKS,
]
