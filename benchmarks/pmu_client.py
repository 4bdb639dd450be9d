"""A small client of IEEE C37.118.2 that shares no code with the server. The tests hold it to tshark."""

import binascii
import cmath
import socket
import struct
from collections.abc import Iterable, Iterator
from typing import NamedTuple

STOP, START, HEADER, CFG_1, CFG_2, CFG_3 = range(1, 7)


class Reading(NamedTuple):
    second: int
    fraction: float
    quality: int
    stat: int
    phasors: list[complex]
    hz: float
    rocof: float
    digital: list[int]


def command(code: int, pmu_id: int = 1, extra: bytes = b"") -> bytes:
    data = struct.pack(">HHHIIH", 0xAA41, 18 + len(extra), pmu_id, 0, 0xFFFFFF, code) + extra
    return data + struct.pack(">H", binascii.crc_hqx(data, 0xFFFF))


def received(connection: socket.socket) -> Iterator[bytes]:
    """The frames from a TCP connection, until it ends."""
    while head := connection.recv(4, socket.MSG_WAITALL):
        data, length = head, int.from_bytes(head[2:], "big")
        while len(data) < max(length, 4) and (more := connection.recv(max(length, 4) - len(data))):
            data += more
            length = int.from_bytes(data[2:4], "big")
        yield data


class Decoder:
    def __init__(self, cfg_2: bytes) -> None:
        (self.time_base,) = struct.unpack_from(">I", cfg_2, 14)
        self.name = cfg_2[20:36].decode().rstrip()
        self.format, phasors, _, self.words = struct.unpack_from(">4H", cfg_2, 38)
        count = phasors + 16 * self.words
        self.channels = [cfg_2[46 + 16 * k :][:16].decode().rstrip() for k in range(count)]
        self.steps = [1e-5 * unit for unit in struct.unpack_from(f">{phasors}I", cfg_2, 46 + 16 * count)]
        is_50, self.changes, self.rate = struct.unpack(">HHh", cfg_2[-8:-2])
        self.nominal = 50 if is_50 else 60

    def _phasor(self, first: float, second: float, step: float) -> complex:
        is_polar, is_float = self.format & 1, self.format & 2
        if is_polar:
            return first * cmath.exp(1j * second) if is_float else step * first * cmath.exp(1e-4j * second)
        return complex(first, second) * (1 if is_float else step)

    def read(self, data: bytes) -> Reading:
        if binascii.crc_hqx(data, 0xFFFF):
            raise ValueError("a frame is damaged")
        phasor = ("hh", "Hh", "ff", "ff")[self.format & 3]
        layout = f">6xIIH{phasor * len(self.steps)}{'ff' if self.format & 8 else 'hh'}{self.words}H2x"
        second, fraction, stat, *rest = struct.unpack(layout, data)
        phasors = [self._phasor(rest[2 * k], rest[2 * k + 1], step) for k, step in enumerate(self.steps)]
        hz, rocof, *digital = rest[2 * len(phasors) :]
        if not self.format & 8:
            hz, rocof = self.nominal + hz / 1000, rocof / 100
        return Reading(
            second, (fraction & 0xFFFFFF) / self.time_base, fraction >> 24, stat, phasors, hz, rocof, digital
        )


def readings(frames: Iterable[bytes]) -> Iterator[Reading]:
    """Of the data frames, each by the CFG-2 before it."""
    for data in frames:
        if data[1] == 0x31:
            decoder = Decoder(data)
        elif data[1] == 0x01:
            yield decoder.read(data)
