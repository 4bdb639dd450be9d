"""The simulated test set: it plays a shot into a meter and a relay."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...dsp.jit import Array
from ...metering.meter import Meter
from ...relay.relay import Relay, RelayEvent
from ...relay.settings import RelaySettings
from .. import mains

SAMPLES_A_CYCLE, SNR_DB = 80, 60.0
CALM_S = 1.0  # before anything happens
LONGEST_S = 2000.0  # of a shot
PIECE = 2**18  # samples

Points = Sequence[tuple[float, float]]
"""Times and values, joined by lines. Two at one time make a step."""


@dataclass(frozen=True)
class Shot:
    seconds: float
    hz: Points
    pu: Points = ((0.0, 1.0),)
    degrees: Points = ((0.0, 0.0),)
    harmonics: Mapping[int, float] = field(default_factory=lambda: mains.HARMONICS)
    snr_db: float = SNR_DB
    lost: tuple[float, float] = (0.0, 0.0)
    """A span whose samples are missing."""


def along(points: Points, times: Array | float) -> Array:
    return np.interp(times, *np.array(points).T)


def step(time_s: float, before: float, after: float) -> Points:
    return ((time_s, before), (time_s + 1e-9, after))


class Injector:
    """No stage latches here, and 1 pu is known. `meter` are the keywords of a `Meter`."""

    def __init__(self, settings: RelaySettings, nominal: float, meter: Mapping[str, Any]) -> None:
        stages = [dataclasses.replace(stage, latch=False) for stage in settings.stages]
        self.settings = dataclasses.replace(settings, stages=stages, per_unit=1 / math.sqrt(2))
        self.nominal, self.samp_rate, self._meter = nominal, SAMPLES_A_CYCLE * nominal, meter
        self.latency = self.new_meter(1).latency
        self.cycle_s = 1 / nominal
        self._random = np.random.default_rng(0)

    def new_meter(self, phases: int) -> Meter:
        return Meter(self.samp_rate, self.nominal, phases=phases, **self._meter)

    def instants(self, count: int) -> list[float]:
        """For a change, at points all over the wave."""
        return [CALM_S * max(50 * self.cycle_s, 1) + (k + 0.3) / count * self.cycle_s for k in range(count)]

    def relay(self, names: Sequence[str] | None) -> Relay:
        """With these stages; or else with all, and the permission to reconnect."""
        settings = self.settings
        if names is not None:
            settings = dataclasses.replace(
                settings, stages=[s for s in settings.stages if s.name in names], reconnect=None
            )
        return Relay(settings, self.nominal, self.latency)

    def play(self, shot: Shot, names: Sequence[str] | None) -> list[RelayEvent]:
        meter, relay, events, cycles = self.new_meter(1), self.relay(names), [], 0.0
        count = round(shot.seconds * self.samp_rate)
        for first in range(0, count, PIECE):
            times = np.arange(first, min(first + PIECE, count)) / self.samp_rate
            turned = cycles + np.cumsum(along(shot.hz, times - 0.5 / self.samp_rate)) / self.samp_rate
            cycles = turned[-1] % 1
            turn = np.exp(2j * np.pi * (turned + along(shot.degrees, times) / 360))
            wave = mains.waveform(along(shot.pu, times), turn, shot.harmonics)
            wave += mains.noise_size(shot.snr_db) * self._random.standard_normal(len(times))
            wave[(times >= shot.lost[0]) & (times < shot.lost[1])] = np.nan
            events += relay.process(meter.process(wave))
        return events


def first(events: Sequence[RelayEvent], kind: str) -> float:
    """When it first happened; infinite for never."""
    return next((event.time_s for event in events if event.event == kind), math.inf)
