"""Stands in for the watch, where a method gathers the evidence itself."""

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array
from ..estimators.base import EXTRAS, WatchfulMethod
from .watch import FIELDS, STATUS


class OwnWatch:
    """Runs the method on one phase.

    Attributes
    ----------
    estimates
        Those that the latest `feed` gave.
    """

    def __init__(self, method: WatchfulMethod) -> None:
        self._method, self._tape = method, Tape(FIELDS)
        self.settling = method.settling

    def feed(self, samples: Array, unfiltered: Array) -> None:
        rows = self._method.examine(samples, unfiltered)
        self.estimates = rows[:, :EXTRAS]
        self._tape.append(rows[:, EXTRAS:])

    def evidence(self, ticks: Array) -> Array:
        """At these instants, in the method's hops. Between two hops, the status is the worse of theirs."""
        evidence = self._tape.at(ticks)
        if (ticks % 1).any():
            evidence[:, STATUS] = np.maximum(*(self._tape.at(to(ticks))[:, STATUS] for to in (np.floor, np.ceil)))
        self._tape.forget_before(int(ticks[-1]))
        return evidence
