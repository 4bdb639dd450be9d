"""Whether the time is locked to UTC. Tables, the log and a PMU's frames all take that from here."""

import logging
import math

import numpy as np

from ..report import HOLDOVER, LOCKED, UNSYNCHRONISED, Array
from .pps import Pulse
from .system_clock import SystemClock
from .timeline import STEP_S, Line

NEXT_PULSE_S, LOCKED_S = 2.0, 3.1  # a pulse is known within a second, and one may be missing
WORST_LOCKED_S = 26e-6  # this alone is a vector error of 1 % at 60 Hz
EXPLAINED_AFTER_S = 10.0  # the first few pulses are always rough
ROUGH = "their time may be over 26 µs off: sample at 16 kS/s or more, and use pulses of 1 to 100 ms"
log = logging.getLogger("freqmeas")


def _is_sharp(pulse: Pulse) -> bool:
    """Until the next is known, or the lock would come and go within each second."""
    return bool(pulse.error_at(np.array(pulse.time_s + NEXT_PULSE_S)) < WORST_LOCKED_S)


class Lock:
    """It needs a recent pulse that is sharp enough, and no doubt of which second that began."""

    def __init__(self, clock: SystemClock) -> None:
        self._clock = clock
        self._obstacle, self._since_s = "", 0.0
        self._explained: set[str] = set()

    def at(self, times: Array, line: Line, disputed_s: int) -> tuple[Array | int, Array | float]:
        """The lock at these times of the samples, and a bound on the time's error or NaN.

        `disputed_s` is by how many seconds the stamps are behind the line.
        """
        pulse = line.pulse
        if line.doubt:
            self._explain(line.doubt.value, times)
            return UNSYNCHRONISED, math.nan
        if pulse is None or pulse.error_s == math.inf or disputed_s:
            return UNSYNCHRONISED, STEP_S + abs(disputed_s) if self._clock.is_synchronised else math.nan
        if not _is_sharp(pulse):
            self._explain(ROUGH, times)
            return UNSYNCHRONISED, pulse.error_at(times)
        self._obstacle, errors_s = "", pulse.error_at(times)
        is_locked = (times < pulse.time_s + LOCKED_S) & (errors_s < WORST_LOCKED_S)
        return np.where(is_locked, LOCKED, HOLDOVER), errors_s

    def _explain(self, obstacle: str, times: Array) -> None:
        """Once, when it has lasted."""
        if not len(times) or obstacle in self._explained:
            return
        if obstacle != self._obstacle:
            self._obstacle, self._since_s = obstacle, times[0]
        if times[-1] >= self._since_s + EXPLAINED_AFTER_S:
            self._explained.add(obstacle)
            log.warning("the pulses give no lock, since %s", obstacle)
