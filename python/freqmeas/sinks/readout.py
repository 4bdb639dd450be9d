"""What a person is shown of a report."""

import math
from typing import NamedTuple

import numpy as np

from ..report import PPM_SOURCES, Status

USUAL_PPM = 50.0  # the uncertainty of a crystal that nothing has checked


class Readout(NamedTuple):
    frequency_hz: float
    rocof_hz_s: float
    uncertainty_hz: float
    """From the noise and from the sample clock."""
    status: Status

    @property
    def decimals(self) -> int:
        """Of the frequency: down to the first digit of its uncertainty."""
        return min(max(math.ceil(-math.log10(self.uncertainty_hz)), 1), 4) if self.uncertainty_hz > 0 else 3


def clock_doubt(uncertainty_ppm: float, source: str) -> float:
    """The relative uncertainty of the sample rate. A correction that the user gave is taken as exact."""
    if math.isnan(uncertainty_ppm):
        return 0.0 if source == "given" else USUAL_PPM / 1e6
    return uncertainty_ppm / 1e6


def clock_doubt_of(report: np.void) -> float:
    if "ppm_source" not in (report.dtype.names or ()) or not report["ppm_source"] >= 0:
        return USUAL_PPM / 1e6
    return clock_doubt(report["ppm_uncertainty"], PPM_SOURCES[int(report["ppm_source"])])


def readout(report: np.void) -> Readout:
    """The steady reading, which rides through a disturbance; or else the report's own."""
    status = Status(report["status"])
    hz, rocof, sigma = report["frequency_hz"], report["rocof_hz_s"], report["uncertainty_hz"]
    if status in (Status.OK, Status.DISTURBED) and np.isfinite(report["steady_hz"]):
        hz, rocof, sigma = report["steady_hz"], report["steady_rocof_hz_s"], report["steady_uncertainty_hz"]
        status = Status.OK
    return Readout(hz, rocof, math.hypot(sigma, hz * clock_doubt_of(report)), status)
