"""Weighs the sample rate that a stream claims against the one that its meter was given."""

import numpy as np

from ..errors import InputError
from ..report import OK, Array
from .meter import Meter
from .survey import PERIODIC, find_mains

CALIBRATION = 1e-3  # a samp_rate this near to the claim is taken to be a correction of it
USUAL_DEVIATION = 0.02  # of a grid from its nominal frequency
SURVEYED_RATES = (300, 1e6)


class RateClaim:
    """GNU Radio's own resamplers pass an `rx_rate` tag on unchanged, so either rate may be wrong: the mains decides."""

    def __init__(self, claimed: float | None = None) -> None:
        self._claimed = claimed
        self._recent: list[Array] = []

    def check(self, meter: Meter, samples: Array, reports: Array) -> None:
        """Take one phase's samples and their reports. Raise an `InputError` if the meter's rate is not borne out."""
        claimed = self._claimed
        if claimed is None or abs(claimed / meter.samp_rate - 1) <= CALIBRATION:
            return
        read_hz = np.where(reports["status"] == OK, reports["frequency_hz"], reports["coarse_hz"])
        periodic = np.isin(reports["status"], PERIODIC) & np.isfinite(read_hz)
        if periodic.any():
            as_read = read_hz[periodic][0] / meter.nominal
            as_claimed = as_read * claimed / meter.samp_rate
            is_wrong = abs(as_read - 1) >= min(USUAL_DEVIATION, abs(as_claimed - 1))
            self._claimed = None
        else:
            is_wrong = self._has_mains_at(claimed, samples)
        if is_wrong:
            raise InputError(
                f"the input is {claimed:.10g} S/s, not {meter.samp_rate:.10g}: set samp_rate to {claimed:.10g}"
            )

    def _has_mains_at(self, rate: float, samples: Array) -> bool:
        """For a rate so far off that the meter sees nothing periodic. It looks once in each second."""
        if not SURVEYED_RATES[0] <= rate <= SURVEYED_RATES[1]:
            return False
        self._recent.append(samples.copy())
        if sum(map(len, self._recent)) < rate:
            return False
        recent, self._recent = np.concatenate(self._recent), []
        return find_mains([recent[:, None]], rate).in_range
