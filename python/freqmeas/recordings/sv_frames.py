"""IEC 61850-9-2 sampled values in a packet capture: frames, through dpkt, and the data units in them."""

import io
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .base import refusing

ETHER_TYPE, VLAN_TYPES = b"\x88\xba", (b"\x81\x00", b"\x88\xa8")
LARGEST_BLOCK = 2**24


class Link(NamedTuple):
    """Where a link type's frames have the sender's address, their type and their payload."""

    source: int
    type: int
    payload: int


LINKS = {1: Link(6, 12, 14), 113: Link(6, 14, 16), 276: Link(12, 0, 20)}  # Ethernet, and Linux's two cooked forms


class StreamId(NamedTuple):
    source: bytes
    app_id: int
    name: bytes


class Unit(NamedTuple):
    """One instant's samples."""

    stream: StreamId
    arrival: float
    counter: int
    synchronised: int
    simulated: bool
    data: bytes
    """A 32-bit value and its quality for each channel."""


class _Capture(io.BufferedReader):
    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= LARGEST_BLOCK:
            raise ValueError(f"a block claims {size} bytes")
        return super().read(size)


def _elements(data: bytes) -> Iterator[tuple[int, bytes]]:
    """BER's tags and contents, as far as they are whole."""
    at = 0
    while at + 2 <= len(data):
        tag, size, at = data[at], data[at + 1], at + 2
        if size & 0x80:
            size, at = int.from_bytes(data[at : at + (size & 0x7F)], "big"), at + (size & 0x7F)
        if at + size > len(data):
            return
        yield tag, data[at : at + size]
        at += size


def _units(arrival: float, frame: bytes, link: Link) -> Iterator[Unit]:
    kind, at = frame[link.type : link.type + 2], link.payload
    while kind in VLAN_TYPES:
        kind, at = frame[at + 2 : at + 4], at + 4
    if kind != ETHER_TYPE or len(frame) < at + 8:
        return
    app_id, _, reserved = struct.unpack_from(">HHH", frame, at)
    body = dict(_elements(dict(_elements(frame[at + 8 :])).get(0x60, b"")))
    for tag, unit in _elements(body.get(0xA2, b"")):
        fields = dict(_elements(unit))
        data, count = fields.get(0x87, b""), fields.get(0x82, b"")
        if tag == 0x30 and 0 < len(count) <= 4 and data and len(data) % 8 == 0:
            stream = StreamId(frame[link.source : link.source + 6], app_id, fields.get(0x80, b""))
            synchronised = int.from_bytes(fields.get(0x85, b"")[:1], "big")
            yield Unit(stream, arrival, int.from_bytes(count, "big"), synchronised, reserved >= 0x8000, data)


def read_units(path: Path, warn: Callable[[str], None]) -> Iterator[Unit]:
    """Other traffic is passed over."""
    try:
        import dpkt
    except ImportError:
        raise InputError(f"{path} is a packet capture, which needs dpkt: pip install dpkt") from None
    with _Capture(io.FileIO(path)) as file:
        with refusing(path, "a packet capture", "save it again from Wireshark"):
            packets = dpkt.pcap.UniversalReader(file)
            if packets.datalink() not in LINKS:
                raise InputError(f"its link type is {packets.datalink()}, and not Ethernet")
        try:
            for arrival, frame in packets:
                yield from _units(float(arrival), frame, LINKS[packets.datalink()])
        except (dpkt.Error, ValueError, struct.error):
            warn(f"{path} is truncated or damaged: measuring the packets before that")
