"""The frequency-locked loop on a second-order generalised integrator (SOGI): w′ = −λ·e·b / (a² + b²).

Near lock, its frequency follows the true one as (λ/2) / (s² + (k·w0/2)·s + λ/2). Its lag on a ramp, which is its time
constant, is τ = k·w0 / λ.
"""

import numpy as np

from ..dsp.jit import Array, kernel
from ..errors import number, switch
from .base import Setup
from .loop import GAIN, HIGHEST, LOWEST, NOMINAL, SAMPLES, SOGI_RATE, Loop, sogi

TEXTBOOK_CYCLES = 4 / (GAIN * 2 * np.pi)  # the time constant at λ = k²·w0²/4
USUAL_CYCLES = 0.7


@kernel
def _follow(samples: Array, gain: float, memory: Array, out: Array) -> None:
    state = memory[0]
    for n in range(len(samples)):
        error = sogi(state, samples[n], state["w"])
        power = state["a"] ** 2 + state["b"] ** 2
        if power > 0:
            # With λ in proportion to w, the time constant is the same at every frequency.
            change = gain * state["w"] / NOMINAL * error * state["b"] / max(power, error**2)
            state["w"] = min(max(state["w"] - change, LOWEST), HIGHEST)
        out[n, 0], out[n, 1], out[n, 2] = state["w"], state["a"], state["b"]


class SogiFll(Loop):
    """Tunes a resonator to the voltage, as the control of a grid converter may.

    Parameters
    ----------
    time_constant_s
        Of the loop; by default 0.7 cycles, or the textbook's 0.45.
    textbook
        The bare loop, with no band-pass ahead of it and no smoothing behind it. DC and harmonics then ripple it.
    """

    name = "sogi-fll"

    def __init__(self, setup: Setup, *, time_constant_s: float | None = None, textbook: bool = False) -> None:
        cycles = TEXTBOOK_CYCLES if switch("textbook", textbook) else USUAL_CYCLES
        if time_constant_s is not None:
            cycles = setup.nominal * number(
                "time_constant_s", time_constant_s, 0.4 / setup.nominal, 10 / setup.nominal, "s"
            )
        self._lambda = GAIN * NOMINAL / (cycles * SAMPLES)
        # A sample's correction tunes the SOGI for the step that follows, whose middle is half a sample later.
        self._surround(setup, textbook, [1, SOGI_RATE + 1e-6, self._lambda / 2], cycles * SAMPLES - 0.5)

    def _track(self, samples: Array, out: Array) -> None:
        _follow(samples, self._lambda, self._memory, out)
