"""For how long something has been true."""

import math

import numpy as np

from ..dsp.jit import Array


class Lasting:
    def __init__(self) -> None:
        self._since_s = math.inf

    def process(self, times: Array, is_true: Array) -> Array:
        """At each of these next times, the seconds since the first of its unbroken run; -1 where it is false."""
        begins = is_true & ~np.append(self._since_s < math.inf, is_true[:-1])
        earlier = self._since_s if self._since_s < math.inf else -math.inf
        since = np.maximum.accumulate(np.where(begins, times, earlier))
        self._since_s = float(since[-1]) if is_true[-1] else math.inf
        return np.where(is_true, times - since, -1.0)
