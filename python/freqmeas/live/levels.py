"""Warns of a sound card's level, when it is too high or too low."""

import logging

import numpy as np

from ..report import Array

CLIPPED, CLIPPED_SHARE = 0.999, 0.002  # of full scale; of the samples
LOW_PEAK = 0.01  # of full scale
log = logging.getLogger("freqmeas")


class LevelCheck:
    """Looks at each second of the measured channels, and says each thing once."""

    def __init__(self, samp_rate: float) -> None:
        self._second = samp_rate
        self._count = self._clipped = 0
        self._peak = -1.0
        self._said: set[str] = set()

    def process(self, samples: Array) -> None:
        size = np.abs(samples)
        peak = np.fmax.reduce(size, axis=None, initial=-1.0)
        self._count, self._peak = self._count + len(samples), max(self._peak, peak)
        if peak >= CLIPPED:
            self._clipped += int(np.count_nonzero(size >= CLIPPED))
        if self._count >= self._second:
            if self._clipped > CLIPPED_SHARE * self._count:
                self._say("the input is clipping: turn its gain down, or divide the voltage further")
            elif 0 <= self._peak < LOW_PEAK:
                self._say("the input's level is too low, under 1 % of full scale: check the cable, or turn the gain up")
            self._count, self._clipped, self._peak = 0, 0, -1.0

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            log.warning(message)
