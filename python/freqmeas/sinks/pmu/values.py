"""A report's phasors, frequency and ROCOF as the bytes of a data frame."""

import cmath
import math
import struct

import numpy as np

from .configuration import STEP_V, Configuration

ABSENT, LARGEST = -0x8000, 0x7FFF


def _integers(*values: float) -> tuple[list[int], bool]:
    """And whether they all fit."""
    rounded = [round(min(max(value, -LARGEST), LARGEST)) if math.isfinite(value) else ABSENT for value in values]
    return rounded, all(abs(value) <= LARGEST for value in values)


def _floats(*values: float) -> tuple[bytes, bool]:
    fit = all(abs(value) < 1e38 for value in values)
    return struct.pack(">2f", *(value if abs(value) < 1e38 else math.nan for value in values)), fit


def _phasor(magnitude: float, angle: float, configuration: Configuration) -> tuple[bytes, bool]:
    device = configuration.device
    phasor, step = magnitude * cmath.exp(1j * angle), device.unit * STEP_V
    if device.format.float_phasors:
        return _floats(magnitude, angle) if device.format.polar else _floats(phasor.real, phasor.imag)
    if device.format.polar:
        (size, turn), fit = _integers(magnitude / step, 1e4 * angle)
        return struct.pack(">Hh", max(size, 0), turn), fit
    parts, fit = _integers(phasor.real / step, phasor.imag / step)
    return struct.pack(">2h", *parts), fit


def _frequency(hz: float, rocof: float, configuration: Configuration) -> tuple[bytes, bool]:
    if configuration.device.format.float_frequency:
        return _floats(hz, rocof)
    parts, fit = _integers(1000 * (hz - configuration.nominal), 100 * rocof)
    return struct.pack(">2h", *parts), fit


def values(report: np.void, configuration: Configuration) -> tuple[bytes, bool]:
    """And whether each is there and fits its field."""
    columns = [("magnitude", "sync_angle_rad")]
    if configuration.phases == 3:
        columns += [(f"magnitude_{phase}", f"angle_{phase}_rad") for phase in "abc"]
    fields = [_phasor(float(report[size]), float(report[angle]), configuration) for size, angle in columns]
    fields.append(_frequency(float(report["frequency_hz"]), float(report["rocof_hz_s"]), configuration))
    return b"".join(data for data, _ in fields), all(fit for _, fit in fields)
