"""GNU Radio blocks: thin adapters around the engine. Users import them with `from gnuradio import freqmeas`."""

try:
    from gnuradio import gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        "the blocks need GNU Radio, which this Python cannot import: install it (apt install gnuradio), and use its "
        "Python or a venv made from that with --system-site-packages"
    ) from error

from ..errors import InputError
from ..relay.settings import RelaySettings
from ..relay.stage import Stage
from ..report import Status, from_vectors
from .base import run
from .estimator import ESTIMATOR_BLOCKS
from .event_callback import event_callback
from .grid_signal_source import grid_signal_source
from .phasor import phasor
from .phasor_frequency import phasor_frequency
from .positive_sequence import positive_sequence
from .quality_index import quality_index
from .relay import relay, relay_stage
from .report_callback import report_callback
from .weighted_average import weighted_average

globals().update(ESTIMATOR_BLOCKS)
__all__ = [
    "InputError",
    "RelaySettings",
    "Stage",
    "Status",
    "event_callback",
    "from_vectors",
    "grid_signal_source",
    "phasor",
    "phasor_frequency",
    "positive_sequence",
    "quality_index",
    "relay",
    "relay_stage",
    "report_callback",
    "run",
    "weighted_average",
    *ESTIMATOR_BLOCKS,
]
