"""The phase-locked loop behind a second-order generalised integrator (SOGI).

    q = (b·cos θ − a·sin θ) / √(a² + b²);  w = w0 + kp·q + ki·∫q;  θ′ = w

For a settling time ts and a damping ζ, kp = 9.2 / ts and ki = (kp / 2ζ)². The reading is w0 + ki·∫q, the quieter of
the loop's two frequencies. It lags a ramp by kp / ki, and by the SOGI's own lag where that is not tuned.
"""

import numpy as np

from ..dsp.jit import Array, kernel, wrap
from ..errors import InputError, number, switch
from .base import Setup
from .loop import GAIN, HIGHEST, LOWEST, NOMINAL, SAMPLES, SOGI_RATE, Loop, sogi

TEXTBOOK_CYCLES, USUAL_CYCLES = 5.0, 2.5  # of settling


@kernel
def _follow(samples: Array, kp: float, ki: float, is_tuned: bool, memory: Array, out: Array) -> None:
    state = memory[0]
    for n in range(len(samples)):
        sogi(state, samples[n], state["w"] if is_tuned else NOMINAL)
        a = state["a"]
        b = state["b"] if is_tuned else state["b"] * np.tan(state["w"] / 2) / np.tan(NOMINAL / 2)
        size, cos, sin = np.sqrt(a * a + b * b), np.cos(state["theta"]), np.sin(state["theta"])
        q = (b * cos - a * sin) / size if size > 0 else 0.0
        if not is_tuned and a * cos + b * sin < 0:  # so it cannot hang half a turn away, where q is zero too
            q = 1.0 if q > 0 else -1.0
        state["w"] = min(max(state["w"] + ki * q, LOWEST), HIGHEST)
        out[n, 0], out[n, 1], out[n, 2] = state["w"], size * cos, size * sin
        state["theta"] = wrap(state["theta"] + state["w"] + kp * q)


class SogiPll(Loop):
    """Locks an oscillator's phase to the voltage, as most inverters do.

    Parameters
    ----------
    settling_s
        The loop's time to settle within 1 %; by default 2.5 cycles, or the textbook's 5.
    damping
        The loop's damping ratio.
    textbook
        The bare loop, which tunes its own SOGI, with no band-pass ahead of it and no smoothing behind it. Otherwise
        the SOGI stays at the nominal frequency, which lets the loop be faster, and its error there is taken out.
    """

    name = "sogi-pll"

    def __init__(
        self, setup: Setup, *, settling_s: float | None = None, damping: float = 0.707, textbook: bool = False
    ) -> None:
        self._is_tuned = switch("textbook", textbook)
        cycles = TEXTBOOK_CYCLES if textbook else USUAL_CYCLES
        if settling_s is not None:
            cycles = setup.nominal * number("settling_s", settling_s, 2 / setup.nominal, 50 / setup.nominal, "s")
        self._kp = kp = 9.2 / (cycles * SAMPLES)
        self._ki = ki = (kp / (2 * number("damping", damping, 0.4, 1.5))) ** 2
        model = [1, SOGI_RATE + kp, SOGI_RATE * kp + (0 if textbook else ki), SOGI_RATE * ki + 1e-12]
        if np.roots(model).real.max() > -kp / 20:
            raise InputError("this loop would not settle: give a longer settling_s, or more damping")
        self._surround(setup, textbook, model, kp / ki - 0.5 + (0 if textbook else 1 / SOGI_RATE))

    def _track(self, samples: Array, out: Array) -> None:
        _follow(samples, self._kp, self._ki, self._is_tuned, self._memory, out)

    def _gain(self, frequency: Array) -> Array | float:
        ratio = np.tan(frequency / 2) / np.tan(NOMINAL / 2)
        return 1.0 if self._is_tuned else 1j * GAIN * ratio / (1 - ratio**2 + 1j * GAIN * ratio)
