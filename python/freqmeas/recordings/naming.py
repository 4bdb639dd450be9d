"""What the name and the unit of a channel say about it."""

import enum
import re
from collections.abc import Sequence


class Kind(enum.Enum):
    VOLTAGE = "a voltage"
    CURRENT = "a current"
    OTHER = "an angle, a level or the like"
    UNKNOWN = "not labelled"


PHASES = ("abc", "123", "rst", "ryb", "uvw", "авс")
_WORD = r"(?<![^\W\d_])(?:{})(?![^\W\d_])"
_PHASE = r"(?:l?[abc123rstyuvw]|[авс])"
_OF_PHASES = rf"(?:[\W_]?(?:ac|bus|line|grid|in|out)?[\W_]?(?:{_PHASE}(?:[\W_]?(?:{_PHASE}|[neg]))?)?)"
_VOLTS = re.compile(r"[mkк]?[vв]|k?volts?", re.I)
_AMPERES = re.compile(r"[mkк]?[aа]|amps?|amperes?", re.I)
_OTHER_UNITS = re.compile(r"°|deg\w*|rad|hz(/s)?|гц|[km]?(w|var|va)h?|%|[mµu]?s|rpm|°?c|ohms?|ω", re.I)
_VOLTAGE = re.compile(
    rf"volt|spannung|tension|напр|电压|(?:^|\.)[uv]{_OF_PHASES}(?:$|[\W_])|[(\[/]\s*[mk]?v\s*(?:$|[)\]])", re.I
)
_CURRENT = re.compile(
    rf"curr|strom|courant|{_WORD.format('ток|amps?')}|电流|(?:^|\.)i{_OF_PHASES}(?:$|[\W_])|[(\[]\s*[mk]?a\s*[)\]]",
    re.I,
)
_OTHER = re.compile(r"angle|winkel|угол|theta|freq|counter|" + _WORD.format("[uvi]?dc|[uvi]?rms|phi|rocof|temp"), re.I)
_FREQUENCY = re.compile(r"freq|частот|频率|^f$|" + _WORD.format("hz"), re.I)
_COUPLING = re.compile(r"\bdc[ -]?(coupl|1m|50)", re.I)  # an oscilloscope's setting


def kind(name: str, unit: str = "") -> Kind:
    if _OTHER_UNITS.fullmatch(unit) or (_OTHER.search(name) and not _COUPLING.search(name)):
        return Kind.OTHER
    if _AMPERES.fullmatch(unit):
        return Kind.CURRENT
    if _VOLTS.fullmatch(unit):
        return Kind.VOLTAGE
    if _CURRENT.search(name):
        return Kind.CURRENT
    return Kind.VOLTAGE if _VOLTAGE.search(name) else Kind.UNKNOWN


def is_frequency(name: str, unit: str = "") -> bool:
    return unit.lower() in ("hz", "гц") or (not unit and bool(_FREQUENCY.search(name)))


def are_phases(names: Sequence[str], phase_fields: Sequence[str]) -> bool:
    """Whether these three phase fields, or else the letters in which the names differ, run A, B, C or AB, BC, CA."""
    names = [re.sub(r"^\w\d+\s*-", "", name.lower()) for name in names]  # less a terminal's number
    differences = ["".join(letters) for letters in zip(*names, strict=False) if len(set(letters)) > 1]
    if "".join(field.lower().removeprefix("l")[:1] for field in phase_fields) in PHASES:
        return True
    if len(differences) == 2:
        return differences[0] in PHASES and differences[1] == differences[0][1:] + differences[0][0]
    return len(differences) == 1 and differences[0] in PHASES and differences[0] != "123"
