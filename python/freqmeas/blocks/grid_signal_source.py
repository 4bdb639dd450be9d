"""The Grid Signal Source block."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..bench.generator import GridSignal
from ..errors import number, switch
from ..report import Array
from .base import forwarding
from .source import Source


class grid_signal_source(Source):
    """A simulated mains voltage: one output a phase. It takes the parameters of `freqmeas.GridSignal`, and:

    duration
        Seconds after which the stream ends; None for never.
    true_frequency
        Add an output with the true frequency in Hz, at the sample rate.
    realtime
        Give the samples at the pace of a live device, and not as fast as they are taken.
    """

    def __init__(
        self,
        samp_rate: float,
        *,
        duration: float | None = None,
        true_frequency: bool = False,
        realtime: bool = False,
        **signal: Any,
    ) -> None:
        self._signal = GridSignal(samp_rate, **signal)
        self._end = math.inf if duration is None else round(number("duration", duration, 0, 1e9, "s") * samp_rate)
        self._truth = switch("true_frequency", true_frequency)
        ports = self._signal.phases + 1 if self._truth else self._signal.phases
        super().__init__([np.float32] * ports, samp_rate, realtime)

    __signature__ = forwarding(__init__, GridSignal)

    def set_frequency(self, frequency: float | Sequence[Sequence[float]]) -> None:
        """Go on, with no jump in phase, at this frequency in Hz or along this profile, whose times count from now."""
        with self._lock:
            self._signal.set_frequency(frequency)

    def set_amplitude(self, amplitude: float) -> None:
        """Step to this peak value."""
        with self._lock:
            self._signal.amplitude = number("amplitude", amplitude, 0, 1e12)

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        signal, start = self._signal, self._signal.position
        count = int(min(room, self._end - start))
        if count == 0:
            return None
        streams = list(signal.read(count).reshape(count, -1).T)
        if self._truth:
            streams.append(signal.frequency_at((start + np.arange(count)) / signal.samp_rate))
        return streams
