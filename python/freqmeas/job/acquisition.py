"""Finds the mains on a live input, and loses no sample meanwhile."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from ..metering.survey import Survey, find_mains
from ..relay.relay import Relay
from ..report import Array
from . import choosing
from .chain import Chain, Origin
from .settings import Settings

LOOK_EVERY_CYCLES, LOOK_AT_CYCLES, LOOK_AFTER_CYCLES = 2, 15, 6
QUIET_S = 1.0  # with nothing found for so long, reports go out on a guess; they say that there is no signal
log = logging.getLogger("freqmeas")


class Acquisition:
    """Keeps the latest samples until it knows the channel and the grid. Then its `chain` gets them.

    `numbers` are what the user calls the columns that may hold mains. With a `choice` there is nothing to find.
    """

    def __init__(
        self, settings: Settings, origin: Origin, numbers: Sequence[int], choice: choosing.Choice | None = None
    ) -> None:
        self._settings, self._rate, self._numbers = settings, origin.samp_rate, numbers
        self._offered = choosing.Candidate(list(range(len(numbers))), bool(settings.channels))
        guess, relay = settings.nominal, settings.relay_settings
        if guess is None:
            guess = relay.nominal if relay and relay.nominal else 50.0
        self.choice = choice or self._offered.guess(guess)
        self.found = choice is not None or (settings.nominal is not None and len(numbers) == 1)
        self.chain = Chain(settings, origin, self.choice, with_relay=self.found or settings.nominal is not None)
        self._cycle = self._rate / guess
        self._kept = np.empty((0, len(numbers)), np.float32)
        self._start_s = self._looked = self._count = self._given = 0
        if not self.found:
            self._survey(np.zeros((round(LOOK_AT_CYCLES * self._cycle), len(numbers)), np.float32))  # compiles
        self.chain.meter.compile()
        self.chain.time_base.compile()
        self.chain.synchronising.compile()
        if relay:
            Relay.compile()

    @property
    def columns(self) -> list[int]:
        """Those that are measured, or may yet be."""
        return self.choice.columns if self.found else self._offered.columns

    def _survey(self, samples: Array) -> Survey:
        return find_mains([samples], self._rate, nominal=self._settings.nominal)

    def process(self, samples: Array) -> None:
        """Take samples of shape (n, columns), and then any pulse per second as one more column."""
        self.chain.observe_pulses(samples)
        if self.found:
            self.chain.process(samples)
        else:
            self._search(samples[:, : len(self._numbers)])

    def _search(self, samples: Array) -> None:
        rate = self._rate
        self._kept, self._count = np.concatenate((self._kept, samples)), self._count + len(samples)
        wait = LOOK_EVERY_CYCLES if self._count < QUIET_S * rate else LOOK_AT_CYCLES / 2
        if self._count >= max(self._looked + wait * self._cycle, LOOK_AFTER_CYCLES * self._cycle):
            found = self._survey(self._kept[-max(round(LOOK_AT_CYCLES * self._cycle), len(samples)) :])
            self._looked = self._count
            if found.in_range:
                self._settle(found)
                return
        if self._count >= QUIET_S * rate:
            self.flush()
            # A new meter starts on a whole second, which keeps its reports and its phase on the old one's grid.
            drop = math.floor(len(self._kept) / rate) - 1
            if drop > 0:
                self._kept, self._start_s = self._kept[round(drop * rate) :], self._start_s + drop

    def flush(self) -> None:
        """Give the chain what it has not had, on the guess."""
        if not self.found and self._count > self._given:
            self.chain.process(self._kept[self._given - self._count :])
            self._given = self._count

    def _settle(self, found: Survey) -> None:
        self.choice, self.found = self._offered.choose(found), True
        if found.reversed:
            log.warning(choosing.REVERSED)
        self.chain.begin(self.choice, start_s=self._start_s)
        self.chain.process(self._kept)
        self._kept = self._kept[:0].copy()
        log.info("measuring %s", self.describe())

    def describe(self) -> str:
        described = self.choice.describe(self._settings, self._numbers, self._rate)
        return described if self.found else described.replace("detected", "assumed")
