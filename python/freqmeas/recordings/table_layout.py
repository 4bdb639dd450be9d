"""Works out, from the first lines of a table, how it is written and what its columns are."""

import re
from dataclasses import dataclass, field

import numpy as np

from . import rates, shapes
from .cells import PREFIXES, clock, numbers, parse, split

DELIMITERS = ("\t", ";", "|", ",", None)
TAIL = 40  # rows that stand for the data
_WORD = r"(?<![^\W\d_]){}(?![^\W\d_])"
TIME = re.compile(
    r"time|zeit|temps|tempo|tiempo|czas|время|时间|時間|date|"
    + _WORD.format("(t|x|s|sec|seconds?|[mµμun]s|millis|micros)"),
    re.I,
)
_INDEX = re.compile(r"index|sequence|^\W*(n|nr|no|id|row|count|samples?|sample.?(no|nr|num\w*)|#)\W*$|^#$", re.I)
_NAMES = re.compile(r"x_value|(trace|channel|signal)?[ _]?name|channel|source", re.I)
_REMARK = re.compile(r"comment|remark|note|event|mark|kommentar", re.I)
_UNITS = {
    1e-9: r"ns|nanos\w*",
    1e-6: r"[uµμ]s|[uµμ]sec|mi[ck]ros\w*|мкс",
    1e-3: r"ms|msec|millis\w*|мс",
    1.0: r"s|secs?|seconds?|sekunden?|с|сек|秒",
}
_STEP = re.compile(
    r"sampl\w*[ _]?(interval|period)|time[ _]?(interval|step)|increment|xincr|^\W*(dt|delta[ _]?[xt])\b", re.I
)
_RATE = re.compile(r"sampl?\w*[ _]?(rate|freq)|abtastrate|^\W*fs\b", re.I)


@dataclass
class Layout:
    delimiter: str | None
    decimal: str
    skipped: int = 0
    """Lines before the data."""
    time: int | None = None
    clocks: bool = False
    """Whether the time column holds dates or times of day."""
    unit: float | None = None
    """Seconds for one of the time column, where the file says."""
    stated: rates.Stated | None = None
    """The rate, where a setting says."""
    channels: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    spare_title: str = ""
    """The last title, if there is one too many and nothing shows which."""


