"""The names by which the page may be asked for."""

import ipaddress
import re
import socket
from collections.abc import Iterable

from ..errors import InputError

HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_-]+(?:\.[a-z0-9_-]+)*)\.?)(?::\d*)?")


def host_in(header: str) -> str | None:
    """The host of a Host header: in lower case, and without a port, brackets or a last dot. None if it has none."""
    found = HOST.fullmatch(header.strip().lower())
    return (found["ipv6"] or found["name"]) if found else None


def is_this_machine(host: str) -> bool:
    """Whether it is an address or this computer's own name, which no foreign site can take as its name."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        own = socket.gethostname().lower()
        return host in ("localhost", own, f"{own.partition('.')[0]}.local")
    return True


def _host(name: str) -> str:
    try:
        host = host_in(name.encode("idna").decode()) if isinstance(name, str) else None
    except UnicodeError:
        host = None
    if host is None:
        raise InputError(f"{name!r:.80} is no web host: write one name such as grid.example.org, without http:// or /")
    return host


def check_hosts(names: str | Iterable[str]) -> frozenset[str]:
    """One name or several, as `host_in` gives them when a browser sends them."""
    if isinstance(names, str):
        return frozenset([_host(names)] if names else [])
    if not isinstance(names, Iterable):
        raise InputError(f"hosts must be a list of names such as ['grid.example.org'], not {names!r:.80}")
    return frozenset(map(_host, names))
