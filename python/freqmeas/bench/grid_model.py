"""A grid as one machine, whose frequency answers to the load that a relay sheds."""

import bisect
import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..dsp.jit import Array, inner, kernel, record_type
from ..errors import InputError, check_rates, choice, number, whole
from ..relay.relay import RelayEvent
from . import mains
from .generator import number_rows

STATE = record_type(
    "speed",  # the frequency's deviation, over the nominal frequency
    "governor",  # the power that it has added
    "turns",  # the phase, from 0 to 1
    "sag",  # by how much the voltage is pulled down
    "voltage",
)


class Machine(NamedTuple):
    """Times are in samples, and powers in per unit of the load."""

    inertia: float
    damping: float
    governor_gain: float
    governor_lag: float
    sag_share: float  # of the way to where it is pulled, that the voltage goes in one sample
    recovery_share: float  # of the pull that ends in one sample
    turns_per_sample: float


@inner
def _slopes(speed: float, governor: float, shortage: float, machine: Machine) -> tuple[float, float]:
    """The swing equation, and a governor with one lag."""
    return (
        (governor - shortage - machine.damping * speed) / (2 * machine.inertia),
        (-machine.governor_gain * speed - governor) / machine.governor_lag,
    )


@kernel
def _run(shortage: float, machine: Machine, memory: Array, out: Array) -> None:
    """Fill the rows speed, turns and voltage, by the midpoint rule."""
    state = memory[0]
    for n in range(out.shape[1]):
        speed, governor = state["speed"], state["governor"]
        out[0, n], out[1, n], out[2, n] = speed, state["turns"], state["voltage"]
        speeding, opening = _slopes(speed, governor, shortage, machine)
        speeding, opening = _slopes(speed + speeding / 2, governor + opening / 2, shortage, machine)
        state["speed"], state["governor"] = min(max(speed + speeding, -1.0), 1.0), governor + opening
        state["turns"] += machine.turns_per_sample * (1 + (speed + state["speed"]) / 2)
        state["turns"] -= np.floor(state["turns"])
        state["voltage"] += (max(1 - state["sag"], 0.0) - state["voltage"]) * machine.sag_share
        state["sag"] -= state["sag"] * machine.recovery_share


