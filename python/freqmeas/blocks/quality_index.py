"""The Quality Index block."""

from ..metering.meter import LeanMeter
from ..report import Array
from .reporting import ReportingBlock


class quality_index(ReportingBlock):
    """Kasztenny's periodicity index A (eq. 3) at the period that the autocorrelation method finds, from 0 to 1.

    Unlike an estimator's quality output, it is not set to zero when the status is not ok.

    Parameters
    ----------
    samp_rate
        Samples a second.
    nominal
        The grid's nominal frequency in Hz.
    report_rate
        Output items a second; by default the nominal frequency.
    remove_dc
        Take the mean out first. In the paper's form, DC raises the index.
    """

    def __init__(
        self, samp_rate: float, nominal: float = 50.0, report_rate: float | None = None, *, remove_dc: bool = False
    ) -> None:
        meter = LeanMeter(
            samp_rate, nominal, report_rate, estimator="autocorrelation", filter="none", remove_dc=remove_dc
        )
        super().__init__(meter, "quality", False)

    def port(self, name: str, reports: Array) -> Array:
        return reports["quality"]
