"""A grid event, and the thresholds from which something counts as one."""

import dataclasses
import math
from collections.abc import Mapping
from typing import NamedTuple

from ..errors import InputError, number

KINDS = ("fall", "rise", "jump", "dip", "swell", "outage", "oscillation")
LONG_S = 60.0  # an event that goes on for so long is reported while it lasts


class GridEvent(NamedTuple):
    """A value that does not apply to the kind is NaN."""

    time_s: float
    """When it began."""
    kind: str
    """One of fall, rise, jump, dip, swell, outage and oscillation."""
    duration_s: float = math.nan
    """NaN while it goes on. The same event then comes again when it has ended."""
    before_hz: float = math.nan
    extreme_hz: float = math.nan
    """A fall's nadir, or a rise's peak."""
    rocof_hz_s: float = math.nan
    """Over the first 0.5 s of a fall or a rise."""
    size: float = math.nan
    """Hz of a fall, a rise or an oscillation's amplitude; degrees of a jump; else the extreme voltage in per unit."""
    mode_hz: float = math.nan
    damping: float = math.nan
    """An oscillation's frequency and damping ratio, which is negative if it grows."""
    utc: float = math.nan
    """In seconds since 1970."""

    @property
    def goes_on(self) -> bool:
        return math.isnan(self.duration_s)

    def __str__(self) -> str:
        """In plain words, without its time."""
        length = "still going on" if self.goes_on else f"for {_length(self.duration_s)}"
        if self.kind in ("fall", "rise"):
            first = "" if math.isnan(self.rocof_hz_s) else f", at first by {abs(self.rocof_hz_s):.2g} Hz/s"
            course = f"from {self.before_hz:.3f} to {self.extreme_hz:.3f} Hz{first}"
            return f"{self.kind} of the frequency {course}{f', {length}' if self.goes_on else ''}"
        if self.kind == "jump":
            return f"jump of the phase by {self.size:+.1f}°"
        if self.kind == "oscillation":
            mode = f"at {self.mode_hz:.2f} Hz, of up to {1e3 * self.size:.0f} mHz"
            return f"oscillation {mode}, with a damping ratio of {round(self.damping, 3) + 0.0:.3f}, {length}"
        if self.kind == "outage":
            return f"outage: no voltage, {length}"
        return f"{self.kind} of the voltage to {100 * self.size:.0f} %, {length}"


def _length(seconds: float) -> str:
    if seconds >= 600:
        return f"{seconds / 60:.0f} min"
    return f"{seconds:.2f} s" if seconds < 10 else f"{seconds:.0f} s"


class Onset(NamedTuple):
    """Something of this kind is happening now, so its waveform is worth keeping. An event usually follows."""

    time_s: float
    kind: str


Found = list[tuple[float, GridEvent | Onset]]
"""Each with the time of the row at which it was known."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Thresholds:
    change_hz: float = 0.05
    within_s: float = 10.0
    jump_deg: float = 5.0
    dip_pu: float = 0.9
    swell_pu: float = 1.1
    outage_pu: float = 0.05
    oscillation_hz: float = 0.004

    def __post_init__(self) -> None:
        number("change_hz", self.change_hz, 0.001, 100, "Hz")
        number("within_s", self.within_s, 1, 600, "s")
        number("jump_deg", self.jump_deg, 3, 180, "degrees")
        number("dip_pu", self.dip_pu, 0.1, 0.97)
        number("swell_pu", self.swell_pu, 1.03, 2)
        number("outage_pu", self.outage_pu, 0.001, self.dip_pu - 0.05)
        number("oscillation_hz", self.oscillation_hz, 0.0005, 10, "Hz")

    @staticmethod
    def of(given: Mapping[str, object] | None) -> "Thresholds":
        names = [field.name for field in dataclasses.fields(Thresholds)]
        if not isinstance(given or {}, Mapping):
            raise InputError(f"the thresholds must be a dictionary, such as {{'change_hz': 0.1}}, not {given!r:.60}")
        for key in (given or {}).keys() - set(names):
            raise InputError(f"grid events have no threshold {key!r:.60}: give one of {', '.join(names)}")
        return Thresholds(**{key: number(key, value) for key, value in (given or {}).items()})
