"""What every block needs in order to be safe in a flowgraph."""

from __future__ import annotations

import inspect
import logging
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Sequence

import pmt
from gnuradio import blocks, gr
from numpy.typing import DTypeLike

from ..errors import InputError
from ..report import Array
from . import exit_status
from .gateway import Gateway

WORK_DONE = -1
log = logging.getLogger("freqmeas")

_kept: set[Block] = set()  # blocks that are running, and those whose flowgraph is not known
_flowgraphs: weakref.WeakSet[gr.top_block] = weakref.WeakSet()


def _connecting_flowgraph() -> gr.top_block | None:
    """The top block whose `connect` is being called, or None for a hierarchical block or any other caller."""
    frame = inspect.currentframe()
    for _ in range(6):
        frame = frame and frame.f_back
        if frame and frame.f_globals.get("__name__") == gr.hier_block2.__module__:
            owner = frame.f_locals.get("self")
            if isinstance(owner, gr.top_block):
                return owner
    return None


class Block(Gateway):
    """A block that stays alive while it is in a flowgraph, and ends the flowgraph when it fails.

    A subclass gives `step`, which takes all the input that there is and returns any number of output items. What
    does not fit in the output buffers waits here, and is still delivered after the input has ended.
    """

    def __init__(self, in_sig: Sequence[DTypeLike], out_sig: Sequence[DTypeLike]) -> None:
        super().__init__(type(self).__name__, in_sig, out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._error: Exception | None = None
        self._flowgraph: Callable[[], gr.top_block | None] = lambda: None
        self._waiting: Sequence[Array] = ()
        self._tags: deque[tuple[int, pmt.pmt_base, pmt.pmt_base]] = deque()
        self._made = 0
        self._batch_s = self._batch_items = self._last_step = 0.0
        self.busy = self._resting = False
        self._handlers: list[tuple[pmt.pmt_base, Callable[[pmt.pmt_base], None]]] = []
        self._lock = threading.RLock()  # held during `step`: setters take it

    @property
    def error(self) -> Exception | None:
        """The exception that ended the block, or None. A program that never reads it exits with the status 1."""
        if self._error:
            exit_status.unheeded.clear()
        return self._error

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        """Return the new items of each output, equally many; None when there will be no more.

        `room` is how many fit at once, which matters only to a source.
        """
        raise NotImplementedError

    def call_seldom(self) -> None:
        """Enlarge the input buffers, so that a fast source makes few calls into Python. They need not fill.

        It is not for a block with no output, which GNU Radio would make wait for them.
        """
        self.set_relative_rate(1, 2**20)

    def gather(self, seconds: float, items: float) -> None:
        """Leave so long between two `step`s, unless there is so much input. Each costs more than its samples do."""
        self._batch_s, self._batch_items = seconds, items

    def tag(self, offset: int, key: pmt.pmt_base, value: pmt.pmt_base) -> None:
        """Tag the item with this number on every output, when it is written."""
        self._tags.append((offset, key, value))

    def on_message(self, port: pmt.pmt_base, handler: Callable[[pmt.pmt_base], object]) -> None:
        """Make a message input. Its handler runs like `step`: under the lock, and an error ends the flowgraph."""

        def guarded(message: pmt.pmt_base) -> None:
            try:
                with self._lock:
                    if not self._error:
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

    def to_basic_block(self) -> gr.basic_block:
        # GNU Radio's C++ side does not own the Python object, so the flowgraph is made to.
        flowgraph = _connecting_flowgraph()
        if flowgraph is None:
            _kept.add(self)
        else:
            vars(flowgraph).setdefault("_freqmeas_blocks", set()).add(self)
            self._flowgraph = weakref.ref(flowgraph)
            _flowgraphs.add(flowgraph)
        return super().to_basic_block()

    def start(self) -> bool:
        _kept.add(self)
        return True

    def handle_messages(self) -> None:
        """Those that are waiting, without waiting for the scheduler."""
        for port, handler in self._handlers:
            while not self.empty_p(port):
                handler(self.delete_head_nowait(port))

    def stop(self) -> bool:
        self.handle_messages()  # the scheduler leaves those that arrive together with the end
        try:
            self.finish()
        except Exception as error:
            self.fail(self._error or error)
        if self._flowgraph() is not None:
            _kept.discard(self)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._waiting or self._resting else 1] * ninputs

    def general_work(self, input_items: Sequence[Array], output_items: Sequence[Array]) -> int:
        self.busy = True
        try:
            return WORK_DONE if self._error else self._work(input_items, output_items)
        except Exception as error:  # one that escaped would end this thread alone, and `run` would never return
            self.fail(error)
            return WORK_DONE
        finally:
            self.busy = False

    def _work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        room = min(map(len, outputs), default=0)
        if not self._waiting:
            taken = min(map(len, inputs), default=0)
            if self._resting:
                # Waiting in the scheduler would cost a dozen calls of `forecast` at each of the source's periods.
                self._resting = False
                if taken < self._batch_items:
                    time.sleep(max(self._last_step + self._batch_s - time.monotonic(), 0))
                    return 0
            self._resting, self._last_step = self._batch_s > 0, time.monotonic()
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
        flowgraph = self._flowgraph()
        if flowgraph is None or not vars(flowgraph).get("_freqmeas_raises"):
            exit_status.unheeded.set()
            expected = isinstance(error, InputError | OSError)
            log.error("%s stopped: %s", type(self).__name__, error, exc_info=None if expected else error)
        self._error = error
        if flowgraph is not None:
            threading.Thread(target=flowgraph.stop).start()


def forwarding(init: Callable[..., object], target: Callable[..., object]) -> inspect.Signature:
    """The signature of an `__init__` that hands its `**keywords` on: its own parameters, then the target's others."""
    own = list(inspect.signature(init).parameters.values())[1:-1]
    names = {parameter.name for parameter in own}
    theirs = inspect.signature(target).parameters.values()
    return inspect.Signature(own + [p for p in theirs if p.kind == p.KEYWORD_ONLY and p.name not in names])


def enlarge_buffers(block: gr.basic_block, ports: int, items: float) -> None:
    for port in range(ports):  # the form for all ports at once logs a line
        block.set_min_output_buffer(port, round(items))


def blocks_of(flowgraph: gr.top_block | None) -> list[Block]:
    """Our blocks in a top block, and those inside hierarchical blocks, whose flowgraph is not known.

    With None, which is all that such a block knows, they are our blocks in any flowgraph.
    """
    nested = [block for block in _kept.copy() if block._error is None and block._flowgraph() is None]
    tops = [flowgraph] if flowgraph is not None else list(_flowgraphs)
    return [*(block for top in tops for block in vars(top).get("_freqmeas_blocks", ())), *nested]


def allow_open_outputs(flowgraph: gr.top_block | gr.hier_block2, block: gr.basic_block) -> None:
    """Let any stream output of this block be left unconnected. The code that Companion generates calls this."""
    signature = block.output_signature()
    for port in range(signature.max_streams()):
        flowgraph.connect((block, port), blocks.null_sink(signature.sizeof_stream_item(port)))
