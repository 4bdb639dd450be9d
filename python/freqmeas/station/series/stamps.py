"""Dates and times of day, as operators, instruments and spreadsheets write them."""

import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...recordings.cells import posix_time
from ...report import Array
from .columns import Columns, place_values, weighed

ORDERS = ("dmy", "mdy", "ymd")
MONTHS = "ja|ene|gen fe|fé mar|mä|mrz ap|avr|abr may|mai|mag jun|juin|giu jul|juil|lug au|ao|ago se o no de|dé|di"
ZONE_HOURS = {"z": 0, "ut": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2}
ZONE_HOURS |= {"eest": 3, "est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

# These match shapes, in which every digit is a 1.
_AFTER = r"(?:[.,](?P<fraction>1+))? *(?P<noon>[ap]\.?m\b\.?)?"
_OFFSET = r"(?: *(?P<sign>[-+])(?P<offset_h>11)(?::?(?P<offset_m>11))?(?![1.,]))?"
_ZONE = rf"(?: *(?P<zone>{'|'.join(ZONE_HOURS)})\b)?{_OFFSET}"
_CLOCKS = (
    re.compile(rf"(?<![1:])(?P<h>11?):(?P<m>11?)(?::(?P<s>11?))?{_AFTER}{_ZONE}"),
    re.compile(rf"(?<=1{{8}})[t _-]*(?P<h>11)(?P<m>11)(?P<s>11)(?!1){_AFTER}{_ZONE}"),
    re.compile(rf"(?<=1)[t _]+(?P<h>11?)(?:[.-]| +)(?P<m>11?)(?:[.-]| +)(?P<s>11?){_AFTER}{_ZONE} *$"),
)
_WEEKDAY = re.compile(r"^\W*(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_PART = re.compile(r"1+|[^\s1./,_'\[\]()-]+")


class Form(NamedTuple):
    """How the stamps of one shape are read."""

    weights: Array
    """A column each for: the date as YYYYMMDD, the hour, the seconds beyond that, and those by which the zone leads."""
    constants: tuple[int, int]
    """What names add to the date, and to the zone's seconds."""
    noon: str
    has_date: bool
    has_zone: bool


class Stamps(NamedTuple):
    seconds: Array
    """Since 1970, or since midnight where there is no date; NaN for a line that has no stamp."""
    has_zone: Array
    has_date: bool


def _date(shape: str, order: str) -> tuple[Array, int] | None:
    """The weights and the constant that give YYYYMMDD."""
    parts = [part for part in _DATE_PART.finditer(shape) if part[0] not in ("t", "st", "nd", "rd", "th", "at")]
    if [part[0] for part in parts] == ["1" * 8]:
        return place_values(shape, *parts[0].span()), 0
    words = [part[0] for part in parts if "1" not in part[0]]
    numbers, constant = [part for part in parts if "1" in part[0]], 0
    if len(parts) != 3 or len(words) > 1:
        return None
    if len(numbers[0][0]) == 4:
        order = "ymd"
    elif order == "ymd" and len(numbers[-1][0]) == 4:
        return None
    if words:
        name = words[0].encode("latin-1").decode("utf-8", "replace")
        month = next((k for k, names in enumerate(MONTHS.split(), 1) if re.match(names, name)), None)
        if month is None:
            return None
        order, constant = order.replace("m", ""), 100 * month
    weights = np.zeros(len(shape))
    for letter, part in zip(order, numbers, strict=True):
        if len(part[0]) not in ((2, 4) if letter == "y" else (1, 2)):
            return None
        weights += {"y": 10_000, "m": 100, "d": 1}[letter] * place_values(shape, *part.span())
        if letter == "y" and len(part[0]) == 2:
            constant += 2000 * 10_000
    return weights, constant


@functools.lru_cache(1024)
def form_of(shape: str, order: str) -> Form | None:
    shape = shape.encode("latin-1").lower().decode("latin-1")
    shape = _WEEKDAY.sub(lambda name: " " * len(name[0]), shape)
    clock = next(filter(None, (pattern.search(shape) for pattern in _CLOCKS)), None)
    if clock is None:  # spreadsheets write midnight as a date alone
        date = _date(shape, order) if re.search("1[-/.]1+[-/.]1|[a-z]", shape) else None
        return date and Form(np.column_stack((date[0], np.zeros((len(shape), 3)))), (date[1], 0), "", True, False)

    def value(group: str) -> Array:
        return place_values(shape, *clock.span(group))

    rest = shape[: clock.start()] + " " * len(clock[0]) + shape[clock.end() :]
    has_date = bool(rest.strip(" '[]"))
    date = _date(rest, order) if has_date else (np.zeros(len(shape)), 1970_01_01)
    if date is None:
        return None
    seconds = 60 * value("m") + value("s") + value("fraction") / 10 ** len(clock["fraction"] or "")
    lead = (3600 * value("offset_h") + 60 * value("offset_m")) * (-1 if clock["sign"] == "-" else 1)
    weights = np.column_stack((date[0], value("h"), seconds, lead))
    constants = date[1], 3600 * ZONE_HOURS.get(clock["zone"], 0)
    return Form(weights, constants, (clock["noon"] or "")[:1], has_date, bool(clock["zone"] or clock["sign"]))


def _midnights(dates: Array) -> Array:
    starts = np.flatnonzero(np.diff(dates, prepend=-1))
    distinct, which = np.unique(dates[starts].astype(np.int64), return_inverse=True)
    found = [posix_time(date // 10_000, date // 100 % 100, date % 100, 0) for date in distinct.tolist()]
    return np.repeat(np.array(found, float)[which], np.diff(starts, append=len(dates)))


def read(table: Columns, columns: Sequence[int], order: str) -> Stamps:
    """The stamps that these columns make together. `order` is for dates that do not show their own."""
    seconds, has_zone, has_date = np.full(len(table), np.nan), np.zeros(len(table), bool), False
    for shape, lines, rows in table.by_shape(columns):
        if form := form_of(shape, order):
            dates, hours, beyond, lead = weighed(rows, form.weights)
            if form.noon:
                hours = hours % 12 + (12 if form.noon == "p" else 0)
            hours[hours > 24] = np.nan
            seconds[lines] = _midnights(dates + form.constants[0]) + (3600 * hours - lead - form.constants[1]) + beyond
            has_zone[lines], has_date = form.has_zone, has_date or form.has_date
    return Stamps(seconds, has_zone, has_date)
