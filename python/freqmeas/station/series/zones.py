"""Local times as UTC."""

import datetime
import re
import zoneinfo
from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...report import Array

QUARTER_S = 900  # clocks are changed on the quarter hour
MOST_WAITING = 2**21  # rows of a repeated hour


def find_zone(name: str) -> datetime.tzinfo:
    if offset := re.fullmatch(r"(?:UTC|GMT)?([-+])(\d\d?)(?::?(\d\d))?", str(name).upper()):
        minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3] or 0))
        if abs(minutes) <= 14 * 60:
            return datetime.timezone(datetime.timedelta(minutes=minutes))
    known = {each.lower(): each for each in zoneinfo.available_timezones()}
    if str(name).lower() == "utc":
        return datetime.timezone.utc
    if str(name).lower() not in known:
        raise InputError(f"--timezone {name!r:.60} is not known: give a name such as Europe/Berlin, or +01:00")
    return zoneinfo.ZoneInfo(known[str(name).lower()])


def _leads(local: Array, zone: datetime.tzinfo) -> tuple[Array, Array]:
    """The seconds by which each local time leads UTC, the first time that it occurs and the second."""
    quarters = local // QUARTER_S
    starts = np.flatnonzero(np.diff(quarters, prepend=np.nan))
    epoch = datetime.datetime(1970, 1, 1, tzinfo=zone)
    times = [epoch + datetime.timedelta(seconds=QUARTER_S * quarter) for quarter in quarters[starts]]
    leads = np.array([[time.replace(fold=fold).utcoffset() for time in times] for fold in (0, 1)], "m8[s]")
    first, second = np.repeat(leads.astype(float), np.diff(starts, append=len(local)), axis=1)
    return first, second


def _is_second_time(local: Array) -> Array:
    """For the rows of one repeated hour: they follow a step back, or else each time stands twice in a row."""
    steps = np.diff(local, prepend=local[0])
    if (steps < 0).any():
        return np.cumsum(steps < 0) > 0
    starts = np.flatnonzero(np.diff(local, prepend=np.nan))
    sizes = np.diff(starts, append=len(local))
    return np.arange(len(local)) >= np.repeat(starts + sizes / 2, sizes)


def _in_utc(rows: Array, first: Array, second: Array) -> Array:
    """The last column says whether a row's time is local."""
    repeated = np.flatnonzero((first > second) & (rows[:, -1] > 0))
    hours = np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1) if len(repeated) else []
    for hour in hours:
        first[hour] = np.where(_is_second_time(rows[hour, 0]), second[hour], first[hour])
    rows[:, 0] -= first * rows[:, -1]
    for hour in hours:
        rows[hour] = rows[hour[np.argsort(rows[hour, 0], kind="stable")]]
    return rows


def to_utc(blocks: Iterator[Array], zone: datetime.tzinfo) -> Iterator[Array]:
    """A row begins with its time, and ends with whether that is local. A repeated hour waits until it is whole."""
    waiting: list[Array] = []
    for block in blocks:
        rows = np.concatenate((*waiting, block))
        first, second = _leads(rows[:, 0], zone)
        plain = np.flatnonzero(first <= second)
        end = len(rows) if len(rows) > MOST_WAITING else plain[-1] + 1 if len(plain) else 0
        waiting = [rows[end:]] if end < len(rows) else []
        if end:
            yield _in_utc(rows[:end], first[:end], second[:end])
    for rows in waiting:
        yield _in_utc(rows, *_leads(rows[:, 0], zone))
