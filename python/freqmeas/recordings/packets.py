"""The packets of a pcap or pcapng file, each with its own interface's time and link type."""

import io
import struct
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ..errors import InputError
from .base import refusing

LARGEST_BLOCK = 2**24
SECTION, BYTE_ORDERS = b"\n\r\r\n", {b"\x1a\x2b\x3c\x4d": ">", b"\x4d\x3c\x2b\x1a": "<"}
INTERFACE = 1
PACKET_HEADS = {6: "IIII4x", 2: "H2xIII4x"}  # by block type: the interface, the time's two halves, and the length
RESOLUTION, OFFSET = 9, 14  # options of an interface


class Packet(NamedTuple):
    arrival: float
    link_type: int
    frame: bytes


class Interface(NamedTuple):
    link_type: int
    ticks_a_second: int
    offset_s: int


class _Capture(io.BufferedReader):
    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= LARGEST_BLOCK:
            raise ValueError(f"a block claims {size} bytes")
        return super().read(size)


def _interface(body: bytes, order: str) -> Interface:
    options, at = {}, 8
    while at + 4 <= len(body):
        code, size = struct.unpack_from(order + "HH", body, at)
        options[code] = body[at + 4 : at + 4 + size]
        at += 4 + size + -size % 4
    (link_type,) = struct.unpack_from(order + "H", body)
    (power,) = struct.unpack("B", options.get(RESOLUTION, b"\6"))
    (offset_s,) = struct.unpack(order + "q", options.get(OFFSET, bytes(8)))
    return Interface(link_type, 2 ** (power & 0x7F) if power & 0x80 else 10**power, offset_s)


def _pcapng(file: IO[bytes], order: str) -> Iterator[Packet]:
    """dpkt's reader would give every packet the first interface's clock and link type."""
    interfaces: list[Interface] = []
    while head := file.read(12):
        if head.startswith(SECTION):
            order, interfaces = BYTE_ORDERS[head[8:]], []
        kind, size = struct.unpack_from(order + "II", head)
        body = head[8:] + file.read(size - 12)
        if len(body) != size - 8 or body[-4:] != head[4:8]:
            raise ValueError("a block does not end with its length")
        if kind == INTERFACE:
            interfaces.append(_interface(body[:-4], order))
        elif kind in PACKET_HEADS:
            number, high, low, length = struct.unpack_from(order + PACKET_HEADS[kind], body)
            link_type, ticks_a_second, offset_s = interfaces[number]
            yield Packet(offset_s + (high << 32 | low) / ticks_a_second, link_type, body[20:-4][:length])


def read_packets(path: Path, warn: Callable[[str], None]) -> Iterator[Packet]:
    try:
        import dpkt
    except ImportError:
        raise InputError(f"{path} is a packet capture, which needs dpkt: pip install dpkt") from None
    with _Capture(io.FileIO(path)) as file:
        with refusing(path, "a packet capture", "save it again from Wireshark"):
            start = file.peek(12)
            if start.startswith(SECTION) and start[8:12] in BYTE_ORDERS:
                packets = _pcapng(file, BYTE_ORDERS[start[8:12]])
            else:
                reader = dpkt.pcap.Reader(file)
                link_type = reader.datalink() & 0xFFFF  # the bits above tell of a frame check sequence
                packets = (Packet(float(arrival), link_type, frame) for arrival, frame in reader)
        try:
            yield from packets
        except (dpkt.Error, ValueError, LookupError, struct.error):
            warn(f"{path} is truncated or damaged: measuring the packets before that")
