"""A COMTRADE configuration (IEEE C37.111: 1991, 1999 and 2013), read as leniently as real recorders need."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import InputError
from .base import MOST_CHANNELS
from .cells import clock, parse, posix_time

MOST_DIGITAL, MOST_RATES, MOST_SAMPLES = 100_000, 10_000, 2**32 - 1
SAMPLE_TYPES = {"ASCII": None, "BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}


class Channel(NamedTuple):
    name: str
    phase: str
    unit: str
    gain: float
    offset: float
    skew_s: float
    highest: float


@dataclass
class Config:
    channels: list[Channel]
    digital: int
    line_hz: float
    sections: list[tuple[float, int]]
    """The rate of each, and the number of its last sample. Without a rate, the time stamps count."""
    start: float | None
    start_is_utc: bool
    sample_type: str | None
    """For NumPy; None for text."""
    stamp_s: float
    """Seconds for one of a time stamp."""
    is_1991: bool


class _Lines:
    def __init__(self, text: str) -> None:
        numbered = enumerate(re.split(r"\r\n|\r|\n", text.replace("\x1a", "").replace("\0", "")), 1)
        self._lines = ((number, line) for number, line in numbered if line.strip())
        self.number = 0

    def next(self, what: str | None) -> list[str]:
        """The next line's fields. Without `what`, the line may be missing."""
        self.number, line = next(self._lines, (0, ""))
        if what and not line:
            raise InputError(f"it ends before its {what}")
        return [field.strip() for field in line.split(",")]

    def value(self, field: str, what: str, low: float, high: float, default: float | None = None) -> float:
        value = parse(field.replace("D", "E").replace("d", "e")) if field else default
        if value is None or not low <= value <= high:
            wanted = f"from {low:.10g} to {high:.10g}" if high < 1e30 else "a number"
            raise InputError(f"in line {self.number}, the {what} is {field!r:.40}, and must be {wanted}")
        return value


def _channel(lines: _Lines) -> Channel:
    fields = lines.next("analog channels")
    if len(fields) < 7:
        raise InputError(f"line {lines.number} is no analog channel, so the number of channels is wrong")
    extra = max(len(fields) - 13, 0) if fields[-1] else 0  # commas in the name
    name, (phase, _, unit, gain, offset, skew, _, highest) = fields[1 : 2 + extra], (fields[2 + extra :] + [""] * 3)[:8]
    scale = lines.value(gain, "multiplier", -1e30, 1e30, 1), lines.value(offset, "offset", -1e30, 1e30, 0)
    skew_s = lines.value(skew, "skew in µs", -1e5, 1e5, 0) / 1e6
    return Channel(" ".join(",".join(name).split()), phase, unit, *scale, skew_s, parse(highest) or 0)


def _start(fields: list[str], month_first: bool) -> float | None:
    date, seconds = re.fullmatch(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})", fields[0]), clock(",".join(fields[1:]))
    if not date or seconds is None:
        return None
    day, month, year = map(int, date.groups())
    if day > 31:
        day, year = year, day
    elif month > 12 or (month_first and day <= 12):
        day, month = month, day
    return posix_time(year if year > 99 else year + (1900 if year >= 70 else 2000), month, day, seconds)


def read_config(text: str) -> Config:
    lines = _Lines(text)
    is_1991 = (lines.next("first line")[2:] or [""])[-1] in ("", "1991")
    counts = {field[-1:].upper(): field[:-1] for field in lines.next("channel counts")[1:]}
    analog = int(lines.value(counts.get("A", ""), "number of analog channels", 1, MOST_CHANNELS))
    digital = int(lines.value(counts.get("D", ""), "number of status channels", 0, MOST_DIGITAL, 0))
    channels = [_channel(lines) for _ in range(analog)]
    for _ in range(digital):
        lines.next("status channels")
    line_hz = lines.value(lines.next("line frequency")[0], "line frequency", 0, 1e6, 0)
    rates, sections = int(lines.value(lines.next("sample rates")[0], "number of rates", 0, MOST_RATES)), [(0.0, 0)]
    for _ in range(max(rates, 1)):
        rate, last = (lines.next("sample rates") + [""])[:2]
        end = int(lines.value(last, "last sample's number", sections[-1][1], MOST_SAMPLES))
        sections.append((lines.value(rate, "sample rate", 0, 1e10), end))
    stamp = lines.next("start time")
    lines.next("trigger time")
    kind = lines.next("file type")[0].upper()
    if kind not in SAMPLE_TYPES:
        raise InputError(f"in line {lines.number}, the file type is {kind!r:.40}, not one of {', '.join(SAMPLE_TYPES)}")
    multiplier = parse(lines.next(None)[0]) or 1.0
    unit = 1e-9 if re.search(r"\.\d{7}", stamp[-1]) else 1e-6
    start, zone = _start(stamp, is_1991), re.fullmatch(r"([-+]?)(\d\d?)(?:[hH](\d\d)?)?", lines.next(None)[0])
    if zone and start is not None:
        start -= (3600 * int(zone[2]) + 60 * int(zone[3] or 0)) * (-1 if zone[1] == "-" else 1)
    stamp_s = unit * (multiplier if math.isfinite(multiplier) and multiplier > 0 else 1.0)
    return Config(channels, digital, line_hz, sections[1:], start, bool(zone), SAMPLE_TYPES[kind], stamp_s, is_1991)
