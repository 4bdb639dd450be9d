"""IEC 61850-9-2 sampled values in a packet capture: the frames, and the data units in them."""

import binascii
import itertools
import re
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .packets import read_packets

ETHER_TYPE = b"\x88\xba"
TAGS = {b"\x81\x00": 4, b"\x88\xa8": 4, b"\x89\x2f": 6}  # VLAN's two and HSR's, with their lengths
C37_118 = re.compile(rb"\xaa(?=[\x01-\x03\x11-\x13\x21-\x23\x31-\x33\x41-\x43\x52\x53](..))", re.S)  # and its size
LOOK_AT_PACKETS = 100_000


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
    while kind in TAGS:
        at += TAGS[kind]
        kind = frame[at - 2 : at]
    if kind != ETHER_TYPE or len(frame) < at + 8:
        return
    app_id, _, reserved = struct.unpack_from(">HHH", frame, at)
    # The message is one element. What follows it is padding, a PRP trailer or the frame check sequence.
    body = dict(_elements(dict(itertools.islice(_elements(frame[at + 8 :]), 1)).get(0x60, b"")))
    for tag, unit in _elements(body.get(0xA2, b"")):
        fields = dict(_elements(unit))
        data, count = fields.get(0x87, b""), fields.get(0x82, b"")
        if tag == 0x30 and 0 < len(count) <= 4 and data and len(data) % 8 == 0:
            stream = StreamId(frame[link.source : link.source + 6], app_id, fields.get(0x80, b""))
            synchronised = int.from_bytes(fields.get(0x85, b"")[:1], "big")
            yield Unit(stream, arrival, int.from_bytes(count, "big"), synchronised, reserved >= 0x8000, data)


def read_units(path: Path, warn: Callable[[str], None]) -> Iterator[Unit]:
    """Other traffic is passed over."""
    for arrival, link_type, frame in read_packets(path, warn):
        if link_type in LINKS:
            yield from _units(arrival, frame, LINKS[link_type])


def _has_synchrophasors(frame: bytes) -> bool:
    """Whether a whole C37.118 frame is in it, by its checksum: so on any link, transport and port."""
    for start in itertools.islice(C37_118.finditer(frame), 20):
        size = int.from_bytes(start[1], "big")
        message = frame[start.start() : start.start() + size]
        if len(message) == size >= 16 and binascii.crc_hqx(message, 0xFFFF) == 0:
            return True
    return False


def refusal(path: Path) -> InputError:
    """What a capture with no sampled values is."""
    link_types, damage = set(), list[str]()
    for packet in itertools.islice(read_packets(path, damage.append), LOOK_AT_PACKETS):
        link_types.add(packet.link_type)
        if _has_synchrophasors(packet.frame):
            return InputError(
                f"{path} is a capture of IEEE C37.118 synchrophasor frames, which hold a PMU's readings and no "
                "waveform to measure: list the PMU's own frequency with `tshark -r FILE -O synphasor`, which needs "
                "the configuration frame in the capture"
            )
    if link_types and link_types.isdisjoint(LINKS):
        return InputError(f"{path} has the link type {min(link_types)}, and not Ethernet: capture on the process bus")
    if damage:
        return InputError(f"{path} is truncated or damaged before any sampled values: copy or capture it again")
    return InputError(f"{path} is a packet capture with no IEC 61850-9-2 sampled values: capture on the process bus")
