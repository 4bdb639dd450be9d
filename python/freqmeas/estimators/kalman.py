"""An extended Kalman filter. It speaks of the present, so it has the least latency.

    y = A·(cos θ + Σ (c_h·cos hθ + s_h·sin hθ)) + d

The angle θ and the level ln A each have a rate and an acceleration, which walks at random. The harmonics and the DC
walk slowly. Time is in samples, and the noise is taken relative to A, so the input's level does not matter.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, dot, extremes, inner, kernel, record_type, wrap
from ..errors import number, switch, whole
from ..status.ahead import Ahead
from ..status.evidence import Witness
from .base import EXTRAS, FREQUENCY, MAGNITUDE, PHASE, ROCOF, Method, Setup

SAMPLES = 32
NOMINAL = 2 * math.pi / SAMPLES
LAG = 23  # samples by which the state is carried back to a reading's instant: the status needs them
ODD_FROM = 5  # mains has hardly any even harmonics beyond this
NOISE = 1e-3  # of A, in one sample
SLOW_SAMPLES = 12 * SAMPLES  # in which the harmonics and the DC follow
LOST, RANGE = 0.15, 0.35  # an innovation, and a distance from the nominal frequency, at which it begins anew
ANGLE, LEVEL, DC, HARMONICS = 0, 3, 6, 7  # where each begins in the state
STATE = record_type("count", "age", "scale", "power", "usual", "gap")


class Filter(NamedTuple):
    x: Array
    p: Array
    h: Array
    gain: Array
    walks: Array  # the variance that each state gains in a sample
    doubts: Array  # and has at the start
    ring: Array  # the last cycle of samples
    powers: Array  # and of the innovation's power
    state: Array


@inner
def _start(kalman: Filter, state: np.void) -> None:
    """From the last cycle: its frequency by y[n] + y[n − 2k] = 2·cos(kw)·y[n − k], and then its DFT."""
    ring, newest, k = kalman.ring, int(state["count"]), SAMPLES // 4
    mean, product, power, phasor = 0.0, 0.0, 1e-300, 0j
    for n in range(newest - 2 * k + 1, newest + 1):
        middle = ring[(n - k) % SAMPLES]
        product, power = product + middle * (ring[n % SAMPLES] + ring[(n - 2 * k) % SAMPLES]), power + middle**2
    frequency = np.arccos(min(max(product / power / 2, -0.33), 0.33)) / k
    for back in range(SAMPLES):
        mean += ring[back] / SAMPLES
        phasor += ring[(newest - back) % SAMPLES] * np.exp(1j * frequency * back) * (2 / SAMPLES)
    if not abs(phasor) > 1e-6 * abs(mean):  # there is no signal yet
        state["age"] = -SAMPLES // 2
        return
    kalman.x[:], kalman.p[:], kalman.powers[:] = 0.0, 0.0, 0.0
    kalman.x[ANGLE], kalman.x[ANGLE + 1] = np.arctan2(phasor.imag, phasor.real), frequency
    state["scale"], state["power"], state["usual"] = abs(phasor), 0.0, LOST**2
    for k in range(len(kalman.x)):
        kalman.p[k, k] = kalman.doubts[k]


@inner
def _predict(x: Array, p: Array, walks: Array) -> None:
    for k in (ANGLE, LEVEL):
        x[k], x[k + 1] = x[k] + x[k + 1] + x[k + 2] / 2, x[k + 1] + x[k + 2]
        for n in range(len(x)):
            p[k, n], p[k + 1, n] = p[k, n] + p[k + 1, n] + p[k + 2, n] / 2, p[k + 1, n] + p[k + 2, n]
        for n in range(len(x)):
            p[n, k], p[n, k + 1] = p[n, k] + p[n, k + 1] + p[n, k + 2] / 2, p[n, k + 1] + p[n, k + 2]
    for k in range(len(x)):
        p[k, k] += walks[k]
    x[ANGLE] = wrap(x[ANGLE])


@inner
def _correct(x: Array, p: Array, h: Array, gain: Array, sample: float, noise: float) -> float:
    """`sample` is over the scale. Return the innovation, over A."""
    first = turn = complex(np.cos(x[ANGLE]), np.sin(x[ANGLE]))
    wave, slope = turn.real, -turn.imag
    order = 1
    for k in range(HARMONICS, len(x), 2):
        turn, order = (turn * first, order + 1) if order < ODD_FROM else (turn * first * first, order + 2)
        h[k], h[k + 1] = turn.real, turn.imag
        wave += x[k] * turn.real + x[k + 1] * turn.imag
        slope += order * (x[k + 1] * turn.real - x[k] * turn.imag)
    h[ANGLE], h[LEVEL], h[DC] = slope, wave, np.exp(-x[LEVEL])  # the rates and accelerations have no part
    innovation = (sample - x[DC]) * h[DC] - wave
    for n in range(len(x)):
        gain[n] = p[ANGLE, n] * slope + p[LEVEL, n] * wave
    for m in range(DC, len(x)):
        weight = h[m]
        for n in range(len(x)):
            gain[n] += p[m, n] * weight
    spread = 1 / np.sqrt(dot(gain, h) + noise**2)
    for n in range(len(x)):
        gain[n] *= spread
        x[n] += gain[n] * spread * innovation
    for m in range(len(x)):
        share = gain[m]
        for n in range(len(x)):
            p[m, n] -= share * gain[n]
    return innovation


@inner
def _advance(kalman: Filter, state: np.void, samples: Array) -> None:
    for sample in samples:
        state["count"], state["age"] = state["count"] + 1, state["age"] + 1
        place = int(state["count"]) % SAMPLES
        kalman.ring[place] = sample
        if not np.isfinite(sample):
            state["age"], state["gap"] = -SAMPLES - 1, state["count"]
        elif state["age"] == 0:
            _start(kalman, state)
        elif state["age"] > 0:
            _predict(kalman.x, kalman.p, kalman.walks)
            # At first the model is far from linear, so the samples are trusted less.
            noise = NOISE + 0.1 * max(1 - state["age"] / (2 * SAMPLES), 0.0) ** 4
            innovation = _correct(kalman.x, kalman.p, kalman.h, kalman.gain, sample / state["scale"], noise)
            state["power"] += (innovation**2 - state["power"]) / 4
            state["usual"] += (state["power"] - state["usual"]) / SAMPLES
            kalman.powers[place] = state["power"]
            is_lost = state["age"] > 3 * SAMPLES and state["power"] > LOST**2 + 8 * min(state["usual"], 0.01)
            is_lost |= state["age"] > 6 * SAMPLES and state["usual"] > (LOST / 2) ** 2  # it has settled on a wrong fit
            if is_lost or not (abs(kalman.x[ANGLE + 1] / NOMINAL - 1) < RANGE and abs(kalman.x[LEVEL]) < 2):
                state["age"] = -SAMPLES - 8


@kernel
def _follow(samples: Array, hop: int, kalman: Filter, out: Array) -> None:
    """A row for each instant: the estimate in radians and samples, and the innovation's recent peak."""
    state, x, done = kalman.state[0], kalman.x, 0
    for row in out:
        instant = max((int(state["count"]) - LAG) // hop + 1, 0) * hop
        end = done + instant + LAG - int(state["count"])
        _advance(kalman, state, samples[done:end])
        done = end
        for k in range(len(row)):
            row[k] = np.nan
        if state["age"] > 0:
            row[FREQUENCY], row[ROCOF] = x[ANGLE + 1] - LAG * x[ANGLE + 2], x[ANGLE + 2]
            row[PHASE] = x[ANGLE] - LAG * x[ANGLE + 1] + LAG**2 / 2 * x[ANGLE + 2] - NOMINAL * (instant % SAMPLES)
            row[MAGNITUDE] = state["scale"] * np.exp(x[LEVEL] - LAG * x[LEVEL + 1] + LAG**2 / 2 * x[LEVEL + 2])
            row[EXTRAS] = np.sqrt(extremes(kalman.powers)[1])
        elif state["count"] - state["gap"] <= SAMPLES:
            row[EXTRAS] = np.inf
    _advance(kalman, state, samples[done:])


@functools.lru_cache(8)
def _weighting(walk: float) -> Array:
    """By the steady gain of the angle's three states alone. A cosine's slope has a mean square of one half."""
    step, p = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]]), np.eye(3)
    for _ in range(40 * SAMPLES):
        p = step @ p @ step.T + np.diag([0, 0, walk])
        gain = p[0] / (p[0, 0] + 2 * NOISE**2)
        p = p - np.outer(gain, p[0])
    x, response = gain, []  # to an impulse of the phase
    for _ in range(20 * SAMPLES):
        response.append(x[1] - LAG * x[2])
        x = step @ x - gain * (step @ x)[0]
    lagging = np.cumsum(response)[::-1]
    return np.concatenate((lagging, np.zeros(len(lagging) - 1 - 2 * LAG)))


