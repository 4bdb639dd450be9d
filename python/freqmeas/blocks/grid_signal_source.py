"""The Grid Signal Source block."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt

from ..bench.generator import GridSignal, Tones
from ..errors import number
from ..report import Array
from .base import forwarding, log
from .source import Simulated

JUMP = pmt.intern("jump")


class grid_signal_source(Simulated):
    """A simulated mains voltage: one output a phase. It takes the parameters of `freqmeas.GridSignal`, and:

    duration
        Seconds after which the stream ends; None for never.
    true_frequency
        Add an output with the true frequency in Hz, at the sample rate.
    realtime
        Give the samples at the pace of a live device, and not as fast as they are taken.

    A number of degrees to the message port `jump` makes the phase jump; also as the value of a pair, as from a button.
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
        super().__init__(samp_rate, self._signal.phases, duration, true_frequency, realtime)
        self.on_message(JUMP, self._jump)

    __signature__ = forwarding(__init__, GridSignal)

    def set_frequency(self, frequency: float | Sequence[Sequence[float]]) -> None:
        """Go on, with no jump in phase, at this frequency in Hz or along this profile, whose times count from now."""
        with self._lock:
            self._signal.set_frequency(frequency)

    def set_amplitude(self, amplitude: float) -> None:
        """Step to this peak value."""
        with self._lock:
            self._signal.amplitude = number("amplitude", amplitude, 0, 1e12)

    def set_snr_db(self, snr_db: float | None) -> None:
        with self._lock:
            self._signal._set_snr_db(snr_db)

    def set_harmonics(self, harmonics: Tones) -> None:
        with self._lock:
            self._signal._set_harmonics(harmonics)

    def _jump(self, message: pmt.pmt_base) -> None:
        value = pmt.cdr(message) if pmt.is_pair(message) else message
        if (pmt.is_real(value) or pmt.is_integer(value)) and np.isfinite(pmt.to_double(value)):
            self._signal._phase += np.radians(pmt.to_double(value))
        else:
            log.error("grid_signal_source ignores a message to jump: send degrees, not %.80s", message)

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array] | None:
        signal, start = self._signal, self._signal.position
        count = int(min(room, self._end - start))
        if count == 0:
            return None
        streams = list(signal.read(count).reshape(count, -1).T)
        if self._truth:
            streams.append(signal.frequency_at((start + np.arange(count)) / signal.samp_rate))
        return streams
