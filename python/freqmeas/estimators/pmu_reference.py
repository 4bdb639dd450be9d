"""The P-class reference algorithm of IEEE C37.118.1, as Roscoe, Burt and Rietveld give it (Fig. 1)."""

from .base import Setup
from .phasors.fixed import FixedPhasor
from .pmu import SAMPLES, TRIANGLE, Pmu


class PmuReference(Pmu):
    """A fixed oscillator and a triangular filter of two nominal cycles.

    On one phase the filter leaks its image away from the nominal frequency; three balanced phases cancel that.

    Parameters
    ----------
    smoothing
        The optional one-cycle boxcar on the frequency.
    """

    name = "pmu-reference"

    def __init__(self, setup: Setup, *, smoothing: bool = True) -> None:
        channels = (1, 1, 1) if setup.combine == "weighted" else (setup.channels,)
        super().__init__(setup, [FixedPhasor(SAMPLES, TRIANGLE, n) for n in channels], smoothing, "two-cycle", 0.0)
