"""The SDR Front End block."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..live.sdr import SdrFrontEnd
from ..report import Array
from .base import Block
from .reporting import pass_tags

BATCH_S = 0.02


class sdr_front_end(Block):
    __doc__ = "Complex samples in, a mains waveform out. " + (inspect.getdoc(SdrFrontEnd) or "")
    __signature__ = inspect.signature(SdrFrontEnd)

    def __init__(self, samp_rate: float, out_rate: float = 4800.0, **settings: Any) -> None:
        self._front = SdrFrontEnd(samp_rate, out_rate, **settings)
        super().__init__([np.complex64], [np.float32])
        self.call_seldom()
        self.gather(BATCH_S, BATCH_S * samp_rate)
        self._front.process(np.empty(0, np.complex64))  # compiles

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        pass_tags(self, len(inputs[0]), self._front.samp_rate, self._front.out_rate)
        return [self._front.process(inputs[0])]
