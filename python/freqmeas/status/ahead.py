"""The evidence for a method that cannot wait for the shared watch.

The watch speaks of an earlier instant, and checks the method's reading of that one. For the time since, the method's
own innovation speaks: by how much the newest samples differ from what it expected.
"""

from collections.abc import Callable

import numpy as np

from ..dsp.buffers import Tape
from ..dsp.jit import Array, kernel
from ..report import DISTURBED, GAP, OK, OUT_OF_RANGE, SETTLING
from .evidence import BEND, FIELDS, FREQUENCY, STATUS, Witness

EARLIER = 1.5  # cycles
HARMFUL, SUDDEN = 0.006, 3.0  # an innovation that is over this share of the voltage, and so many times the usual
NOTABLE, BEND_PER_INNOVATION = 1.6, 1.7  # what is beyond so many times the usual one widens the uncertainty
LEARNING_CYCLES, FIRST_CYCLES = 12, 3.5
HZ, INNOVATION, USUAL, IS_GAP = range(4)


@kernel
def _learn(rows: Array, ticks: int, memory: Array) -> None:
    """The usual innovation follows a lasting rise, but hardly an event. It is learnt anew when the method has begun."""
    for row in rows:
        memory[1] = 0 if np.isnan(row[INNOVATION]) else memory[1] + 1 / ticks
        if memory[1] < FIRST_CYCLES or row[INNOVATION] < memory[0] / SUDDEN:
            memory[0] = row[INNOVATION]
        row[USUAL] = memory[0]
        memory[0] += (min(row[INNOVATION], SUDDEN * memory[0] + HARMFUL / 10) - memory[0]) / (LEARNING_CYCLES * ticks)


class Ahead(Witness):
    """`examine` runs the method, and gives `ticks` rows a cycle: the frequency first, and the innovation last."""

    def __init__(
        self, watch: Witness, examine: Callable[[Array], Array], nominal: float, ticks: int, lookahead: float
    ) -> None:
        self._watch, self._examine, self._nominal, self._ticks = watch, examine, nominal, ticks
        self.lookahead, self.settling = (
            max(lookahead + (0 if ticks <= 2 else 1 / ticks), watch.lookahead - EARLIER),
            watch.settling + EARLIER,
        )
        self._tape, self._memory = Tape(4), np.zeros(2)
        self.estimates = np.empty((0, 0))

    def feed(self, samples: Array, unfiltered: Array) -> None:
        self._watch.feed(samples, unfiltered)
        self.estimates = self._examine(samples)
        rows = np.zeros((len(self.estimates), 4))
        rows[:, HZ], rows[:, INNOVATION], rows[:, IS_GAP] = (
            self.estimates[:, 0],
            self.estimates[:, -1],
            np.isinf(self.estimates[:, -1]),
        )
        rows[rows[:, IS_GAP] > 0, INNOVATION] = np.nan
        _learn(rows, self._ticks, self._memory)
        self._tape.append(rows)

    def evidence(self, cycles: Array) -> Array:
        seen, is_watched = np.full((len(cycles), FIELDS), np.nan), cycles >= EARLIER
        seen[:, STATUS] = SETTLING
        if is_watched.any():
            seen[is_watched] = self._watch.evidence(cycles[is_watched] - EARLIER)
        ticks, earlier = cycles * self._ticks, np.maximum(cycles - EARLIER, 0) * self._ticks
        newest = self._tape.at(np.ceil(ticks - 1e-9))
        moved = (self._tape.at(ticks)[:, HZ] - self._tape.at(earlier)[:, HZ]) / self._nominal
        self._tape.forget_before(int(earlier[-1]))
        innovation, usual, is_ok = newest[:, INNOVATION], newest[:, USUAL], seen[:, STATUS] == OK
        seen[:, FREQUENCY] += np.where(seen[:, STATUS] == OUT_OF_RANGE, 0.0, moved)
        seen[:, BEND] = np.fmax(seen[:, BEND], BEND_PER_INNOVATION * (innovation - NOTABLE * usual))
        seen[is_ok & ~(innovation < np.maximum(HARMFUL, SUDDEN * usual)), STATUS] = DISTURBED
        seen[newest[:, IS_GAP] > 0, STATUS] = GAP
        return seen
