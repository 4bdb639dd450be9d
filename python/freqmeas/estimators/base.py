"""What the engine asks of a method."""

import abc
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from ..dsp.jit import Array

FREQUENCY, ROCOF, MAGNITUDE, PHASE, QUALITY, VETO, EXTRAS = range(7)
"""The columns of an estimate. A method leaves NaN in those that it does not have. A VETO above zero means that the
method knows the estimate to be wrong."""


@dataclass(frozen=True)
class Setup:
    """What the engine tells a method."""

    nominal: float
    """Hz."""
    ticks_per_cycle: int
    """The fewest estimates that the engine needs in a nominal cycle: 1, 2, 4, 8, 16 or 32."""
    combine: str | None = None
    """None for one channel; else there are three, to be combined in this way: one of the method's `combines`."""
    per_unit: float | None = None
    """The healthy RMS magnitude of a phase, for weighting; None if it is to be learnt."""

    @property
    def channels(self) -> int:
        return 3 if self.combine else 1


class Method(abc.ABC):
    """One way to estimate frequency, and nothing else: resampling, time tags, status and holding are the engine's.

    The constructor takes a `Setup`, then the method's own parameters by keyword, and sets the attributes below.
    """

    name: ClassVar[str]
    has_phasor: ClassVar[bool] = False
    combines: ClassVar[tuple[str, ...]] = ()
    """The ways in which the method itself combines three phases. The engine does the others around it."""
    frequency_range: ClassVar[tuple[float, float]] = (0.8, 1.2)
    """In multiples of the nominal frequency."""

    samples_per_cycle: int
    """The method's input rate, over the nominal frequency: a multiple of 32, or of 8 for a `WatchfulMethod`."""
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
    input_gain: Callable[[Array], Array]
    """The front end's amplitude response at frequencies in Hz. The engine sets it before the first sample."""

    @abc.abstractmethod
    def __init__(self, setup: Setup) -> None: ...

    @abc.abstractmethod
    def process(self, samples: Array) -> Array:
        """Take finite samples of shape (n, channels); return the new estimates, a row each.

        Row k, counted from the first call, describes the instant of sample k·hop.
        """


class WatchfulMethod(Method):
    """A method that gathers the evidence for the status itself, so that this needs no sample beyond its window."""

    settling: float
    """The first instant that can be ok, in cycles."""

    @abc.abstractmethod
    def examine(self, samples: Array, unfiltered: Array) -> Array:
        """Take the front end's two outputs for one channel, NaN included. A row is an estimate, then its evidence."""

    def process(self, samples: Array) -> Array:
        return self.examine(samples[:, 0], samples[:, 0])[:, :EXTRAS]
