"""Finds the columns of a table that hold the frequency and the voltage."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...report import Array

GRIDS = (16.7, 25.0, 50.0, 60.0, 400.0)
SENTINELS = (999, 999.9, 9999, 9999.9, 32_767, 32_768, 65_535, 99_999, 999_999)  # with either sign
UNITS = {1.0: "Hz", 1e-3: "mHz", 1e-2: "units of 10 mHz"}

_FREQUENCY = re.compile(r"freq|fréq|frec|hz|hertz|частот|频率|(?<![a-z])(f|enf)(?![a-z])", re.I)
_DEVIATION = re.compile(r"(?<![a-z])(dev(?!ice)|df(?![a-z/]))|delta|Δ|offset|abweich|écart", re.I)
_BESIDE = re.compile(r"rocof|df/?dt|dfreq|hz/s|hz_s|uncert|nominal|soll|set.?point|status|flag", re.I)
_OTHER = re.compile(r"temp(?!s|o)|°|%|humid|curr|power|angle|thd|qual|[\[( _](k?w|k?va|k?var|a|deg)[\])]", re.I)
_VOLTAGE = re.compile(r"volt|spannung|tension|(?<![a-z])(k?v|u)(rms|mag|m|[abc]{1,2}n?|l[123]n?)?(?![a-z])", re.I)


@dataclass(frozen=True)
class FrequencyColumn:
    column: int
    unit_hz: float
    grid: float | None
    """The nominal frequency that its values are near; None if they are deviations."""

    @property
    def kind(self) -> str:
        return f"{'a deviation ' if self.grid is None else ''}in {UNITS[self.unit_hz]}"


def is_sentinel(values: Array) -> Array:
    return np.isin(np.abs(values), SENTINELS)


def _is_other(title: str) -> bool:
    """Whether it names neither the frequency nor the voltage, though it may have their words in it."""
    return bool(_BESIDE.search(title) or (_OTHER.search(title) and not re.search("freq|hz", title, re.I)))


def _is_voltage(title: str) -> bool:
    return bool(_VOLTAGE.search(title)) and not _is_other(title) and not _FREQUENCY.search(title)


def _near_grid(values: Array, grids: Sequence[float], within: float) -> float | None:
    """A third is enough: the rest may be dropouts."""
    shares = [np.mean(np.abs(values / grid - 1) < within) for grid in grids]
    return grids[int(np.argmax(shares))] if max(shares) > 1 / 3 else None


def _as_frequency(
    column: int, title: str, values: Array, is_sure: bool, nominal: float | None
) -> FrequencyColumn | None:
    """`is_sure` says that nothing else can be the frequency, or that it is named so."""
    values = values[np.isfinite(values) & (values != 0) & ~is_sentinel(values)]
    if not len(values):
        return None
    grids = [nominal] if nominal else GRIDS if is_sure else (50.0, 60.0)
    in_mhz = "mhz" in title.lower()
    for unit in UNITS if is_sure else [1.0]:
        is_barred = _DEVIATION.search(title) or (in_mhz and unit != 1e-3) or (values < 0).mean() > 0.4
        if not is_barred and (grid := _near_grid(values * unit, grids, 0.08 if is_sure else 0.02)):
            low, high = np.percentile(values[np.abs(values * unit / grid - 1) < 0.5] * unit / grid, (25, 75))
            if high - low < 0.1:
                return FrequencyColumn(column, unit, grid)
    size = np.percentile(np.abs(values), 90)
    is_about_zero = values.min() < 0 < values.max() or size < 0.5 or in_mhz or _DEVIATION.search(title)
    if not is_sure or not is_about_zero or size > 5000:
        return None
    in_hz = not in_mhz and (size < 1 or ("hz" in title.lower() and size < 5))
    return FrequencyColumn(column, 1.0 if in_hz else 1e-3, None)


def find_frequency(
    titles: Sequence[str], numbers: Mapping[int, Array], nominal: float | None
) -> FrequencyColumn | None:
    """The first of these columns that is titled as a frequency and holds one; or else the first that holds one."""
    allowed = [k for k in numbers if not _is_other(titles[k]) and not _is_voltage(titles[k])]
    titled = [k for k in allowed if _FREQUENCY.search(titles[k]) or _DEVIATION.search(titles[k])]
    found = [
        _as_frequency(k, titles[k], numbers[k], k in titled or len(numbers) == 1, nominal)
        for k in dict.fromkeys((*titled, *allowed))
    ]
    return min(filter(None, found), key=lambda each: (each.column not in titled, each.grid is None), default=None)


def chosen_frequency(column: int, title: str, values: Array, nominal: float | None) -> FrequencyColumn | None:
    return _as_frequency(column, title, values, True, nominal)


def find_voltages(titles: Sequence[str], numbers: Mapping[int, Array]) -> tuple[int, ...]:
    """Up to three phases. A voltage's size is never negative."""
    return tuple(k for k, values in numbers.items() if _is_voltage(titles[k]) and (values < 0).mean() < 0.2)[:3]


def is_waveform(values: Array) -> bool:
    """Whether most of its power is in one tone, with many periods."""
    values = values[np.isfinite(values)]
    if len(values) < 32:
        return False
    power = np.abs(np.fft.rfft((values - values.mean()) * np.hanning(len(values)))) ** 2
    peak = int(power.argmax())
    return peak >= 4 and bool(power[peak - 2 : peak + 3].sum() > 0.6 * power.sum())
