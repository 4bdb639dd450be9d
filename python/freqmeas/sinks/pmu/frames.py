"""What all frames of IEEE C37.118.2 share: a head, a body and a check."""

import binascii
import enum
import struct
from typing import NamedTuple

HEAD = struct.Struct(">BBHHII")  # SYNC, the kind, the length, the stream's ID, SOC, time quality and FRACSEC
SYNC = 0xAA
TIME_BASE = 1_000_000


class Kind(enum.IntEnum):
    DATA = 0x01
    HEADER = 0x11
    CFG_1 = 0x21
    CFG_2 = 0x31
    CFG_3 = 0x52


class Stamp(NamedTuple):
    second: int
    fraction: int
    """In parts of TIME_BASE."""
    quality: int
    """The byte of time quality."""


def stamp_of(utc: float, rate: float, quality: int) -> Stamp:
    """By the instant's number, since seconds since 1970 are too coarse to round to the right microsecond."""
    per_second = max(round(rate), 1)
    second, number = divmod(round(utc * per_second), per_second)
    return Stamp(second, round(number * TIME_BASE / per_second), quality)


def check(data: bytes) -> int:
    """The CRC; of a whole frame that is intact, 0."""
    return binascii.crc_hqx(data, 0xFFFF)


def frame(kind: Kind, pmu_id: int, stamp: Stamp, body: bytes) -> bytes:
    length = HEAD.size + len(body) + 2
    data = HEAD.pack(SYNC, kind, length, pmu_id, stamp.second % 2**32, stamp.quality << 24 | stamp.fraction) + body
    return data + check(data).to_bytes(2, "big")
