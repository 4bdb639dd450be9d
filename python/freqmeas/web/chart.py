"""The answer to /api/history: the least and the greatest reading in each bucket of a span."""

import math
import time
from collections.abc import Mapping

import numpy as np

from ..errors import InputError, whole
from ..report import Array, Status
from ..sinks import peaks
from ..sinks.objects import Object
from ..station.envelope import Envelope, voltages
from ..station.history.span import Span, between
from ..station.names import DAY_S
from .past import Past
from .present import Present

USUAL_SPAN_S, LONGEST_SPAN_S = 600.0, 20 * 366 * DAY_S
USUAL_POINTS, MOST_POINTS = 1000, 4000
SHORT_WIDTHS_S = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200)
WIDTHS_S = (*SHORT_WIDTHS_S, 1800, 3600, 7200, 10_800, 21_600, 43_200)
"""Each is a whole multiple of every level of the index that is narrower."""


def asked(query: Mapping[str, str], present: Present) -> tuple[Span, int]:
    """The span and the most points. It ends by default with the latest report."""
    if unknown := query.keys() - {"from", "to", "points"}:
        raise InputError(f"there is no parameter {min(unknown)!r:.40}: give from, to and points")
    try:
        start, end = between(query.get("from"), query.get("to"))
    except InputError as error:
        raise InputError(str(error).replace("--", "")) from None
    if end == math.inf:
        end = max(present.latest.utc + present.step_s if present.latest else time.time(), start + 1)
    if start == -math.inf:
        start = end - USUAL_SPAN_S
    if end - start > LONGEST_SPAN_S or max(abs(start), abs(end)) > 1e11:
        raise InputError("ask for at most 20 years, in times since 1970 or such as 2026-12-20T18:30")
    points = query.get("points", str(USUAL_POINTS))
    return Span(start, end), whole("points", int(points) if points.isdecimal() else points[:20], 2, MOST_POINTS)


def _listed(values: Array, decimals: int) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.astype(float).round(decimals).tolist()]


def _significant(values: Array) -> list[float | None]:
    return _listed(values, 4 - math.floor(math.log10(np.fmax.reduce(values, initial=1e-9))))


def chart(span: Span, points: int, present: Present, past: Past | None) -> Object:
    least_s = (span.end - span.start) / (points - 1)
    width_s = next((width for width in WIDTHS_S if width >= least_s), math.ceil(least_s / DAY_S) * DAY_S)
    parts: list[Envelope] = []
    step_s = present.step_s if span.end > present.first_utc else 0.0
    if past and span.start < present.first_utc:
        parts, logged_step_s = past.envelopes(span.start, min(span.end, present.first_utc), width_s)
        width_s, step_s = max([width_s, *(part.width_s for part in parts)]), max(step_s, logged_step_s)
    parts.append(Envelope.of(present.rows(*span), width_s))
    times, rows = Envelope.joined(parts, width_s).traced(step_s)
    (lowest, highest), (falling, rising) = (peaks.extent(rows, trace) for trace in peaks.FAST)
    statuses = [str(status) for status in Status]
    return {
        "from": span.start,
        "to": span.end,
        "bucket_s": width_s,
        "complete": past is None or past.is_indexed,
        "utc": _listed(times, 3),
        "lowest_hz": _listed(lowest, 5),
        "highest_hz": _listed(highest, 5),
        "lowest_rocof_hz_s": _listed(falling, 4),
        "highest_rocof_hz_s": _listed(rising, 4),
        "lowest_magnitude": _significant(voltages(rows)[0]),
        "highest_magnitude": _significant(voltages(rows)[1]),
        "status": [
            statuses[code] if code >= 0 else None for code in np.nan_to_num(rows[:, -1], nan=-1).astype(int).tolist()
        ],
    }
