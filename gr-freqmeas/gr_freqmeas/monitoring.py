"""What `monitor` runs: a source, the chain, and the sinks that were asked for."""

import contextlib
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
from freqmeas.sinks.status_line import StatusLine
from freqmeas.station.files import check_free, check_outside

from . import console, radio
from .capture import Capture
from .outlets import Outlets
from .sources import File, Input
from .window import Window


@dataclass(frozen=True)
class MonitorSettings:
    source: Input
    measuring: Settings
    outlets: Outlets
    gui: bool = False
    duration_s: float | None = None

    def __post_init__(self) -> None:
        if self.duration_s is not None and not 0 < self.duration_s < 1e10:
            raise InputError(f"--duration must be a number of seconds above zero, not {self.duration_s:g}")


def _add_sinks(chain: Chain, wanted: MonitorSettings) -> None:
    wanted.outlets.open_network(chain)
    chain.open_files(is_live=not isinstance(wanted.source, File) or wanted.source.paced)
    wanted.outlets.open_log(chain)
    table_on_terminal = wanted.measuring.uses_standard_output and sys.stdout.isatty()
    chain.add(StatusLine(wanted.measuring.stages, sys.stderr.isatty() and not table_on_terminal))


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
        if logged := wanted.outlets.log:
            check_outside(logged.folder, settings.outputs)
            check_free(logged.folder)
        source = wanted.source.open(settings)
        check_outputs(settings, source.files)
        origin = source.dated_now() if wanted.outlets.need_dates else source.origin
        acquisition = Acquisition(settings, origin, source.numbers, source.choice)
        chain = stack.enter_context(acquisition.chain)
        _add_sinks(chain, wanted)
        capture = Capture(source, acquisition, logged is not None, wanted.duration_s, stop)
        if wanted.gui:
            chain.add(Window(chain, source.name)).run(capture.run, stop)
        else:
            capture.run()
    length = f"{capture.count / origin.samp_rate:.2f} s"
    if stop.is_set() and capture.count < capture.end:
        length = f"stopped after {length}"
    return chain.summarise(f"{source.name}: {length}, {acquisition.describe()}", source.numbers, source.warnings)