def decimal_mark(cells: list[str]) -> str:
    """A mark is the decimal one if it is the last of the two in a cell, or is not followed by three digits."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        match = re.fullmatch(r"[^\d:]*(\d[\d.,\s']*)?([.,])(\d+)(?:[eE][-+]?\d+)?\D*", cell)
        if match and parse(cell, match[2]) is not None:
            certain = (
                len(match[3]) != 3 or (match[1] or "0") == "0" or re.search("[.,]", match[1].replace(match[2], ""))
            )
            votes[match[2]] += 1 if certain else 0.001
    return max(votes, key=votes.__getitem__)


def _is_value(cell: str, decimal: str) -> bool:
    return parse(cell, decimal) is not None or clock(cell) is not None


def _dialect(lines: list[str]) -> Layout:
    """The delimiter with which the last lines are most nearly a table of numbers."""
    tail, found = lines[-TAIL:], []
    for delimiter in DELIMITERS:
        rows = [[cell for cell in split(line, delimiter) if cell.strip()] for line in tail]
        cells = [cell for row in rows for cell in row]
        decimal, width = decimal_mark(cells), np.median([len(row) for row in rows])
        values = np.mean(
            [_is_value(cell, decimal) and not re.search("[;|\t]", cell.strip()) for cell in cells] or [False]
        )
        divides = sum(
            bool(delimiter and delimiter in line.strip()) or len(row) > 1 for line, row in zip(tail, rows, strict=True)
        )
        # Tabs and semicolons are in no number, so they settle it. Commas and spaces may be.
        score = (
            0
            if 2 * divides < len(tail) or not values
            else 2
            if delimiter in DELIMITERS[:3]
            else values + 0.01 * (width > 1)
        )
        found.append((score, Layout(delimiter, decimal)))
    score, layout = max(found, key=lambda each: each[0])
    halves = [line.strip().split(",") for line in tail]
    one_column = all(re.fullmatch(r"[-+−]?\d+(,\d+([eE][-+]?\d+)?)?", line.strip()) for line in tail) and any(
        half[0] == "-0" or re.match(r"0\d", half[-1]) for half in halves if len(half) == 2
    )
    return Layout("\t", decimal_mark(tail)) if one_column or not score else layout


def time_unit(text: str) -> float | None:
    return next((unit for unit, words in _UNITS.items() if re.search(_WORD.format(f"({words})"), text, re.I)), None)


def _stated_rate(rows: list[list[str]], decimal: str) -> rates.Stated | None:
    """From a setting whose value is after a colon, in the next cell, or in the cell below."""
    for row, below in zip(rows, [*rows[1:], []], strict=True):
        for i, cell in enumerate(row):
            key, *inline = re.split("[:=]", cell, maxsplit=1)
            if not (_STEP.search(key) or _RATE.search(key)):
                continue
            labels = " ".join([key, *row[i + 2 : i + 3]])
            for text in (*inline, *row[i + 1 : i + 2], *below[i : i + 1]):
                value = parse(text, "." if "." in text else "," if "," in text else decimal)
                if value is None or not 1e-12 < value < 1e12:
                    continue
                if _RATE.search(key):
                    prefix = re.search(r"\b([kMG])(Hz|Sa?/s)", labels)
                    return rates.Stated(value * PREFIXES[prefix[1] if prefix else ""])
                return rates.from_step(value * (time_unit(labels) or 1), text)
    return None


def _is_keyed(columns: list[int], usual: list[str]) -> bool:
    """Whether the first column is left free for the names of settings."""
    return columns[0] == 1 and not usual[0].strip()


def _first_data_row(rows: list[list[str]], columns: list[int], usual: list[str], decimal: str) -> int:
    """The first of three in a row that are like the `usual` one. A number with a word before it is a setting."""
    keyed = _is_keyed(columns, usual)

    def is_data(row: list[str], first: bool) -> bool:
        if len(row) <= (columns[-1] if first else columns[0]) or (keyed and row[0].strip()):
            return False
        cells = [row[k] for k in columns if k < len(row)]
        return _is_value(cells[0], decimal) and all(_is_value(cell, decimal) or not cell.strip() for cell in cells)

    run = 0
    for number, row in enumerate(rows):
        run = run + 1 if is_data(row, not run) else 0
        if run == 3:
            return number - 2
    return len(rows) - run


def _unnamed_settings(table: np.ndarray) -> int:
    """How many of the first rows have a number that is far outside all the rest of its column."""
    if len(table) < 10 * TAIL:
        return 0
    low, high = np.fmin.reduce(table[TAIL:]), np.fmax.reduce(table[TAIL:])
    room = np.where(high > low, 10 * (high - low), np.inf)
    outside = (np.isfinite(table[:10]) & ((table[:10] < low - room) | (table[:10] > high + room))).any(axis=1)
    return int(np.flatnonzero(outside)[-1]) + 1 if outside.any() else 0


def find_layout(lines: list[str]) -> Layout:
    """It has no channels if these lines are no table of numbers."""
    layout = _dialect(lines)
    rows = [split(line, layout.delimiter) for line in lines]

    def has(row: list[str], column: int) -> bool:
        return column < len(row) and _is_value(row[column], layout.decimal)

    tail = rows[len(rows) // 2 :][:: 1 + len(rows) // 1000]
    columns = [k for k in range(max(map(len, tail))) if sum(has(row, k) for row in tail) > len(tail) / 3]
    if not columns:
        return layout
    usual = next((row for row in reversed(tail) if all(has(row, k) for k in columns)), tail[-1] + [""])
    layout.skipped = _first_data_row(rows, columns, usual, layout.decimal)
    layout.skipped += _unnamed_settings(numbers(lines[layout.skipped :], columns, layout.delimiter, layout.decimal))
    data = lines[layout.skipped :]
    if not data:
        return layout
    heads = [row for row in rows[: layout.skipped] if len(row) > columns[-1]][-3:]
    if layout.delimiter is None:  # spaces also part a name from its unit
        heads = [split(re.sub(r"\s+(?=[(\[/])", "", line.lstrip("#% ")), None) for line in lines[: layout.skipped][-2:]]
    heads = [
        row
        for row in heads
        if len(row) > columns[-1] and not any(map(_STEP.search, row[:1])) and not any(map(_RATE.search, row[:1]))
    ]
    if _is_keyed(columns, usual):  # then most rows above are settings, whose values name nothing
        above = [row for row in rows[: layout.skipped] if len(row) > columns[-1]]
        heads = [row for row in above if not row[0].strip() or _NAMES.fullmatch(row[0].strip())][-1:]
    layout.stated = _stated_rate(
        [*rows[: layout.skipped], *(row[: columns[0]] for row in rows[layout.skipped :][:TAIL])], layout.decimal
    )
    _sort_columns(layout, columns, heads, data, usual)
    return layout


def _width(row: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell.strip()), default=0)


def _aligned(
    layout: Layout, heads: list[list[str]], columns: list[int], table: np.ndarray, sample: list[str]
) -> list[list[str]]:
    """A title row with a cell too many begins with its own label, or ends with the title of an empty column.

    It is set so that the titles of times and counts stand over the columns that ascend.
    """
    longer = [row for row in heads if _width(row) > columns[-1] + 1]
    if not longer or columns[-1] >= len(sample):
        return heads
    ascend = [
        clock(sample[k]) is not None or shapes.ascends(values) for k, values in zip(columns, table.T, strict=True)
    ]

    def fit(shift: int) -> int:
        titles = [[row[k + shift].strip() for row in longer] for k in columns]
        timely = [any(TIME.search(cell) or _INDEX.search(cell) for cell in cells) for cells in titles]
        return sum(1 if rises else -1 for rises, titled in zip(ascend, timely, strict=True) if titled)

    if fit(1) > max(fit(0), 0):
        return [row[1:] if row in longer else row for row in heads]
    last = next((row[_width(sample)].strip() for row in longer if _width(row) == _width(sample) + 1), "")
    if fit(0) <= max(fit(1), 0) and len(columns) > 1 and not (_REMARK.search(last) or _STEP.search(last)):
        layout.spare_title = last
    return heads


def _sort_columns(
    layout: Layout, columns: list[int], heads: list[list[str]], data: list[str], sample: list[str]
) -> None:
    """Into the time, the channels, and those that only count."""
    table = numbers(data, columns, layout.delimiter, layout.decimal)
    heads = _aligned(layout, heads, columns, table, sample)
    # The lowest row that is not all units holds the names.
    named = [
        row
        for row in heads
        if not all(re.fullmatch(r"\W*(\w{0,2}|volts?|seconds?|sequence|amps?)\W*", row[k], re.I) for k in columns)
    ]
    titles = (named or heads or [[""] * (columns[-1] + 1)])[-1 if named else 0]
    for k, values in zip(columns, table.T, strict=True):
        labels = [row[k].strip(" #\ufeff") for row in heads[heads.index(titles) :]] if heads else []
        text, cell = " ".join(labels), "".join(sample[k : k + 1])
        timely, leading = bool(TIME.search(text)), not layout.channels and layout.time is None
        ascends = len(columns) > 1 and shapes.ascends(values)
        stands_still = len(columns) > 1 and timely and leading and np.ptp(values) == 0
        if clock(cell) is not None:
            if not layout.clocks:
                layout.time, layout.clocks, layout.unit = k, True, 1.0
        elif shapes.counts(values) and (any(map(_INDEX.search, labels)) or not timely):
            continue
        elif (ascends or stands_still) and (timely or not text or leading):
            if layout.time is None and (timely or leading):
                layout.time, layout.unit = k, 1.0 if cell.strip().lower().endswith("s") else time_unit(text)
        else:
            layout.channels.append(k)
            layout.names.append(" ".join(titles[k].split()))
            layout.units.append(labels[-1].strip("()[] ") if len(labels) > 1 else "")
