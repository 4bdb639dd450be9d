"""One line of a test report."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ...files.text import aligned, csv_cell, plain

HEADER = "stage,test,unit,shots,least,median,most,lower_limit,upper_limit,verdict"
PLACES = {"Hz": 4, "Hz/s": 3, "pu": 4, "°": 2, "s": 3, "trips": 0}


@dataclass(frozen=True)
class RelayTestLine:
    """It passes if every shot is within the limits. A shot in which the stage did nothing is infinite."""

    stage: str
    test: str
    unit: str
    shots: tuple[float, ...]
    """None at all, where the test's signal would leave the estimator's range, or last too long."""
    lower_limit: float
    upper_limit: float
    against: tuple[float, ...] = field(default=(), repr=False)
    """For a curve: how far beyond the pickup each shot went."""

    @property
    def verdict(self) -> str:
        """One of pass, FAIL and not tested."""
        if not self.shots:
            return "not tested"
        return (
            "pass" if all(self.lower_limit - 1e-9 <= shot <= self.upper_limit + 1e-9 for shot in self.shots) else "FAIL"
        )

    def cells(self) -> list[str]:
        """Under HEADER, as text."""
        figures = (min(self.shots), float(np.median(self.shots)), max(self.shots)) if self.shots else (math.nan,) * 3
        numbers = [
            "" if math.isnan(value) else "never" if math.isinf(value) else f"{value + 0.0:.{PLACES[self.unit]}f}"
            for value in (*figures, self.lower_limit, self.upper_limit)
        ]
        return [self.stage, self.test, self.unit, str(len(self.shots)), *numbers, self.verdict]


def csv_lines(lines: Iterable[RelayTestLine]) -> list[str]:
    return [HEADER, *(",".join([*map(csv_cell, line.cells()[:2]), *line.cells()[2:]]) for line in lines)]


def table(lines: Iterable[RelayTestLine]) -> str:
    rows = [HEADER.replace("_limit", "").split(","), *([plain(cell) for cell in line.cells()] for line in lines)]
    return aligned(rows, range(3, 9))
