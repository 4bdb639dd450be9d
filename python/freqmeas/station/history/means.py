"""A log's rows at a slower rate: means over the intervals centred on the instants k / rate of UTC."""

from collections.abc import Iterable, Iterator

import numpy as np

from ...report import OK, Array, Status
from ..rows import empty_rows

AVERAGED = ("frequency_hz", "rocof_hz_s", "magnitude", "uncertainty_hz", "quality")
HELD = 2**16  # intervals that wait for rows from after a step back of the clock
WEIGHTS, TOTALS = slice(len(Status), len(Status) + len(AVERAGED)), slice(len(Status) + len(AVERAGED), None)


def _summed(numbers: Array, sums: Array) -> tuple[Array, Array]:
    order = np.argsort(numbers, kind="stable")
    distinct, starts = np.unique(numbers[order], return_index=True)
    return distinct, np.add.reduceat(sums[order], starts)


def _shares(rows: Array, rate: float) -> tuple[Array, Array]:
    """The intervals that these rows reach into; and in each, the share of each status, and the values' sums."""
    values = np.column_stack([rows[name] for name in AVERAGED])
    counts = np.isfinite(values) & (rows["status"] == OK)[:, None]
    each = np.hstack((rows["status"][:, None] == np.arange(len(Status)), counts, np.where(counts, values, 0.0)))
    length = np.minimum(rows["span_s"] * rate, 1.0)
    begin = (rows["utc"] - rows["step_s"] / 2) * rate + 0.5
    numbers = np.floor(begin)
    in_first = np.minimum(numbers + 1 - begin, length)
    numbers, shares = np.concatenate((numbers, numbers + 1)), np.concatenate((in_first, length - in_first))
    real = shares > 1e-4 * length.min()
    return _summed(numbers[real], (np.vstack((each, each)) * shares[:, None])[real])


def _means(numbers: Array, sums: Array, rate: float) -> Array:
    shares = sums[:, : len(Status)].copy()
    shares[:, Status.GAP] += np.maximum(1 - shares.sum(axis=1), 0)  # the time without rows
    ok = shares[:, OK] > 0.5 + 1e-4
    rows = empty_rows(len(numbers))
    rows["utc"], rows["step_s"], rows["span_s"] = numbers / rate, 1 / rate, 1 / rate
    rows["status"] = np.where(ok, OK, 1 + shares[:, 1:].argmax(axis=1))
    for name, weights, totals in zip(AVERAGED, sums[:, WEIGHTS].T, sums[:, TOTALS].T, strict=True):
        known = ok & (weights > 0)
        rows[name][known] = totals[known] / weights[known]
    return rows


def slower(blocks: Iterable[Array], rate: float) -> Iterator[Array]:
    """In order of time. A mean is ok where most of its interval was. It keeps its rows' uncertainty, and no phase."""
    held: list[tuple[Array, Array]] = []
    given = -np.inf

    def release(keep: int) -> Iterator[Array]:
        nonlocal given
        numbers, sums = _summed(*map(np.concatenate, zip(*held, strict=True)))
        first, end = int(numbers.searchsorted(given, "right")), len(numbers) - keep
        held[:] = [(numbers[end:], sums[end:])] if end > 0 else [(numbers, sums)]
        if end > first:
            given = numbers[end - 1]
            yield _means(numbers[first:end], sums[first:end], rate)

    for rows in blocks:
        held.append(_shares(rows, rate))
        if sum(len(numbers) for numbers, _ in held) > 1.5 * HELD:
            yield from release(HELD)
    if held:
        yield from release(0)


def side_by_side(stations: list[Iterator[Array]]) -> Iterator[tuple[Array, Array]]:
    """Merge blocks that are in order of time. Give the rows, and the number of each one's station."""
    heads = {number: rows for number, blocks in enumerate(stations) if (rows := next(blocks, None)) is not None}
    while heads:
        until = min(rows["utc"][-1] for rows in heads.values())
        due = {number: rows[rows["utc"] <= until] for number, rows in heads.items()}
        merged, numbers = np.concatenate(list(due.values())), np.repeat(list(due), [len(d) for d in due.values()])
        order = np.argsort(merged["utc"], kind="stable")
        yield merged[order], numbers[order]
        for number, rows in due.items():
            rest = heads[number][len(rows) :]
            following = rest if len(rest) else next(stations[number], None)
            if following is None:
                del heads[number]
            else:
                heads[number] = following
