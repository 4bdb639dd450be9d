"""The exceptions for bad input, and the checks that raise it."""

import contextlib
import math
import numbers
from collections.abc import Collection
from typing import TypeVar

T = TypeVar("T")
MIN_SAMPLES_PER_CYCLE = 5
MAX_SAMPLES_PER_CYCLE = 500_000  # 25 MS/s at 50 Hz
HUMS = ("auto", 1, 2)  # the multiples of the mains frequency that a signal may be at


class InputError(ValueError):
    """A parameter or a file cannot be used. The message is one line: the cause and the cure."""


class DeviceError(InputError):
    """A sound card or a receiver cannot be opened, or was lost. It may come back."""


def _as_float(value: object) -> float:
    """NaN for anything but a finite real number."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            return float(value) if abs(float(value)) < 1e300 else math.nan
    return math.nan


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf, unit: str = "") -> float:
    """Return `value` as a float, if it is a finite number from `low` to `high`."""
    if low <= _as_float(value) <= high:
        return _as_float(value)
    if high < math.inf:
        wanted = f"a number from {low:g} to {high:g}"
    else:
        wanted = f"a number of at least {low:g}" if low > -math.inf else "a finite number"
    raise InputError(f"{name} must be {f'{wanted} {unit}'.strip()}, not {value!r}")


def whole(name: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int, if it is a whole number from `low` to `high`."""
    if low <= _as_float(value) <= high and _as_float(value).is_integer():
        return int(value) if isinstance(value, numbers.Integral) else int(_as_float(value))
    raise InputError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def choice(name: str, value: object, options: Collection[T]) -> T:
    """Return `value`, if it is one of `options`."""
    for option in options:
        if isinstance(value, str | numbers.Real) and value == option:
            return option
    raise InputError(f"{name} must be one of {', '.join(map(str, options))}; not {value!r}")


def switch(name: str, value: object) -> bool:
    """Return `value` as a bool, if it is one."""
    if not isinstance(value, numbers.Integral) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def check_nominal(nominal: object) -> float:
    return number("nominal", nominal, 1, 10_000, "Hz")


def check_report_rate(report_rate: object, nominal: float) -> float:
    """None stands for the nominal frequency."""
    if report_rate is None:
        return nominal
    return number("report_rate", report_rate, 0.01, max(10_000, nominal), "reports a second")


def check_scale(scale: object) -> float:
    return number("scale", scale, 1e-12, 1e12, "volts a unit")


def check_angle_offset(angle_offset: object) -> float:
    return number("angle_offset", angle_offset, -360, 360, "degrees")


def check_per_unit(per_unit: object) -> float | None:
    """None stands for a value that is to be learnt."""
    return None if per_unit is None else number("per_unit", per_unit, 1e-12)


def check_rates(samp_rate: object, nominal: object) -> tuple[float, float]:
    """Return the sample rate and the nominal frequency, if they can be used together."""
    nominal = check_nominal(nominal)
    samp_rate = number("samp_rate", samp_rate, 1, 1e10, "S/s")
    low, high = MIN_SAMPLES_PER_CYCLE * nominal, MAX_SAMPLES_PER_CYCLE * nominal
    if not low <= samp_rate <= high:
        raise InputError(f"a sample rate of {samp_rate:g} S/s cannot measure {nominal:g} Hz: use {low:g} to {high:g}")
    return samp_rate, nominal
