"""From the fundamental's phasor to a waveform with harmonics and noise."""

import math
from collections.abc import Mapping

import numpy as np

from ..dsp.jit import Array

BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
"""The phasors of the phases A, B and C."""
HARMONICS = {3: 0.03, 5: 0.04, 7: 0.02}
"""Those of ordinary mains: each order, and its size over the fundamental's."""


def waveform(size: Array, turn: Array, harmonics: Mapping[int, float]) -> Array:
    """The voltage of this size whose fundamental is the real part of `turn`, a complex number of magnitude 1."""
    wave, power, order = turn.real.copy(), turn, 1
    for wanted, share in sorted(harmonics.items()):
        while order < wanted:
            power, order = power * turn, order + 1
        wave += share * power.real
    return size * wave


def below_half_the_rate(harmonics: Mapping[int, float], samp_rate: float, nominal: float) -> dict[int, float]:
    """Those that an anti-alias filter would pass, up to the top of the meters' range."""
    return {order: share for order, share in harmonics.items() if 1.25 * order * nominal < samp_rate / 2}


def noise_size(snr_db: float | None) -> float:
    """The standard deviation of white noise beside a fundamental whose peak is 1."""
    return 0.0 if snr_db is None else 10 ** (-snr_db / 20) / math.sqrt(2)
