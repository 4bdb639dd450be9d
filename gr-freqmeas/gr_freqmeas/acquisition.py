"""Finds the mains on a live input, and loses no sample meanwhile."""

from __future__ import annotations

import argparse
import math
from typing import Any

import numpy as np

import freqmeas

from . import choosing
from .chain import Chain
from .console import note
from .sources import Source

LOOK_EVERY_CYCLES, LOOK_AT_CYCLES, LOOK_AFTER_CYCLES = 2, 15, 6
QUIET_S = 1.0  # with nothing found for so long, reports go out on a guess; they say that there is no signal


class Acquisition:
    """Keeps the latest samples until it knows the channel and the grid. Then the chain gets them."""

    def __init__(self, chain: Chain, source: Source, args: argparse.Namespace) -> None:
        self._chain, self._source, self._args = chain, source, args
        self._named = args.channels is not None
        self._offered = list(range(len(source.numbers)))
        relay = chain.relay_settings
        guess = (relay and relay.nominal or 50.0) if args.nominal is None else args.nominal
        self.choice = source.choice or choosing.Choice(self._offered if self._named else [0], guess)
        self.found = source.choice is not None or (args.nominal is not None and len(self._offered) == 1)
        chain.begin(self.choice, source.samp_rate, with_relay=self.found or args.nominal is not None)
        self._cycle = source.samp_rate / guess
        self._kept = np.empty((0, source.outputs), np.float32)
        self._start_s = self._looked = self._count = self._given = 0
        if not self.found:
            self._survey(np.zeros((round(LOOK_AT_CYCLES * self._cycle), source.outputs), np.float32))  # compiles
        chain.meter.compile()
        chain.time_base.compile()
        if relay:
            freqmeas.Relay.compile()

    @property
    def columns(self) -> list[int]:
        """Those that are measured, or may yet be."""
        return self.choice.columns if self.found else self._offered

    def _survey(self, samples: Any) -> freqmeas.Survey:
        return freqmeas.find_mains([samples[:, self._offered]], self._source.samp_rate, nominal=self._args.nominal)

    def process(self, samples: Any) -> None:
        if self.found:
            return self._chain.process(samples)
        rate = self._source.samp_rate
        self._kept, self._count = np.concatenate((self._kept, samples)), self._count + len(samples)
        wait = LOOK_EVERY_CYCLES if self._count < QUIET_S * rate else LOOK_AT_CYCLES / 2
        if self._count >= max(self._looked + wait * self._cycle, LOOK_AFTER_CYCLES * self._cycle):
            found = self._survey(self._kept[-max(round(LOOK_AT_CYCLES * self._cycle), len(samples)) :])
            self._looked = self._count
            if found.in_range:
                return self._settle(found)
        if self._count >= QUIET_S * rate:
            self.flush()
            # A new meter starts on a whole second, which keeps its reports and its phase on the old one's grid.
            drop = math.floor(len(self._kept) / rate) - 1
            if drop > 0:
                self._kept, self._start_s = self._kept[round(drop * rate) :], self._start_s + drop
        return None

    def flush(self) -> None:
        """Give the chain what it has not had, on the guess."""
        if not self.found and self._count > self._given:
            self._chain.process(self._kept[self._given - self._count :])
            self._given = self._count

    def _settle(self, found: freqmeas.Survey) -> None:
        self.choice, self.found = choosing.from_survey(found, self._offered, self._named), True
        if found.reversed:
            note(choosing.REVERSED)
        self._chain.begin(self.choice, self._source.samp_rate, start_s=self._start_s)
        self._chain.process(self._kept)
        self._kept = self._kept[:0].copy()
        note(f"measuring {self.describe()}")

    def describe(self) -> str:
        described = self.choice.describe(self._args, self._source.numbers, self._source.samp_rate)
        return described if self.found else described.replace("detected", "assumed")
