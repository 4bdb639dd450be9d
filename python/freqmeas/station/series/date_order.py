"""Tells 01/02/2025 as the first of February from the second of January, where the tables themselves can."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...report import Array
from ..names import DAY_S, date_of
from .table import Table

WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def _readable(tables: Sequence[Table], with_tail: bool) -> dict[str, list[Array]]:
    """Each table's times, by those orders that can read the most of them; each distinct reading once."""
    read = {order: [table.sampled_times(order, with_tail) for table in tables] for order in ("dmy", "mdy")}
    counts = {order: sum(np.isfinite(times).sum() for times in each) for order, each in read.items()}
    if all(np.array_equal(a, b, equal_nan=True) for a, b in zip(*read.values(), strict=True)):
        return {"dmy": read["dmy"]} if with_tail or not _may_differ_later(read["dmy"]) else read
    return {order: each for order, each in read.items() if counts[order] >= max(counts.values()) - 2}


def _may_differ_later(readings: list[Array]) -> bool:
    """As after the first of January."""
    dates = (date_of(np.nanmax(times, initial=0)) for times in readings)
    return any(date[5:7] == date[8:] for date in dates)


def _by_continuity(readings: dict[str, list[Array]]) -> str | None:
    """The order by which the record runs on through a midnight, and does not leap by a month there."""
    spans = {}
    for order, each in readings.items():
        first, last = np.array([(np.nanmin(times), np.nanmax(times)) for times in each]).T
        total = last.max() - first.min()
        spans[order] = total if (last - first).sum() > total / 2 else np.inf
    best, other = sorted(spans, key=spans.__getitem__)
    return best if spans[other] > spans[best] + DAY_S else None


def settle(tables: Sequence[Table]) -> str | None:
    """Set the order of these tables, which are alike. Return it in words, if it had to be worked out."""
    if len(readings := _readable(tables, with_tail=False)) > 1:
        readings = _readable(tables, with_tail=True)
    if len(readings) == 1:
        (order,) = readings
    elif all(table.has_dots for table in tables):
        order = "dmy"
    elif (order := _by_continuity(readings) or "") == "":
        one, other = (date_of(np.nanmin(each[0])) for each in readings.values())
        raise InputError(
            f"the dates in {tables[0].source} may begin on {one} or on {other}: give --date-order dmy or mdy"
        )
    for table in tables:
        table.order = order
    one_way, other_way = (tables[0].sampled_times(each, with_tail=False) for each in ("mdy", "ymd"))
    is_shown = np.array_equal(one_way, other_way, equal_nan=True)
    return None if is_shown and order == "dmy" else WORDS[order]