class GridModel:
    """A grid that loses generation, and whose load can be shed and restored while it runs. It is read in chunks.

    Powers are in per unit of the load. With Δ the frequency's deviation over the nominal frequency,
    2·inertia_s·dΔ/dt = governor + shed − loss − damping·Δ, and governor_s·d(governor)/dt = −Δ/droop − governor.

    Parameters
    ----------
    samp_rate
        Samples a second.
    nominal
        The frequency before the loss, in Hz.
    phases
        1 or 3.
    loss, loss_at_s
        The generation that is lost, and when. A negative loss is one of load.
    inertia_s
        The inertia constant H.
    damping
        The load that falls away with the frequency: 1.5 is 1.5 % for each 1 %.
    droop, governor_s
        The deviation at which the governor adds 1 pu, or None for no governor; and its time constant.
    sag, sag_s, recovery_s
        A loss pulls the voltage down by `sag` times its size, with the time constant `sag_s`. The pull fades with
        the time constant `recovery_s`; with None it stays.
    jumps
        Of the phase: (time s, degrees) each.
    shed_per_trip
        The load that one stage's trip sheds; or a dictionary from the stages' names to their loads.
    breaker_s
        The time from a trip until its load is off.
    amplitude, phase
        The healthy fundamental's peak, and its degrees at the first sample.
    harmonics
        A dictionary from order to fraction of the fundamental.
    snr_db, seed
        The healthy fundamental's power over that of white noise, or None for no noise; and the noise's seed.

    Attributes
    ----------
    frequency
        The true frequency in Hz at each sample of the latest `read`.
    time_s
        The time of the next sample.
    load_shed
        The load that is off now.
    """

    def __init__(
        self,
        samp_rate: float,
        *,
        nominal: float = 50.0,
        phases: int = 1,
        loss: float = 0.2,
        loss_at_s: float = 2.0,
        inertia_s: float = 4.0,
        damping: float = 1.5,
        droop: float | None = 0.05,
        governor_s: float = 8.0,
        sag: float = 0.3,
        sag_s: float = 0.3,
        recovery_s: float | None = 3.0,
        jumps: Iterable[Sequence[float]] = (),
        shed_per_trip: float | Mapping[str, float] = 0.05,
        breaker_s: float = 0.06,
        amplitude: float = 1.0,
        phase: float = 0.0,
        harmonics: Mapping[int, float] | None = None,
        snr_db: float | None = None,
        seed: int = 0,
    ) -> None:
        self.samp_rate, self.nominal = rate, nominal = check_rates(samp_rate, nominal)
        self.phases = int(choice("phases", phases, (1, 3)))
        self.breaker_s = number("breaker_s", breaker_s, 0, 60, "s")
        self._machine = Machine(
            inertia=_check_inertia(inertia_s) * rate,
            damping=number("damping", damping, 0, 10),
            governor_gain=0.0 if droop is None else 1 / number("droop", droop, 0.01, 10),
            governor_lag=number("governor_s", governor_s, 0.1, 1000, "s") * rate,
            sag_share=_share("sag_s", sag_s, rate),
            recovery_share=0.0 if recovery_s is None else _share("recovery_s", recovery_s, rate),
            turns_per_sample=nominal / rate,
        )
        self._first_loss, self._loss_at_s = number("loss", loss, -1, 1), number("loss_at_s", loss_at_s, 0, 1e9, "s")
        self._sag, self._jumps = number("sag", sag, 0, 100), number_rows("jumps", jumps, "(time, degrees)", 2)
        self._shed_per_trip = _check_loads(shed_per_trip)
        self._amplitude, self._phase = number("amplitude", amplitude, 0, 1e12), number("phase", phase)
        self._harmonics = mains.below_half_the_rate(_check_harmonics(harmonics), rate, nominal)
        self._noise = mains.noise_size(None if snr_db is None else number("snr_db", snr_db, -100, 400, "dB"))
        self._seed = whole("seed", seed, 0, 2**63)
        self.reset()

    def reset(self) -> None:
        """Go back to the first sample, with all load on."""
        self._state = np.array([(0.0, 0.0, self._phase / 360 % 1, 0.0, 1.0)], STATE)
        self._random = np.random.default_rng(self._seed)
        self._position, self._loss, self.load_shed = 0, 0.0, 0.0
        self._open: set[str] = set()
        self._due: list[tuple[int, Callable[[], None]]] = []
        self.frequency: Array = np.empty(0)
        self._at(self._loss_at_s, lambda: self._lose(self._first_loss))
        for time_s, degrees in self._jumps:
            self._at(time_s, functools.partial(self._jump, degrees))

    @property
    def time_s(self) -> float:
        return self._position / self.samp_rate

    def _at(self, time_s: float, change: Callable[[], None]) -> None:
        """A time that has passed stands for the next sample."""
        sample = max(round(min(max(time_s, 0), 1e12) * self.samp_rate), self._position)
        bisect.insort(self._due, (sample, change), key=lambda due: due[0])

    def _jump(self, degrees: float) -> None:
        self._state["turns"] += degrees / 360

    def _lose(self, loss: float) -> None:
        self._state["sag"] += self._sag * (loss - self._loss)
        self._loss = loss

    def set_loss(self, loss: float) -> None:
        """Change the generation that is lost: from the next sample on, or from `loss_at_s` if that is later."""
        self._first_loss = number("loss", loss, -1, 1)
        if self._position > round(self._loss_at_s * self.samp_rate):
            self._lose(self._first_loss)

    def set_inertia_s(self, inertia_s: float) -> None:
        self._machine = self._machine._replace(inertia=_check_inertia(inertia_s) * self.samp_rate)

    def shed(self, load: float, time_s: float | None = None) -> None:
        """Switch so much load off: at this time, or from the next sample on."""
        load = number("load", load, -1, 1)

        def switch_off() -> None:
            self.load_shed += load

        self._at(0.0 if time_s is None else number("time_s", time_s, 0, 1e12, "s"), switch_off)

    def restore(self, load: float, time_s: float | None = None) -> None:
        """Switch so much load on again."""
        self.shed(-number("load", load, -1, 1), time_s)

    def apply(self, event: RelayEvent) -> None:
        """A trip sheds its stage's load `breaker_s` later, and a reset restores it. Other events change nothing."""
        loads = self._shed_per_trip
        load = loads.get(event.stage, 0.0) if isinstance(loads, Mapping) else loads
        if event.event == "trip" and event.stage not in self._open:
            self._open.add(event.stage)
            self.shed(load, event.time_s + self.breaker_s)
        elif event.event == "reset" and event.stage in self._open:
            self._open.remove(event.stage)
            self.restore(load, event.time_s + self.breaker_s)

    def _advance(self, count: int) -> Array:
        """The rows speed, turns and voltage for the next samples."""
        parts, end = [np.empty((3, 0))], self._position + count
        while self._position < end:
            while self._due and self._due[0][0] <= self._position:
                self._due.pop(0)[1]()
            until = min(self._due[0][0], end) if self._due else end
            parts.append(np.empty((3, until - self._position)))
            _run(self._loss - self.load_shed, self._machine, self._state, parts[-1])
            self._position = until
        return np.concatenate(parts, axis=1)

    def _turning(self, count: int) -> tuple[Array, Array]:
        """Phase A's size in per unit, and a phasor of magnitude 1 that turns with it."""
        speed, turns, voltage = self._advance(whole("count", count, 0, 2**40))
        self.frequency = self.nominal * (1 + speed)
        return voltage, np.exp(2j * np.pi * turns)

    def _phasors(self, count: int) -> Array:
        """In place of `read`, for the scenarios: phase A's fundamental in per unit, rotating."""
        voltage, turn = self._turning(count)
        return voltage * turn

    def read(self, count: int) -> Array:
        """The next `count` samples, as float64: shape (count,) for one phase, (count, 3) for three."""
        voltage, turn = self._turning(count)
        shifts = mains.BALANCED[: self.phases]
        wave = np.column_stack([mains.waveform(voltage, turn * shift, self._harmonics) for shift in shifts])
        if self._noise:
            wave += self._noise * self._random.standard_normal(wave.shape)
        return self._amplitude * (wave[:, 0] if self.phases == 1 else wave)


def _check_inertia(inertia_s: object) -> float:
    return number("inertia_s", inertia_s, 0.1, 1000, "s")


def _share(name: str, time_constant_s: object, samp_rate: float) -> float:
    return -math.expm1(-1 / (number(name, time_constant_s, 1e-4, 1e6, "s") * samp_rate))


def _check_loads(loads: object) -> float | dict[str, float]:
    if isinstance(loads, Mapping):
        return {str(stage): number(f"the load of stage {stage}", load, -1, 1) for stage, load in loads.items()}
    return number("shed_per_trip", loads, -1, 1)


def _check_harmonics(harmonics: object) -> dict[int, float]:
    if not isinstance(harmonics, Mapping | None):
        raise InputError(
            f"harmonics must be a dictionary from order to fraction, such as {{5: 0.04}}, not {harmonics!r}"
        )
    return {
        whole("a harmonic's order", order, 2, 100): number("a harmonic's fraction", share)
        for order, share in (harmonics or {}).items()
    }
