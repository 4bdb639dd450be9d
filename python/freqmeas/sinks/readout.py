"""What a person is shown of a report."""

from typing import NamedTuple

import numpy as np

from ..report import Status


class Readout(NamedTuple):
    frequency_hz: float
    rocof_hz_s: float
    uncertainty_hz: float
    status: Status


def readout(report: np.void) -> Readout:
    """The steady reading, which rides through a disturbance; or else the report's own."""
    status = Status(report["status"])
    if status in (Status.OK, Status.DISTURBED) and np.isfinite(report["steady_hz"]):
        return Readout(report["steady_hz"], report["steady_rocof_hz_s"], report["steady_uncertainty_hz"], Status.OK)
    return Readout(report["frequency_hz"], report["rocof_hz_s"], report["uncertainty_hz"], status)
