"""The conformance signals through a made-up card with pulses, read back from the frames."""

import functools
import itertools
from typing import Any

import numpy as np

import freqmeas
from freqmeas.bench.rig import Rig
from freqmeas.report import DISTURBED, OK, Array
from freqmeas.sinks.pmu.frames import Kind
from freqmeas.sinks.pmu.server import device
from freqmeas.sinks.pmu.stream import Stream
from made_up_card import EPOCH, Card
from pmu_client import readings

BEGIN_S = 15  # the true time at which a test signal begins, after so many pulses
CARDS = [Card(sign * 100, sign, 0.11 * k + 0.0137) for k, sign in enumerate((1, -1) * 4)]


@functools.cache
def _pulses_before(card: Card) -> Array:
    """Up to the first sample of the test signal."""
    times = card.true_times(np.arange(round(BEGIN_S * card.samp_rate)))
    return card.pulses(times)[times < BEGIN_S]


class Recorded(freqmeas.GridSignal):
    """The signal as this card takes it, beside its pulses."""

    def __init__(self, card: Card, **options: Any) -> None:
        super().__init__(card.samp_rate, **options)
        self._card = card

    def read(self, count: int) -> Array:
        times = self._card.true_times(len(_pulses_before(self._card)) + np.arange(count))
        return np.column_stack((self._wave(times - BEGIN_S), self._card.pulses(times)))


class Station:
    """From samples to frames, and back to reports."""

    def __init__(self, card: Card, nominal: float, phases: int) -> None:
        before = _pulses_before(card)
        self._base = freqmeas.TimeBase(nominal, samp_rate=card.samp_rate, start=EPOCH + card.first_s + 0.04)
        self._base.observe_pps(before)
        self._maker = freqmeas.Synchrophasors(card.samp_rate, nominal, time_base=self._base, phases=phases)
        self._maker._take_over(None, len(before) / card.samp_rate)
        self._stream = Stream(device(1, "bench", "float", 1))

    def process(self, samples: Array) -> dict[str, Array]:
        self._base.observe_pps(samples[:, -1])
        frames = list(self._stream.frames(self._maker.process(samples[:, :-1])))
        rows = list(readings([*(frame.about(Kind.CFG_2) for frame in frames[:1]), *(frame.data for frame in frames)]))
        phasors = np.array([row.phasors[0] for row in rows], complex)
        return {
            "time_s": np.array([row.second - EPOCH - BEGIN_S + row.fraction for row in rows]),
            "frequency_hz": np.array([row.hz for row in rows]),
            "rocof_hz_s": np.array([row.rocof for row in rows]),
            "magnitude": np.abs(phasors),
            "phase_rad": np.angle(phasors),
            "status": np.array([DISTURBED if row.stat & 0xE000 else OK for row in rows]),
        }


class PmuRig(Rig):
    """Each signal is taken by the next card."""

    def __init__(self, nominal: float, phases: int = 1, quick: bool = False) -> None:
        self._cards, self._card = itertools.cycle(CARDS), CARDS[0]
        super().__init__(lambda: Station(self._card, nominal, phases), CARDS[0].samp_rate, nominal, phases, quick)

    def signal(self, **options: Any) -> freqmeas.GridSignal:
        self._card = next(self._cards)
        drawn = {"frequency": self.nominal, "phase": self.angle(), "phases": self.phases}
        return Recorded(self._card, **(drawn | options))

    def _measure_latency(self) -> float:
        """The worst of the cards, which meet the instants at other points between two readings. A quick run asks."""
        if self.quick:
            return freqmeas.Synchrophasors(self.samp_rate, self.nominal, time_base=freqmeas.TimeBase(50)).latency
        return max(super(PmuRig, self)._measure_latency() for _ in CARDS)
