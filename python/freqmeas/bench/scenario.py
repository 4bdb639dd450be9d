"""What a scenario is made of: parameters that are drawn from a seed, and the course of the voltage."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.jit import Array
from ..errors import choice, number


@dataclass(frozen=True)
class Between:
    """A number that is drawn evenly from `low` to `high`. A user may set any within `limits`."""

    low: float
    high: float
    limits: tuple[float, float]
    meaning: str
    either_sign: bool = False

    def draw(self, random: np.random.Generator) -> float:
        sign = random.choice([-1, 1]) if self.either_sign else 1
        return float(f"{sign * random.uniform(self.low, self.high):.4g}")  # so that it can be typed again

    def check(self, name: str, value: object) -> float:
        return number(name, value, *self.limits)

    def __str__(self) -> str:
        span = f"{self.low:g}" if self.low == self.high else f"{self.low:g} to {self.high:g}"
        return f"{span}, of either sign" if self.either_sign else span


@dataclass(frozen=True)
class OneOf:
    """One of `drawn`. A user may also set one of `others`."""

    drawn: tuple[int | str, ...]
    meaning: str
    others: tuple[int | str, ...] = ()

    def draw(self, random: np.random.Generator) -> int | str:
        return self.drawn[random.integers(len(self.drawn))]

    def check(self, name: str, value: object) -> int | str:
        return choice(name, value, (*self.drawn, *self.others))

    def __str__(self) -> str:
        return " or ".join(map(str, self.drawn))


Parameter = Between | OneOf


def fixed(value: float, limits: tuple[float, float], meaning: str) -> Between:
    return Between(value, value, limits, meaning)


@dataclass(frozen=True)
class Draw:
    """One case of a scenario. `draw["name"]` is a parameter's value."""

    values: Mapping[str, Any]
    random: np.random.Generator
    t: Array
    """Each sample's time in seconds since the event: negative before it."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    @property
    def age(self) -> Array:
        """Like `t`, but zero before the event."""
        return np.maximum(self.t, 0.0)

    def during(self, seconds: float) -> Array:
        """Which samples are within so long after the event."""
        return (self.t >= 0) & (self.t < seconds)

    def rotating(self, hz: ArrayLike) -> Array:
        """A phasor of magnitude 1 that turns at this frequency, which is one number or one for each sample."""
        steps = np.broadcast_to(np.asarray(hz) / self["samp_rate"], self.t.shape)
        return np.exp(2j * np.pi * (np.cumsum(steps) - (steps + steps[0]) / 2))


class Course(NamedTuple):
    hz: ArrayLike
    """The true frequency: one number, or one for each sample."""
    phasor: Array
    """The fundamental in per unit, rotating. Of shape (n,); or (n, 3), before B and C are turned back by 120°."""
    added: ArrayLike = 0.0
    """What is on each phase beside the fundamental and its harmonics, in per unit, of shape (n, phases)."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A test signal and the truth about it, as `generate` returns it."""

    name: str
    parameters: Mapping[str, Any]
    """As they were drawn or set."""
    samp_rate: float
    nominal: float
    samples: Array = field(repr=False)
    """Of shape (n,) for one phase, (n, 3) for three."""
    _hz: Array = field(repr=False)

    def _at(self, time: ArrayLike, values: Array) -> Array:
        return np.interp(np.asarray(time) * self.samp_rate, np.arange(len(values)), values)

    def frequency_at(self, time: ArrayLike) -> Array:
        """The true frequency in Hz at these times in seconds. Phase jumps are not in it."""
        return self._at(time, self._hz)

    def rocof_at(self, time: ArrayLike) -> Array:
        """The true rate of change of frequency in Hz/s. Steps of frequency are not in it."""
        slopes = np.pad(np.diff(self._hz) * self.samp_rate, 1, "edge")
        before, after = slopes[:-1], slopes[1:]
        return self._at(time, np.where(np.abs(before) < np.abs(after), before, after))
