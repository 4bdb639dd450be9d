"""What the engine asks of a method."""

import abc
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from ..dsp.jit import Array
from ..status.evidence import Witness
from ..status.watch import Watch

FREQUENCY, ROCOF, MAGNITUDE, PHASE, QUALITY, VETO, EXTRAS = range(7)
"""The columns of an estimate. A method leaves NaN in those that it does not have. A VETO above zero means that the
method knows the estimate to be wrong."""


@dataclass(frozen=True)
class Setup:
    """What the engine tells a method."""

    nominal: float
    """Hz."""
    reading_rate: float
    """Readings a second: at least one a cycle."""
    combine: str | None = None
    """None for one channel; else there are three, to be combined in this way: one of the method's `combines`."""
    per_unit: float | None = None
    """The healthy RMS magnitude of a phase, for weighting; None if it is to be learnt."""

    @property
    def channels(self) -> int:
        return 3 if self.combine else 1

    @property
    def cycles_per_reading(self) -> float:
        return self.nominal / self.reading_rate

    @property
    def ticks_per_cycle(self) -> int:
        """The fewest estimates a cycle that hit every reading's instant, or else enough to interpolate between."""
        readings_per_cycle = self.reading_rate / self.nominal
        for ticks in (1, 2, 4, 8, 16, 32):
            if (ticks / readings_per_cycle).is_integer():
                return ticks
        return 8 if readings_per_cycle <= 8 else 16


class Method(abc.ABC):
    """One way to estimate frequency, and nothing else: resampling, time tags, status and holding are the engine's.

    The constructor takes a `Setup`, then the method's own parameters by keyword, and sets the attributes below.
    """

    name: ClassVar[str]
    has_phasor: ClassVar[bool] = False
    is_all_compiled: ClassVar[bool] = False
    """If so, it leaves no arithmetic to NumPy, whose warnings then need not be turned off for each chunk."""
    combines: ClassVar[tuple[str, ...]] = ()
    """The ways in which the method itself combines three phases. The engine does the others around it."""
    frequency_range: ClassVar[tuple[float, float]] = (0.8, 1.2)
    """In multiples of the nominal frequency."""

    samples_per_cycle: int
    """The method's input rate, over the nominal frequency: a multiple of 32, or of 8 with a witness of its own."""
    band: tuple[float, float]
    """Up to where the front end passes, and from where it stops, in multiples of the nominal frequency."""
    hop: int
    """Samples from one estimate to the next."""
    lookahead: int
    """Samples needed after an estimate's instant."""
    weighting: Array
    """How the true frequency at each sample around an instant counts in its estimate. It sets the uncertainty."""
    extras: tuple[str, ...] = ()
    """Names of further columns."""
    phase_estimates: Sequence[Array] = ()
    """Where the method itself weights three phases: each one's own estimates, beside those of the latest `process`."""
    input_gain: Callable[[Array], Array]
    """The front end's amplitude response at frequencies in Hz. The engine sets it before the first sample."""

    @abc.abstractmethod
    def __init__(self, setup: Setup) -> None: ...

    @abc.abstractmethod
    def process(self, samples: Array) -> Array:
        """Take finite samples of shape (n, channels); return the new estimates, a row each.

        Row k, counted from the first call, describes the instant of sample k·hop.
        """

    def witness(self, setup: Setup, reach: float) -> Witness:
        """What gathers the evidence on one phase, for readings that depend on `reach` cycles to either side."""

        def gain(ratio: Array) -> Array:
            return self.input_gain(ratio * setup.nominal)

        return Watch(self.samples_per_cycle, reach, self.frequency_range, gain, setup.cycles_per_reading)
