"""What `monitor` runs: a source, the chain, and the sinks that were asked for."""

import contextlib
import logging
import signal
import sys
import threading
from dataclasses import dataclass

from freqmeas import InputError
from freqmeas.job.acquisition import Acquisition
from freqmeas.job.chain import Chain, check_outputs
from freqmeas.job.settings import Settings
from freqmeas.job.summary import Summary
from freqmeas.live import alsa
from freqmeas.live.stopping import stop_signals
from freqmeas.sinks.publisher import Publisher
from freqmeas.sinks.status_line import StatusLine
from freqmeas.station.files import check_free
from freqmeas.station.log import StationLog

from . import console, radio
from .capture import Capture
from .sources import Input
from .window import Window

log = logging.getLogger("freqmeas")


@dataclass(frozen=True)
class MonitorSettings:
    source: Input
    measuring: Settings
    gui: bool = False
    duration_s: float | None = None
    zmq: str | None = None
    log: str | None = None

    def __post_init__(self) -> None:
        if self.duration_s is not None and not 0 < self.duration_s < 1e10:
            raise InputError(f"--duration must be a number of seconds above zero, not {self.duration_s:g}")


def _add_sinks(chain: Chain, wanted: MonitorSettings) -> StationLog | None:
    origin, station = chain.origin, None
    if wanted.zmq is not None:
        log.info("publishing on %s", chain.add(Publisher(wanted.zmq, chain.extras, zone=origin.zone)).endpoint)
    chain.open_files()
    if wanted.log is not None:
        station = chain.add(StationLog(wanted.log, samp_rate=origin.samp_rate, start=origin.start, zone=origin.zone))
    table_on_terminal = wanted.measuring.uses_standard_output and sys.stdout.isatty()
    chain.add(StatusLine(wanted.measuring.stages, sys.stderr.isatty() and not table_on_terminal))
    return station


def monitor(wanted: MonitorSettings) -> Summary:
    """Run until the input or the duration ends, or a signal comes."""
    settings, stop = wanted.measuring, threading.Event()
    with contextlib.ExitStack() as stack:
        for number in stop_signals():
            stack.callback(signal.signal, number, signal.signal(number, lambda *_: stop.set()))
        stack.enter_context(console.terminal_may_close())
        stack.enter_context(console.stdout_for_python_only())
        stack.enter_context(alsa.quietly())
        if wanted.gui:
            radio.need_display("--gui", "QT_QPA_PLATFORM")
        if wanted.log is not None:
            check_free(wanted.log)
        source = wanted.source.open(settings)
        check_outputs(settings, source.files)
        origin = source.dated_now() if wanted.log is not None else source.origin
        acquisition = Acquisition(settings, origin, source.numbers, source.choice)
        chain = stack.enter_context(acquisition.chain)
        capture = Capture(source, acquisition, _add_sinks(chain, wanted), wanted.duration_s, stop)
        if wanted.gui:
            chain.add(Window(chain, source.name)).run(capture.run, stop)
        else:
            capture.run()
    length = f"{capture.count / origin.samp_rate:.2f} s"
    if stop.is_set() and capture.count < capture.end:
        length = f"stopped after {length}"
    return chain.summarise(f"{source.name}: {length}, {acquisition.describe()}", source.numbers, source.warnings)
