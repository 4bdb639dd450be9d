"""What a stream holds, and the frames that say so."""

import math
import struct
import uuid
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import InputError
from ...version import VERSION
from .frames import TIME_BASE, Kind

FASTEST, HOUR_S = 240, 3600
STEP_V = 1e-5  # the unit in which the step of an integer phasor is given
POSITIVE_SEQUENCE, PHASE_A, PHASE_B, PHASE_C = 1, 4, 5, 6
ONE_PHASE = {"VA": PHASE_A}
THREE_PHASES = {"V1": POSITIVE_SEQUENCE, "VA": PHASE_A, "VB": PHASE_B, "VC": PHASE_C}

LATENCY_FRAMES = {"P": 2, "M": 7}  # the most that each class allows
DELIVERY_S = 0.07  # that a card's buffering and the pacing of frames may add to the latency
NO_CLASS = " "
LIMITS = (
    "Streams slower than the grid have no anti-alias filter. Leap seconds are not flagged. "
    "The class in CFG-3 is blank where none is met, and holds only for the estimator multitone."
)


class Format(NamedTuple):
    polar: bool
    float_phasors: bool
    float_frequency: bool
    time_bits: bool = True
    """Whether STAT has the time's error and how long it has been unlocked."""

    @property
    def word(self) -> int:
        return self.polar | self.float_phasors << 1 | self.float_frequency << 2 | self.float_frequency << 3


FORMATS = {
    "float": Format(polar=True, float_phasors=True, float_frequency=True),
    "float-rectangular": Format(polar=False, float_phasors=True, float_frequency=True),
    "integer": Format(polar=True, float_phasors=False, float_frequency=False),
    "integer-rectangular": Format(polar=False, float_phasors=False, float_frequency=False),
    "basic": Format(polar=True, float_phasors=True, float_frequency=False, time_bits=False),
}


def data_rate(rate: float) -> int:
    """Frames a second; or, negative, seconds a frame."""
    if 1 <= rate <= FASTEST and float(rate).is_integer():
        return int(rate)
    if 0 < rate < 1 and abs(1 / rate - round(1 / rate)) < 1e-6 and HOUR_S % round(1 / rate) == 0:
        return -round(1 / rate)
    raise InputError(
        f"a PMU cannot send {rate:g} frames a second: give it a whole number up to {FASTEST}, such as 10, 25 or 50; "
        "or one frame in 2, 5, 10, 30 or 60 s"
    )


def check_grid(nominal: float) -> None:
    if nominal not in (50, 60):
        raise InputError(f"IEEE C37.118.2 knows only grids of 50 and 60 Hz, not {nominal:g}: leave the PMU out")


def _short(name: str) -> bytes:
    return name.encode("ascii", "replace")[:16].ljust(16)


def _long(name: str) -> bytes:
    data = name.encode()[:255].decode(errors="ignore").encode()
    return bytes([len(data)]) + data


@dataclass(frozen=True)
class Device:
    """What is known before the first report."""

    pmu_id: int
    name: str
    format: Format
    full_scale: float

    @property
    def unit(self) -> int:
        """The step of an integer phasor, in STEP_V."""
        return min(math.ceil(self.full_scale / 32_767 / STEP_V), 2**24 - 1)


@dataclass(frozen=True)
class Configuration:
    device: Device
    nominal: float
    rate: float
    phases: int
    stages: tuple[str, ...]
    """A digital bit for each."""
    latency_s: float

    def __post_init__(self) -> None:
        check_grid(self.nominal)
        data_rate(self.rate)

    @property
    def phasors(self) -> dict[str, int]:
        return THREE_PHASES if self.phases == 3 else ONE_PHASE

    @property
    def words(self) -> int:
        return math.ceil(len(self.stages) / 16)

    @property
    def service_class(self) -> str:
        """M needs a filter against aliases, which is made for a frame a cycle; P needs none, but a shorter latency."""
        candidate = "M" if self.rate == self.nominal else "P"
        is_prompt = self.latency_s + DELIVERY_S <= LATENCY_FRAMES[candidate] / self.rate
        return candidate if is_prompt else NO_CLASS

    def digital(self, bits: int) -> list[int]:
        """The words that have these bits, of which the lowest is the first stage's."""
        return [bits >> 16 * word & 0xFFFF for word in range(self.words)]

    def body(self, kind: Kind, changes: int) -> bytes:
        """Of a header or a configuration frame. CFG-1 is as CFG-2, since no client can ask for anything else."""
        if kind == Kind.HEADER:
            text = f"{self.device.name}: gr-freqmeas {VERSION}, which is not a certified PMU. {LIMITS}"
            return text.encode("ascii", "replace")
        block = self._long_block() if kind == Kind.CFG_3 else self._short_block()
        whole = b"\0\0" if kind == Kind.CFG_3 else b""  # the index of the fragment
        end = struct.pack(">HHh", self.nominal == 50, changes % 2**16, data_rate(self.rate))
        return whole + struct.pack(">IH", TIME_BASE, 1) + block + end

    @property
    def _counts(self) -> bytes:
        return struct.pack(">4H", self.device.format.word, len(self.phasors), 0, self.words)

    @property
    def _channels(self) -> list[str]:
        spare = [f"SPARE {bit}" for bit in range(len(self.stages), 16 * self.words)]
        return [*self.phasors, *self.stages, *spare]

    @property
    def _masks(self) -> bytes:
        return b"".join(struct.pack(">HH", 0, used) for used in self.digital(2 ** len(self.stages) - 1))

    def _short_block(self) -> bytes:
        device = self.device
        head = _short(device.name) + struct.pack(">H", device.pmu_id) + self._counts
        units = struct.pack(">I", device.unit) * len(self.phasors)
        return head + b"".join(map(_short, self._channels)) + units + self._masks

    def _long_block(self) -> bytes:
        device = self.device
        identity = uuid.uuid5(uuid.NAMESPACE_OID, f"gr-freqmeas/{device.name}/{device.pmu_id}").bytes
        head = _long(device.name) + struct.pack(">H", device.pmu_id) + identity + self._counts
        scale = 1.0 if device.format.float_phasors else device.unit * STEP_V
        scales = b"".join(struct.pack(">HBxff", 0, kind, scale, 0.0) for kind in self.phasors.values())
        service, delay_us = self.service_class.encode(), round(1e6 * self.latency_s)
        about = struct.pack(">3fcii", math.inf, math.inf, math.inf, service, 2 * delay_us, delay_us)
        return head + b"".join(map(_long, self._channels)) + scales + self._masks + about
