"""From a receiver's complex samples to a mains waveform."""

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.buffers import Sliding
from ..dsp.filters import hann
from ..dsp.jit import Array, dot, kernel, record_type
from ..dsp.resampler import Resampler, exact
from ..errors import HUMS, InputError, check_rates, choice, number

MODES = ("baseband", "envelope")
EITHER_GRID = 55.0  # a centre from which the filters reach both 50 and 60 Hz
MEMORY_CYCLES = 25  # over which powers are compared
BASEBAND = record_type("count", "mean_i", "mean_q", "power_i", "power_q", "takes_q")
ENVELOPE = record_type("half_real", "half_imag", "votes", "count", "is_doubled")


@kernel
def _stronger(i: Array, q: Array, memory: float, state: np.void, out: Array) -> None:
    """Whichever of I and Q varies more. A mix of them would turn with any drift, which reads as a frequency."""
    for k in range(out.size):
        if np.isfinite(i[k] + q[k]):
            state["count"] = count = min(state["count"] + 1, memory)
            state["mean_i"] += (i[k] - state["mean_i"]) / count
            state["mean_q"] += (q[k] - state["mean_q"]) / count
            state["power_i"] += ((i[k] - state["mean_i"]) ** 2 - state["power_i"]) / count
            state["power_q"] += ((q[k] - state["mean_q"]) ** 2 - state["power_q"]) / count
            if state["power_q"] > 4 * state["power_i"]:
                state["takes_q"] = 1
            elif state["power_i"] > 4 * state["power_q"]:
                state["takes_q"] = 0
        out[k] = q[k] if state["takes_q"] else i[k]


@kernel
def _divide(data: Array, taps: Array, hum: int, state: np.void, out: Array) -> None:
    """Take the mean out. Where the hum is at twice the mains frequency, put a tone of half its phase in its place.

    All else in the envelope stays, so that noise and jumps are still there for the status to see.
    """
    half = complex(state["half_real"], state["half_imag"])
    for k in range(out.size):
        x = data[k:]
        out[k] = x[taps.shape[1] // 2] - dot(taps[0], x)
        once, twice = complex(dot(taps[1], x), dot(taps[2], x)), complex(dot(taps[3], x), dot(taps[4], x))
        if not np.isfinite(out[k]):
            continue
        # A vote, with hysteresis. Only at the start is it followed at once: a step in the carrier spoils a window's.
        ratio = (once.real**2 + once.imag**2) / (twice.real**2 + twice.imag**2)
        span = 2 * taps.shape[1]
        state["count"] = min(state["count"] + 1, span)
        if state["count"] < span:
            state["votes"] = span if ratio < 0.2 else -span
        elif ratio < 0.1:
            state["votes"] = min(state["votes"] + 1, span)
        elif ratio > 0.4:
            state["votes"] = max(state["votes"] - 1, -span)
        if abs(state["votes"]) == span:
            state["is_doubled"] = 1 if state["votes"] > 0 else 0
        if hum == 2 or (hum == 0 and state["is_doubled"]):
            root = np.sqrt(twice * abs(twice))
            half = root if (root * half.conjugate()).real >= 0 else -root
            out[k] += half.real - twice.real
    state["half_real"], state["half_imag"] = half.real, half.imag


def usual_out_rate(nominal: float | None) -> float:
    """4800 S/s, or 96 samples a cycle where that is more."""
    return max(4800.0, 96 * (nominal or 0))


class SdrFrontEnd:
    """Output sample k is the mains waveform at the time k / out_rate.

    Parameters
    ----------
    samp_rate
        Complex samples a second, up to 25 MS/s.
    out_rate
        Real samples a second.
    mode
        "baseband" for a DC-coupled receiver that is tuned to 0 Hz; "envelope" for a carrier or a light that hums.
    nominal
        The grid's nominal frequency in Hz; None for either of 50 and 60.
    hum
        For "envelope": 1 or 2 times the mains frequency, or "auto". The output is at the mains frequency in any case.
    """

    def __init__(
        self,
        samp_rate: float,
        out_rate: float = 4800.0,
        *,
        mode: str = "baseband",
        nominal: float | None = None,
        hum: int | str = "auto",
    ) -> None:
        self.samp_rate, self._centre = check_rates(samp_rate, EITHER_GRID if nominal is None else nominal)
        self.out_rate = number("out_rate", out_rate, 16 * self._centre, 1000 * self._centre, "S/s")
        self._envelope = choice("mode", mode, MODES) == "envelope"
        self._hum = HUMS.index(choice("hum", hum, HUMS))
        self.reset()

    def reset(self) -> None:
        """Forget all input."""
        stopband = min(self.out_rate, self.samp_rate) / 2
        rates, parts = (exact(self.samp_rate), exact(self.out_rate)), range(1 if self._envelope else 2)
        self._resamplers = [Resampler(*rates, passband=stopband / 2, stopband=stopband) for _ in parts]
        self._state, cycle = np.zeros(1, ENVELOPE if self._envelope else BASEBAND)[0], self.out_rate / self._centre
        self._memory = MEMORY_CYCLES * cycle
        window = hann(3 * cycle)
        angle = 2 * np.pi * (np.arange(len(window)) - len(window) // 2) / cycle
        waves = [2 * window * wave for k in (1, 2) for wave in (np.cos(k * angle), -np.sin(k * angle))]
        self._taps = np.array([window, *(wave - wave.sum() * window for wave in waves)])
        self._windows = Sliding(len(window) // 2, len(window) // 2)
        divider_s = (len(window) // 2) / self.out_rate if self._envelope else 0.0
        self.latency = self._resamplers[0].lookahead / self.samp_rate + divider_s
        """Seconds of input needed after an output's instant."""

    def process(self, samples: ArrayLike) -> Array:
        """Take the next complex samples; return the waveform that they complete, as float32."""
        z = np.asarray(samples)
        if z.ndim != 1 or z.dtype.kind not in "cfiu":
            raise InputError(f"samples must be one row of complex numbers, not {z.dtype} of the shape {z.shape}")
        with np.errstate(over="ignore", invalid="ignore"):
            z = z.astype(np.complex64, copy=False)
            parts = [z.real**2 + z.imag**2] if self._envelope else [z.real, z.imag]
            slow = [each.process(part)[0] for each, part in zip(self._resamplers, parts, strict=True)]
            if self._envelope:
                data, count = self._windows.push(np.sqrt(np.maximum(slow[0], 0)))
                out = np.empty(count, np.float32)
                _divide(data, self._taps, self._hum, self._state, out)
            else:
                out = np.empty(len(slow[0]), np.float32)
                _stronger(slow[0], slow[1], self._memory, self._state, out)
        return out
