"""The exceptions for bad input, and the checks that raise it."""

import math
import numbers
from collections.abc import Collection
from typing import Any

MIN_SAMPLES_PER_CYCLE = 5
MAX_SAMPLES_PER_CYCLE = 500_000  # 25 MS/s at 50 Hz


class InputError(ValueError):
    """A parameter or a file cannot be used. The message is one line: the cause and the cure."""


class DeviceError(InputError):
    """A sound card or a receiver cannot be opened, or was lost. It may come back."""


def _as_float(value: Any) -> float:
    """NaN for anything but a finite real number."""
    real: bool = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return float(value) if real and abs(value) < 10**300 else math.nan


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """Return `value` as a float, if it is a finite number from `low` to `high`."""
    if low <= _as_float(value) <= high:
        return float(value)
    if high < math.inf:
        wanted = f"a number from {low:g} to {high:g}"
    else:
        wanted = f"a number of at least {low:g}" if low > -math.inf else "a finite number"
    raise InputError(f"{name} must be {f'{wanted} {unit}'.strip()}, not {value!r}")


def whole(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    if low <= _as_float(value) <= high and value == int(value):
        return int(value)
    raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def choice(name: str, value: Any, options: Collection[Any]) -> Any:
    """Return `value`, if it is one of `options`."""
    if not any(isinstance(value, str | numbers.Real) and value == option for option in options):
        raise InputError(f"{name} must be one of {', '.join(map(str, options))}; not {value!r}")
    return value


def switch(name: str, value: Any) -> bool:
    """Return `value` as a bool, if it is one."""
    if not isinstance(value, numbers.Integral) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def check_nominal(nominal: Any) -> float:
    return number("nominal", nominal, 1, 10_000, "Hz")


def check_per_unit(per_unit: Any) -> float | None:
    """None stands for a value that is to be learnt."""
    return None if per_unit is None else number("per_unit", per_unit, 1e-12)


def check_rates(samp_rate: Any, nominal: Any) -> tuple[float, float]:
    """Return the sample rate and the nominal frequency, if they can be used together."""
    nominal = check_nominal(nominal)
    samp_rate = number("samp_rate", samp_rate, 1, 1e10, "S/s")
    low, high = MIN_SAMPLES_PER_CYCLE * nominal, MAX_SAMPLES_PER_CYCLE * nominal
    if not low <= samp_rate <= high:
        raise InputError(f"a sample rate of {samp_rate:g} S/s cannot measure {nominal:g} Hz: use {low:g} to {high:g}")
    return samp_rate, nominal
