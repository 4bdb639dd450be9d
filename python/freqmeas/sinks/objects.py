"""Reports and events as JSON objects."""

import math
from collections.abc import Mapping, Sequence

from ..report import Array
from .csv_writer import cells

Object = dict[str, object]


def with_nulls(fields: Mapping[str, object]) -> Object:
    """JSON has no NaN."""
    return {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in fields.items()}


def report_objects(reports: Array, columns: Sequence[str], zone: str) -> list[Object]:
    rows = zip(*(cells(reports, name, zone) for name in columns), strict=True)
    return [with_nulls(dict(zip(columns, row, strict=True))) for row in rows]
