"""Runs a flowgraph so that it always ends, and says why."""

import signal
import threading
import time

from gnuradio import gr

from ..live.stopping import stop_signals
from .base import blocks_of

GRACE_S = 2.0  # after a stop; a source that waits for a stalled device cannot be interrupted


def run(flowgraph: gr.top_block, *, stop: threading.Event | None = None) -> None:
    """Run a top block until it ends, or until SIGINT, SIGTERM, SIGHUP or `stop`; raise any of our blocks' errors.

    Unlike after `flowgraph.run()`, every block has had its `stop` when a SIGTERM ends the program.
    """
    vars(flowgraph)["_freqmeas_raises"] = True
    signals = stop_signals() if threading.current_thread() is threading.main_thread() else []
    blocks, asked = blocks_of(flowgraph), stop or threading.Event()
    before = [signal.signal(number, lambda *_: asked.set()) for number in signals]
    try:
        flowgraph.start()
        waiter = threading.Thread(target=flowgraph.wait, daemon=True)
        waiter.start()
        while waiter.is_alive() and not asked.is_set() and not any(block.error for block in blocks):
            waiter.join(0.1)
        flowgraph.stop()
        deadline = time.monotonic() + GRACE_S
        while waiter.is_alive() and (time.monotonic() < deadline or any(block.busy for block in blocks)):
            waiter.join(0.1)
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
    for block in blocks:
        if block.error:
            raise block.error
