"""One stage at work: comparator, timer and latch."""

import numpy as np

from ..dsp.jit import Array, kernel
from .stage import Stage
from .trust import FREQUENCY, LOST, SLACK_S

PICKED_UP, TRIPPED, BLOCKED = 1, 2, 4  # the bits of a state
SUPERVISION_HYSTERESIS = 0.02  # Hz, or Hz/s

_UNDER, _OVER, _FALLING, _RISING, _BOTH = range(5)
_MODES = {"under": _UNDER, "over": _OVER, "falling": _FALLING, "rising": _RISING, "both": _BOTH}
_STATE, _ELAPSED, _LAST_GOOD, _LAST_BEYOND = range(4)


@kernel
def mean_slopes(times: Array, hz: Array, window: float, ride_through: float, out: Array) -> None:
    """The mean ROCOF up to each of the last out.size frequencies, since the latest that is a window older."""
    first, start, old = times.size - out.size, 0, -1
    for i in range(out.size):
        now = times[first + i]
        while times[start] <= now - window + SLACK_S:
            old = old if np.isnan(hz[start]) else start
            start += 1
        known = old >= 0 and (old == start - 1 or now - times[old] <= window + ride_through)
        out[i] = (hz[first + i] - hz[old]) / (now - times[old]) if known else np.nan


@kernel
def _run(
    times: Array, trust: Array, measured: Array, mode: int, settings: tuple, memory: Array, states: Array, values: Array
) -> None:
    """The rows of `measured` are the frequency, the ROCOF to compare, and the ROCOF of the moment."""
    pickup, hysteresis, delay, latch, only_below, steepest = settings
    state = int(memory[_STATE])
    for i in range(times.size):
        hz, rocof = measured[0, i], measured[1, i]
        values[i] = value = hz if mode <= _OVER else rocof
        held = state & TRIPPED if latch else 0
        if trust[i, LOST]:
            state = held | BLOCKED
        if np.isnan(trust[i, FREQUENCY] + value):
            memory[_LAST_GOOD] = np.nan  # the timer pauses
        else:
            size = abs(value) if mode == _BOTH else -value if mode == _FALLING else value
            beyond = pickup - value if mode == _UNDER else size - pickup
            if state & PICKED_UP:
                wanted = beyond > -hysteresis and hz < only_below + SUPERVISION_HYSTERESIS
            else:
                wanted = beyond > 0 and hz < only_below
            limit = -steepest + (SUPERVISION_HYSTERESIS if state & BLOCKED else 0.0)
            if not wanted:
                state = held
            elif rocof < limit or measured[2, i] < limit:
                state = held | BLOCKED
            else:
                step = 0.0 if np.isnan(memory[_LAST_GOOD]) else times[i] - memory[_LAST_GOOD]
                if not state & PICKED_UP:  # the timer starts where the pickup was crossed, between two reports
                    state, memory[_ELAPSED] = held | PICKED_UP, 0.0
                    step *= beyond / (beyond - memory[_LAST_BEYOND]) if memory[_LAST_BEYOND] < 0 else 0.0
                memory[_ELAPSED] += step
                if memory[_ELAPSED] >= delay - SLACK_S:
                    state |= TRIPPED
            memory[_LAST_GOOD], memory[_LAST_BEYOND] = times[i], beyond
        states[i] = state
    memory[_STATE] = state


class Element:
    """A stage and its state. The stage may be replaced at any time."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._memory = np.array([0, 0, np.nan, 0])

    @property
    def state(self) -> int:
        return int(self._memory[_STATE])

    def release(self) -> bool:
        """Clear a latched trip, unless its cause is still there. Return whether there was one to clear."""
        latched = self.state & (TRIPPED | PICKED_UP) == TRIPPED
        if latched:
            self._memory[_STATE] -= TRIPPED
        return latched

    def process(self, times: Array, trust: Array, measured: Array) -> tuple[Array, Array]:
        """Return the state after each report, and the value that was compared."""
        stage = self.stage
        settings = (stage.pickup, stage.hysteresis, stage.delay_s, stage.latch)
        supervision = (stage.only_below_hz or np.inf, stage.block_decline_hz_s or np.inf)
        mode = _MODES[stage.direction if stage.kind == "rocof" else stage.kind]
        states, values = np.empty(len(times), np.int64), np.empty(len(times))
        _run(times, trust, measured, mode, tuple(map(float, settings + supervision)), self._memory, states, values)
        return states, values
