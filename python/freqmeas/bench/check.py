"""One row of the bench's result."""

import math
from collections.abc import Iterable
from typing import NamedTuple


class Check(NamedTuple):
    """The worst value of one quantity over the cases of one test."""

    group: str
    """The class "P" or "M", or "beyond" the standard."""
    test: str
    quantity: str
    """With its unit."""
    worst: float
    """NaN where it cannot be measured, as TVE without a phasor; infinite where a value was missing."""
    limit: float | None
    """None for a figure that is only published."""
    case: str
    """Where the worst value was."""

    @property
    def passed(self) -> bool | None:
        """None without a limit or a value."""
        return None if self.limit is None or math.isnan(self.worst) else bool(self.worst <= self.limit)


Results = list[tuple[str, dict[str, float]]]
"""For each case, its name and its quantities."""


def worst_of(group: str, test: str, results: Results, limits: dict[str, float | None]) -> Iterable[Check]:
    for quantity, limit in limits.items():
        case, values = max(results, key=lambda result: result[1][quantity])
        yield Check(group, test, quantity, float(values[quantity]), limit, case)
