"""What a channel's spectrum says of the mains, where the channel is not a mains waveform."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..report import Array

GRIDS = (50.0, 60.0)
PULSES_OFF, TONE_OFF, HUM_OFF = 0.1, 0.02, 0.01  # how far from nominal each is looked for, as a share
CLEAR = 100.0  # the power of the pulses' line over that of the noise around it
PULSE_LIKE = 0.05  # the power of its next two harmonics over its own; a square wave has the least, 0.11
UNEVEN = 0.25  # the power at the mains frequency over that at twice it, up to which two pulses make a cycle
HARMONICS, CYCLES_A_SPECTRUM = 8, 200


class Hum(NamedTuple):
    frequency: float
    """Of the mains, in Hz."""
    multiple: int
    """That of the strongest line."""


def _spectra(stretches: Array, samp_rate: float) -> tuple[Array, Array]:
    """The frequencies, and the mean power of these rows at each. Missing samples count as the mean."""
    known = np.isfinite(stretches)
    values = np.where(known, stretches, 0).astype(float)
    values -= known * values.sum() / max(known.sum(), 1)
    size = stretches.shape[1]
    power = np.abs(np.fft.rfft(values * np.hanning(size))) ** 2
    return np.fft.rfftfreq(size, 1 / samp_rate), power.mean(axis=0)


def pulse_grid(values: Array, samp_rate: float, nominal: float | None, is_voltage: bool) -> float | None:
    """The nominal frequency, if these samples begin with clear pulses at twice it.

    A rate that is too low for their harmonics makes a tone of any pulses. Only there does a tone count, and only close
    to nominal and on a channel that is not labelled as a voltage: a machine that runs fast gives a tone too.
    """
    grids: Sequence[float] = GRIDS if nominal is None else (nominal,)
    values = values[: round(50 * samp_rate / grids[0])]
    if len(values) < 8 * samp_rate / grids[0]:
        return None
    hz, power = _spectra(values[None], samp_rate)
    wanted = (hz >= 1.5 * grids[0]) & (hz <= 2.5 * grids[-1])
    mains = hz[np.argmax(power * wanted)] / 2
    grid = min(grids, key=lambda grid: abs(grid - mains))
    if not abs(mains / grid - 1) <= PULSES_OFF:
        return None
    multiple = hz / mains
    around = power[np.abs(multiple - 2) < 1]
    noise = np.median(around)
    once, twice, *above = ((power[np.abs(multiple - k) < 0.25] - noise).sum() for k in (1, 2, 4, 6))
    if not (twice > CLEAR * noise * len(around) and once < UNEVEN * twice):
        return None
    tone_counts = samp_rate <= 14 * mains and abs(mains / grid - 1) <= TONE_OFF and not is_voltage
    return grid if tone_counts or PULSE_LIKE * twice < sum(above) < 4 * twice else None


def has_bare_edges(values: Array) -> bool:
    """Whether pulses go from level to level within a sample, as a logic input's do: that hides when they did."""
    known = values[np.isfinite(values)]
    if not len(known) or not np.ptp(known):
        return False
    height = (known - known.min()) / np.ptp(known)
    edges = np.count_nonzero(np.diff(height > 0.5))
    return np.count_nonzero(np.abs(height - 0.5) < 0.3) < 0.1 * edges


def find_hum(values: Array, samp_rate: float, nominal: float | None) -> Hum | None:
    """Lines at multiples of a mains frequency that stand out from the noise beside them."""
    grids = GRIDS if nominal is None else (nominal,)
    size = min(round(CYCLES_A_SPECTRUM * samp_rate / grids[0]), len(values))
    if size < 50 * samp_rate / grids[0]:
        return None
    count = len(values) // size
    hz, power = _spectra(values[: count * size].reshape(count, size), samp_rate)
    # Noise alone is this far above its median in fewer than one bin of a million.
    threshold, best, found = 1.5 + 7 / np.sqrt(count) + 16 / count, 0.0, None
    for grid in grids:
        trials = grid * (1 + np.linspace(-HUM_OFF, HUM_OFF, 201))
        lines = np.zeros((HARMONICS, len(trials)))
        for k in range(1, min(HARMONICS, int(samp_rate / 2 / grid - 0.5)) + 1):
            if floor := np.median(power[np.abs(hz / grid - k) < 0.2]):
                lines[k - 1] = np.interp(k * trials, hz, power) / floor
        at = np.argmax(lines.sum(axis=0))
        # One line alone is hum only at the two lowest multiples: higher up it may be any tone.
        clear = lines[:, at] > threshold
        if (clear[:2].any() or clear.sum() > 1) and lines[:, at].sum() > best:
            best, found = lines[:, at].sum(), Hum(trials[at], int(np.argmax(lines[:, at])) + 1)
    return found
