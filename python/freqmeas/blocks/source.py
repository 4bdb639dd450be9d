"""What the sources that make or read samples share."""

import math
import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import DTypeLike

from ..errors import number, switch
from ..report import Array
from .base import Block

PACE_S = 0.04  # of signal in each call, in real time


class Source(Block):
    """A block with no input. With `realtime` it gives its samples no faster than a live device would."""

    def __init__(self, out_sig: Sequence[DTypeLike], samp_rate: float, realtime: bool) -> None:
        self._rate = samp_rate if switch("realtime", realtime) else None
        self._due: float | None = None
        super().__init__([], out_sig)

    def start(self) -> bool:
        self._due = None
        return super().start()

    def _work(self, inputs: Sequence[Array], outputs: Sequence[Array]) -> int:
        if self._rate is None:
            return super()._work(inputs, outputs)
        self._due = self._due or time.monotonic()
        count = super()._work(inputs, [output[: max(round(PACE_S * self._rate), 1)] for output in outputs])
        self._due += max(count, 0) / self._rate
        time.sleep(max(self._due - time.monotonic(), 0))
        return count


class Simulated(Source):
    """An output for each phase, and perhaps one for the true frequency."""

    def __init__(
        self, samp_rate: float, phases: int, duration: float | None, true_frequency: bool, realtime: bool
    ) -> None:
        self._end = math.inf if duration is None else round(number("duration", duration, 0, 1e9, "s") * samp_rate)
        self._truth = switch("true_frequency", true_frequency)
        super().__init__([np.float32] * (phases + 1 if self._truth else phases), samp_rate, realtime)
