"""The Waveform Callback block."""

from collections.abc import Callable, Sequence

import numpy as np

from ..errors import InputError, whole
from ..report import Array
from .base import Block


class waveform_callback(Block):
    """Hands samples to a Python function. One such block around the engine is cheaper than a chain of blocks.

    Parameters
    ----------
    callback
        Called from the block's own thread with a float32 array of shape (n, channels). If it raises, the flowgraph
        ends.
    channels
        The number of inputs.
    """

    def __init__(self, callback: Callable[[Array], object], channels: int = 1) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function that takes an array of samples, not {callback!r}")
        super().__init__([np.float32] * whole("channels", channels, 1, 1000), [])
        self._callback = callback

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        self._callback(np.array(inputs).T)
        return ()