class Kalman(Method):
    """Follows the fundamental, the low harmonics and the DC sample by sample.

    Parameters
    ----------
    rocof_hz_s
        By how much the ROCOF is expected to change within a cycle. More is quicker, and noisier.
    harmonics
        The highest order in the model. Even orders above the 4th are left out.
    textbook
        The plain model, of the angle, the frequency, the ROCOF and the amplitude alone.
    """

    name = "kalman"
    has_phasor = True
    samples_per_cycle = SAMPLES
    band = (4.0, 16.0)
    lookahead = LAG

    def __init__(self, setup: Setup, *, rocof_hz_s: float = 1.2, harmonics: int = 9, textbook: bool = False) -> None:
        self._nominal, self.hop = setup.nominal, SAMPLES // max(setup.ticks_per_cycle, 2)
        walk = (2 * math.pi * number("rocof_hz_s", rocof_hz_s, 0.01, 10, "Hz/s") / (50 * SAMPLES) ** 2) ** 2 / SAMPLES
        orders = range(2, whole("harmonics", harmonics, 1, 15) + 1)
        count = HARMONICS + 2 * sum(order < ODD_FROM or order % 2 for order in orders)
        walks, doubts = np.full(count, 2 * (NOISE / SLOW_SAMPLES) ** 2), np.full(count, 0.1**2)
        walks[:DC], doubts[:DC] = (0, 0, walk) * 2, (0.3**2, (0.1 * NOMINAL) ** 2, 1e-10, 0.3**2, 1e-7, 1e-10)
        if switch("textbook", textbook):
            walks, doubts = walks[:HARMONICS], doubts[:HARMONICS]
            walks[LEVEL:], doubts[LEVEL + 1 :] = (2 * (NOISE / SAMPLES) ** 2, 0, 0, 0), 0
        x, h, gain = np.zeros((3, len(walks)))
        state = np.array([(-1, -SAMPLES - 9, 1, 0, 0, -np.inf)], STATE)
        self._filter = Filter(
            x, np.zeros((len(x), len(x))), h, gain, walks, doubts, np.zeros(SAMPLES), np.zeros(SAMPLES), state
        )
        self.weighting = _weighting(walk)
        self._witness: Ahead | None = None

    def examine(self, samples: Array) -> Array:
        """The estimates, with the innovation as one more column. That is infinite in a gap."""
        before = int(self._filter.state["count"][0]) - LAG
        count = max((before + len(samples)) // self.hop + 1, 0) - max(before // self.hop + 1, 0)
        out = np.empty((count, EXTRAS + 1))
        _follow(samples, self.hop, self._filter, out)
        out[:, FREQUENCY] *= self._nominal / NOMINAL
        out[:, ROCOF] *= self._nominal**2 * SAMPLES / NOMINAL
        out[:, MAGNITUDE] /= math.sqrt(2)
        return out

    def witness(self, setup: Setup, reach: float) -> Witness:
        self._witness = Ahead(
            super().witness(setup, 0), self.examine, setup.nominal, SAMPLES // self.hop, LAG / SAMPLES
        )
        return self._witness

    def process(self, samples: Array) -> Array:
        rows = self._witness.estimates if self._witness else self.examine(np.ascontiguousarray(samples[:, 0]))
        return rows[:, :EXTRAS]
