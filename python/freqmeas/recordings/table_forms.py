"""Text that is not laid out in columns, turned into lines that are: `label:value` pairs, and a single row."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError
from ..files.text import decode
from .cells import LONGEST_LINE, line_blocks, parse, text_blocks

Lines = Iterator[list[str]]
FEWEST_IN_A_ROW = 64
_PAIR = re.compile(
    r"(?<![\w.])([^\W\d][\w ()\[\]/.-]{0,40}?)\s*[:=]\s*([-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|nan|inf|ovf))(?![\d:])"
)


def _pairs(path: Path, labels: list[str]) -> Lines:
    """As the Arduino plotter takes them. Other lines, such as greetings, are passed over."""
    head = ["\t".join(labels)]
    for lines in line_blocks(path):
        rows = (dict(_PAIR.findall(line)) for line in lines)
        yield head + ["\t".join(row.get(label, "nan") for label in labels) for row in rows if row.keys() & labels]
        head = []


def one_row(path: Path) -> str | None:
    """The delimiter, if the text begins with one long row of numbers that has only titles above it."""
    with path.open("rb") as file:
        *heads, row = [line for line in re.split("[\r\n]", decode(file.read(LONGEST_LINE))) if line.strip()] or [""]
    delimiter = next((mark for mark in "\t;, " if mark in row.strip()), "\t")
    cells = [cell for cell in row.strip("[] ").split(delimiter)[:-1] if cell.strip()]
    if len(cells) < FEWEST_IN_A_ROW or len(heads) > 20 or any(line.count(delimiter) > len(cells) / 2 for line in heads):
        return None
    numeric = sum(parse(cell, "," if "," in cell else ".") is not None for cell in cells[:200])
    return delimiter if numeric > 0.9 * len(cells[:200]) else None


def _transposed(path: Path, delimiter: str) -> Lines:
    rest, in_row, ended = "", False, False
    for block in text_blocks(path):
        rest, heads = rest + block, []
        while not in_row and "\n" in rest and rest[: rest.index("\n")].count(delimiter) < FEWEST_IN_A_ROW - 1:
            head, rest = rest.split("\n", 1)
            heads.append(head)
        row, newline, after = rest.partition("\n")
        if after.strip() or (ended and row.strip()) or len(row.rpartition(delimiter)[2]) > LONGEST_LINE:
            raise InputError(f"{path} has its samples in rows, and more than one: write a sample on each line")
        *cells, rest = (row + delimiter if newline else row).split(delimiter)
        in_row, ended = True, ended or bool(newline)
        cells = [cell.strip("[] ") for cell in cells]
        yield [line for line in heads if line.strip()] + [f"{cell}\t" for cell in cells if cell]


def reader(path: Path) -> Callable[[], Lines]:
    """What gives the file's lines from the start, in blocks."""
    if delimiter := one_row(path):
        return functools.partial(_transposed, path, delimiter)
    tail = [line for line in next(line_blocks(path))[:5000][-200:] if len(line) < 2000]
    seen = Counter(label for line in tail for label, _ in _PAIR.findall(line))
    labels = [label for label, count in seen.items() if count > max(0.7 * len(tail), 3)]
    return functools.partial(_pairs, path, labels) if labels else functools.partial(line_blocks, path)
