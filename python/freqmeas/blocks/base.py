"""What every block needs in order to be safe in a flowgraph."""

import inspect
import logging
import signal
import threading
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from gnuradio import gr

from ..errors import InputError
from ..report import Array

WORK_DONE = -1
log = logging.getLogger("freqmeas")

_kept: set["Block"] = set()  # blocks that are running, and those whose flowgraph is not known


def _connecting_flowgraph() -> Any:
    """The top block whose `connect` is being called, or None for a hierarchical block or any other caller."""
    frame = inspect.currentframe()
    for _ in range(6):
        frame = frame and frame.f_back
        if frame and frame.f_globals.get("__name__") == gr.hier_block2.__module__:
            owner = frame.f_locals.get("self")
            if isinstance(owner, gr.top_block):
                return owner
    return None


class Block(gr.basic_block):
    """A block that stays alive while it is in a flowgraph, and ends the flowgraph when it fails.

    A subclass gives `step`, which takes all the input that there is and returns any number of output items. What
    does not fit in the output buffers waits here, and is still delivered after the input has ended.

    Attributes
    ----------
    error
        The exception that ended the block, or None.
    """

    def __init__(self, in_sig: Sequence[Any], out_sig: Sequence[Any]) -> None:
        super().__init__(type(self).__name__, list(in_sig), list(out_sig))
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.error: Exception | None = None
        self._flowgraph: Any = lambda: None
        self._waiting: Sequence[Array] = ()
        self._tags: deque[tuple[int, Any, Any]] = deque()
        self._made = 0
        self._handlers: list[tuple[Any, Callable[[Any], None]]] = []
        self._lock = threading.RLock()  # held during `step`: setters take it

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        """Return the new items of each output, equally many; None when there will be no more.

        `room` is how many fit at once, which matters only to a source.
        """
        raise NotImplementedError

    def call_seldom(self) -> None:
        """Enlarge the input buffers, so that a fast source makes few calls into Python. They need not fill."""
        self.set_relative_rate(1, 2**17)

    def tag(self, offset: int, key: Any, value: Any) -> None:
        """Tag the item with this number on every output, when it is written."""
        self._tags.append((offset, key, value))

    def on_message(self, port: Any, handler: Callable[[Any], object]) -> None:
        """Make a message input. Its handler runs like `step`: under the lock, and an error ends the flowgraph."""

        def guarded(message: Any) -> None:
            try:
                with self._lock:
                    if not self.error:
                        handler(message)
            except Exception as error:
                self.fail(error)

        guarded.__name__ = f"_on_{port}"  # GNU Radio calls the attribute of this name
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(port)
        self.set_msg_handler(port, guarded)
        self._handlers.append((port, guarded))

    def finish(self) -> None:
        """Called when the flowgraph stops, after the last `step` and the last message."""

    def to_basic_block(self) -> Any:
        # GNU Radio's C++ side does not own the Python object, so the flowgraph is made to.
        flowgraph = _connecting_flowgraph()
        if flowgraph is None:
            _kept.add(self)
        else:
            vars(flowgraph).setdefault("_freqmeas_blocks", set()).add(self)
            self._flowgraph = weakref.ref(flowgraph)
        return super().to_basic_block()

    def start(self) -> bool:
        _kept.add(self)
        return True

    def stop(self) -> bool:
        for port, handler in self._handlers:  # the scheduler leaves those that arrive together with the end
            while not self.empty_p(port):
                handler(self.delete_head_nowait(port))
        try:
            self.finish()
        except Exception as error:
            self.fail(self.error or error)
        if self._flowgraph() is not None:
            _kept.discard(self)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting else 1] * ninputs

    def general_work(self, input_items: Sequence[Array], output_items: Sequence[Array]) -> int:
        try:
            return WORK_DONE if self.error else self._work(input_items, output_items)
        except Exception as error:  # one that escaped would end this thread alone, and `run` would never return
            self.fail(error)
            return WORK_DONE

    def _work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        room = min(map(len, outputs), default=0)
        if not self._waiting:
            taken = min(map(len, inputs), default=0)
            with self._lock:
                items = self.step([stream[:taken] for stream in inputs], room)
            if items is None:
                return WORK_DONE
            self.consume_each(taken)
            if not items or not len(items[0]):
                return 0
            self._waiting = items
            self._made += len(items[0])
        count = min(room, len(self._waiting[0]))
        for output, stream in zip(outputs, self._waiting, strict=True):
            output[:count] = stream[:count]
        end = self._made - len(self._waiting[0]) + count
        self._waiting = [stream[count:] for stream in self._waiting] if end < self._made else ()
        if self._tags:
            due = [tag for tag in self._tags if tag[0] < end]
            self._tags = deque(tag for tag in self._tags if tag[0] >= end)
            for port in range(len(outputs)):
                for offset, key, value in due:
                    self.add_item_tag(port, offset, key, value)
        return count

    def fail(self, error: Exception) -> None:
        """Keep the error, log it, and stop the flowgraph: its other branches might run for ever."""
        self.error = error
        flowgraph = self._flowgraph()
        if flowgraph is None or not vars(flowgraph).get("_freqmeas_raises"):
            expected = isinstance(error, InputError | OSError)
            log.error("%s stopped: %s", type(self).__name__, error, exc_info=None if expected else error)
        if flowgraph is not None:
            threading.Thread(target=flowgraph.stop).start()


def run(flowgraph: Any) -> None:
    """Run a top block until it ends, or until SIGINT or SIGTERM, and raise the error of any of our blocks in it.

    Unlike after `flowgraph.run()`, every block has had its `stop` when a SIGTERM ends the program.
    """
    vars(flowgraph)["_freqmeas_raises"] = True
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    nested = [block for block in _kept if block.error is None]
    flowgraph.start()
    before = [signal.signal(number, lambda *_: flowgraph.stop()) for number in signals]
    try:
        flowgraph.wait()
    finally:
        for number, handler in zip(signals, before, strict=True):
            signal.signal(number, handler)
    for block in (*vars(flowgraph).get("_freqmeas_blocks", ()), *nested):
        if block.error:
            raise block.error
