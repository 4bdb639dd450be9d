"""Run a flowgraph on a simulated grid event, and print its readings and the relay's trips."""

from __future__ import annotations

import argparse
import contextlib
import logging
import math
import signal
import tempfile
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import freqmeas
from freqmeas.live.stopping import stop_signals

from .. import radio

if TYPE_CHECKING:
    import numpy as np
    from gnuradio import gr

    from freqmeas import RelayEvent

SAMP_RATE = 8000
LOSS, LOSS_AT_S = 0.25, 2.0
STORY = {
    0.0: "a 50 Hz grid with harmonics and noise",
    1.0: "a line is switched: the phase jumps by 20 degrees, but the frequency does not change",
    LOSS_AT_S: f"a generator is lost, which carried {100 * LOSS:.0f} % of the load",
}
GRID: dict[str, Any] = {
    "loss": LOSS,
    "loss_at_s": LOSS_AT_S,
    "inertia_s": 5.0,
    "shed_per_trip": 0.04,
    "jumps": [(1.0, 20.0)],
    "harmonics": {3: 0.03, 5: 0.04, 7: 0.02},
    "snr_db": 70,
}
RELAY = "ufls-50"
DURATION = 7.2
LINE_EVERY = 0.5
TITLE = "A simulated grid loses a generator"
REPEAT_S, PAGE_S = 45, 3600  # on the page, the story comes so often, and for so long
REPAIR_S = 25  # then the generator is back, and the load with it


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--gui", action="store_true", help="show it in the Grid Monitor, in real time")
    parser.add_argument("--web", metavar="ADDRESS", help="show it on a station's page, at this port or HOST:PORT")


def narrate(reports: Iterable[np.void], trips: list[RelayEvent], true_hz: Sequence[float]) -> Iterator[str]:
    """A reading twice a second and at each change of status, beside the truth; and the trips."""
    last = None
    yield f"{'time s':>6}  {'true Hz':>8}  {'read Hz':>8}  {'Hz/s':>6}  status"
    for report in reports:
        time, status = round(report["time_s"], 6), report["status"]
        if time in STORY:
            yield f"-- {STORY[time]}"
        if time % LINE_EVERY == 0 or status != last:
            reading = f"{report['frequency_hz']:8.3f}  {report['rocof_hz_s']:+6.2f}"
            held = "" if status == freqmeas.Status.OK else " (held)"
            if math.isnan(report["frequency_hz"]):
                reading, held = " " * len(reading), ""
            yield f"{time:6.2f}  {true_hz[round(time * SAMP_RATE)]:8.3f}  {reading}  {freqmeas.Status(status)}{held}"
        last = status
        for trip in trips:
            if time <= trip.time_s < time + 1 / report["report_rate"]:
                yield f"{trip.time_s:6.2f}  stage {trip.stage} trips at {trip.value:.3f} Hz, and sheds load"
    unprotected = freqmeas.GridModel(SAMP_RATE, **GRID)
    unprotected.read(len(true_hz))
    yield (
        f"-- the fall ended at {min(true_hz):.2f} Hz; "
        f"without the relay it would have gone on to {unprotected.frequency.min():.2f} Hz"
    )
    yield f"-- load shedding: {len(trips)} stages of the relay {RELAY} have tripped"


def _add_page(
    flowgraph: gr.top_block,
    source: gr.basic_block,
    relay: gr.basic_block,
    detector: gr.basic_block,
    address: str,
    log: str,
) -> None:
    blocks = radio.blocks()
    page = blocks.web_page(address, name=TITLE, log=log)
    station = blocks.station_log(log, waveforms=1, samp_rate=SAMP_RATE)
    flowgraph.connect(source, (station, 1))
    flowgraph.msg_connect(detector, "onsets", station, "events")
    for sink, ports in ((page, ("events", "stages")), (station, ("events",))):
        flowgraph.connect(relay, sink)
        flowgraph.msg_connect(detector, "events", sink, "events")
        for port in ports:
            flowgraph.msg_connect(relay, port, sink, port)
    logging.getLogger("freqmeas").info("the page is at %s for an hour; Ctrl-C ends it", page.url)


def _repeater(source: gr.basic_block, relay: gr.basic_block) -> Callable[[np.ndarray], None]:
    """A callback for reports, which brings the generator back and loses it again."""
    is_lost = True

    def repeat(reports: np.ndarray) -> None:
        nonlocal is_lost
        since_loss_s = max(reports["time_s"][-1] - LOSS_AT_S, 0) % REPEAT_S
        if is_lost != (since_loss_s < REPAIR_S):
            is_lost = not is_lost
            source.set_loss(LOSS if is_lost else 0.0)
            relay._release([stage.name for stage in freqmeas.RelaySettings.load(RELAY).stages])

    return repeat


def show(gui: bool, web: str | None) -> None:
    """The same story in real time, after which the grid settles."""
    if gui:
        radio.need_display("--gui", "QT_QPA_PLATFORM")
    blocks = radio.blocks()
    from gnuradio import gr

    source = blocks.grid_model(SAMP_RATE, realtime=True, duration=None if web is None else PAGE_S, **GRID)
    meter, relay = blocks.frequency_meter(SAMP_RATE, outputs=["report"]), blocks.relay(RELAY, outputs=["report"])
    flowgraph, stop = gr.top_block("demo"), threading.Event()
    detector = blocks.grid_events()
    flowgraph.connect(source, meter, blocks.time_base(ppm=0), relay, detector)
    flowgraph.msg_connect(relay, "events", source, "events")
    for number in stop_signals():
        signal.signal(number, lambda *_: stop.set())
    with contextlib.ExitStack() as stack:
        if web is not None:
            _add_page(flowgraph, source, relay, detector, web, stack.enter_context(tempfile.TemporaryDirectory()))
            flowgraph.connect(relay, blocks.report_callback(_repeater(source, relay)))
        if not gui:
            blocks.run(flowgraph, stop=stop)
            return
        from .. import window

        _application = window.application()
        monitor = blocks.grid_monitor(title=TITLE)
        flowgraph.connect(relay, monitor)
        flowgraph.msg_connect(detector, "events", monitor, "events")
        for port in ("events", "stages"):
            flowgraph.msg_connect(relay, port, monitor, port)
        window.show_while(monitor.widget, lambda: blocks.run(flowgraph, stop=stop), stop)


def run(args: argparse.Namespace) -> int:
    if args.gui or args.web is not None:
        show(args.gui, args.web)
        return 0
    blocks = radio.blocks()
    from gnuradio import gr
    from gnuradio.blocks import vector_sink_f

    reports: list[np.void] = []
    events: list[RelayEvent] = []
    source, truth = blocks.grid_model(SAMP_RATE, duration=DURATION, true_frequency=True, **GRID), vector_sink_f()
    estimator = getattr(blocks, freqmeas.DEFAULT_ESTIMATOR)(SAMP_RATE, outputs=["report"])
    relay = blocks.relay(RELAY, outputs=["report"])
    flowgraph = gr.top_block("demo")
    flowgraph.connect(source, estimator, relay, blocks.report_callback(reports.extend))
    flowgraph.msg_connect(relay, "events", blocks.event_callback(events.append), "events")
    flowgraph.connect((source, 1), truth)
    flowgraph.msg_connect(relay, "events", source, "events")
    blocks.run(flowgraph)
    print(*narrate(reports, [event for event in events if event.event == "trip"], truth.data()), sep="\n")
    return 0
