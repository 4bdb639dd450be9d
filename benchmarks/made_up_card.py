"""A sound card with a poor crystal, mains on its first channels and a GPS receiver's pulses on its last."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import freqmeas
from freqmeas.report import Array

EPOCH = 1_800_000_000  # a whole second of UTC, from which true times count


def _filtered(ages: Array) -> Array:
    """The step response of a converter's linear-phase filter, which passes 0.45 of the sample rate."""
    grid = np.linspace(-24, 24, 4801)
    rise = np.cumsum(np.sinc(0.9 * grid) * np.kaiser(len(grid), 8))
    return np.interp(ages, grid + 0.005, rise / rise[-1])


EDGES: dict[str, Callable[[Array], Array]] = {  # each of the samples since its middle
    "filtered": _filtered,
    "ramp": lambda ages: np.clip(ages / 2 + 0.5, 0, 1),
    "slow": lambda ages: (1 + np.tanh(ages / 4)) / 2,
    "unfiltered": lambda ages: 1.0 * (ages >= 0),
}


@dataclass(frozen=True)
class Card:
    ppm: float = 100.0
    ppm_a_minute: float = 1.0
    first_s: float = 0.3217
    """The true time of the first sample."""
    samp_rate: float = 48_000
    edge: str = "filtered"
    pulse_s: float = 0.1
    height: float = 0.4
    coupling_hz: float = 10.0
    noise: float = 2e-4

    def true_times(self, numbers: Array) -> Array:
        """Solves number = rate · (t + ppm · t + ageing · t² / 2) for the time t since the first sample."""
        ratio, ageing, stated = 1 + self.ppm / 1e6, self.ppm_a_minute / 60e6, numbers / self.samp_rate
        return self.first_s + 2 * stated / (ratio + np.sqrt(ratio**2 + 2 * ageing * stated))

    def pulses(self, times: Array, absent: Callable[[int], bool] = lambda second: False) -> Array:
        """With noise and hum, at these true times of consecutive samples."""
        wave = self.noise * np.random.default_rng(len(times)).standard_normal(len(times))
        wave += 0.005 * np.sin(314.2 * times)
        decay, reach = 2 * np.pi * self.coupling_hz, 60 / self.samp_rate
        for second in range(int(times[0]) - 1, int(times[-1]) + 2):
            for middle, sign in () if absent(second) else ((second, 1), (second + self.pulse_s, -1)):
                near = slice(*times.searchsorted([middle - reach, middle + 12 / decay + reach]))
                ages = times[near] - middle
                rise = EDGES[self.edge](ages * self.samp_rate)
                wave[near] += sign * self.height * rise * np.exp(-decay * np.maximum(ages, 0))
        return wave

    def record(
        self, mains: freqmeas.GridSignal, seconds: float, absent: Callable[[int], bool] = lambda second: False
    ) -> Array:
        times = self.true_times(np.arange(round(seconds * self.samp_rate)))
        return np.column_stack((mains._wave(times), self.pulses(times, absent))).astype(np.float32)
