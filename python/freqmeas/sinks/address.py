"""Where a server listens, and what its station is called."""

import errno
import ipaddress
import os
import socket
from typing import NamedTuple

from ..errors import InputError

LOOPBACK = "127.0.0.1"
LONGEST_NAME = 64


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def parse_address(address: str | int) -> Address:
    """A port of the loopback interface, or HOST:PORT. The host * stands for every interface."""
    text = str(address).strip()
    host, _, port = text.rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) < 6 and int(port) < 2**16) or "/" in host:
        raise InputError(f"{text!r:.80} is no address: write a port such as 8080, or HOST:PORT such as 0.0.0.0:8080")
    aliases = {"": LOOPBACK, "localhost": LOOPBACK, "*": "0.0.0.0"}
    return Address(aliases.get(host, host.strip("[]")), int(port))


def bound(address: Address, kind: socket.SocketKind = socket.SOCK_STREAM) -> socket.socket:
    """A socket that does not block; for TCP, it listens."""
    made = socket.socket(socket.AF_INET6 if ":" in address.host else socket.AF_INET, kind)
    try:
        if kind == socket.SOCK_STREAM and os.name == "posix":
            made.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        made.bind(address)
        if kind == socket.SOCK_STREAM:
            made.listen(256)
    except (OSError, TypeError, UnicodeError) as error:
        made.close()
        reason = error.strerror if isinstance(error, OSError) else "no such host"
        is_port = isinstance(error, OSError) and error.errno in (errno.EADDRINUSE, errno.EACCES)
        cure = "choose another port" if is_port else "give an address of this machine, or 0.0.0.0 for all of them"
        raise InputError(f"cannot listen on {address} ({reason}): {cure}") from None
    made.setblocking(False)
    return made


def station_name(name: str | None) -> str:
    """By default the computer's."""
    if name is None:
        return socket.gethostname().partition(".")[0][:LONGEST_NAME] or "station"
    if not (isinstance(name, str) and name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        raise InputError(f"a station's name must be one line of 1 to {LONGEST_NAME} characters, not {name!r:.80}")
    return name
