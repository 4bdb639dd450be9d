"""A span of time, as a person writes it."""

import contextlib
import datetime
import math
import numbers
import re
import time
from typing import NamedTuple

from ...errors import InputError, number
from ...recordings.cells import iso_time

Moment = str | float | datetime.date | None
AGO_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400, "w": 604_800}
_TIME = re.compile(r"(\d{4}-\d\d-\d\d)(?:[T ](\d\d)(?::(\d\d)(?::(\d\d(?:\.\d+)?))?)?)? ?(Z|UTC|[-+]\d\d:?\d\d)?")


class Span(NamedTuple):
    """In seconds since 1970. The end is not a part of it."""

    start: float
    end: float


def _seconds(option: str, moment: Moment) -> float:
    if isinstance(moment, numbers.Real):
        return number(option, moment)
    text = moment.isoformat() if isinstance(moment, datetime.date) else str(moment).strip()
    if ago := re.fullmatch(r"-?(\d+\.?\d*) ?(s|m|min|h|d|w)", text):
        return time.time() - float(ago[1]) * AGO_S[ago[2]]
    if fields := _TIME.fullmatch(text.upper()):
        hours, minutes, seconds = (field or "00" for field in fields.groups()[1:4])
        found = iso_time(f"{fields[1]}T{hours}:{minutes}:{seconds}{fields[5] or ''}")[0]
        if found is not None and int(hours) <= 24 and int(minutes) < 60:
            return found
    with contextlib.suppress(ValueError):
        return number(option, float(text))
    raise InputError(f"{option} {text!r} is no time: write 2026-12-20, 2026-12-20T18:30 (in UTC), or 24h for a day ago")


def between(start: Moment, end: Moment) -> Span:
    span = Span(
        -math.inf if start is None else _seconds("--from", start), math.inf if end is None else _seconds("--to", end)
    )
    if span.end <= span.start:
        raise InputError("--to must be later than --from: a date alone is its first instant, so name the day after")
    return span
