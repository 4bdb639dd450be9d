"""Runs blocks in real flowgraphs."""

import numpy as np

from helpers import need_gnuradio

need_gnuradio()
import pmt  # noqa: E402
from gnuradio import blocks, freqmeas, gr  # noqa: E402

__all__ = ["blocks", "freqmeas", "gr", "pmt"]


class Capture:
    """A sink for any item type."""

    def __init__(self, dtype):
        self.dtype = np.dtype(dtype)
        self.block = blocks.vector_sink_b(self.dtype.itemsize)

    @property
    def data(self):
        return np.frombuffer(bytes(self.block.data()), self.dtype.base).reshape(-1, *self.dtype.shape)

    def tags(self, key):
        return [(tag.offset, pmt.to_python(tag.value)) for tag in self.block.tags() if str(tag.key) == key]


def source(items, dtype=np.float32, tags=()):
    dtype = np.dtype(dtype)
    tags = [gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F)) for offset, key, value in tags]
    return blocks.vector_source_b(list(np.ascontiguousarray(items, dtype.base).tobytes()), False, dtype.itemsize, tags)


def through(block, *inputs, tags=(), chunk=10_000_000):
    """Feed one array to each input of a block; return a Capture for each output."""
    flowgraph = gr.top_block()
    for port, (items, dtype) in enumerate(zip(inputs, block.in_sig(), strict=True)):
        flowgraph.connect(source(items, dtype, tags), (block, port))
    captures = [Capture(dtype) for dtype in block.out_sig()]
    for port, capture in enumerate(captures):
        flowgraph.connect((block, port), capture.block)
    flowgraph.run(chunk)
    assert block.error is None
    return captures
