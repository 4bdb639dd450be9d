"""Which broker, and how to be let in."""

import os
import ssl
import urllib.parse
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError
from ...files.text import decode
from ...files.writing import PathLike
from ..address import LOOPBACK, Address

PORTS = {"mqtt": 1883, "mqtts": 8883}
PASSWORD_VARIABLE = "FREQMEAS_MQTT_PASSWORD"
PASSWORD_PLACES = f"in a file for --mqtt-password-file, or in {PASSWORD_VARIABLE}"
LONGEST_PASSWORD = 4096


@dataclass(frozen=True)
class Broker:
    address: Address
    user: str | None
    password: str | None = field(repr=False)
    tls: ssl.SSLContext | None


def _password(file: PathLike | None) -> str | None:
    if file is None:
        return os.environ.get(PASSWORD_VARIABLE) or None
    try:
        with Path(file).open("rb") as opened:
            lines = decode(opened.read(LONGEST_PASSWORD)).splitlines()
    except OSError as error:
        raise InputError(f"cannot read the password from {file}: {error.strerror}; check the path") from None
    if not lines or not lines[0]:
        raise InputError(f"{file} has no password: put it on the first line")
    return lines[0]


def _tls(ca_file: PathLike | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError:
        raise InputError(f"cannot read a certificate from {ca_file}: give the PEM file of the broker's CA") from None
    # From Python 3.13 this flag refuses a CA without a key usage, which is how most guides to Mosquitto make one.
    # The signatures, the dates and the broker's name are checked without it.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def find_broker(url: str, password_file: PathLike | None, ca_file: PathLike | None) -> Broker:
    """No message repeats the URL, since it may hold a password."""
    text = str(url).strip()
    if text.isdigit():
        text = f"{LOOPBACK}:{text}"
    if ":" in text.split("://")[-1].rpartition("@")[0]:
        raise InputError(f"other users can see a password in the MQTT URL: put it {PASSWORD_PLACES}")
    try:
        parts = urllib.parse.urlsplit(text if "://" in text else f"mqtt://{text}")
        address = Address(parts.hostname or "", PORTS[parts.scheme] if parts.port is None else parts.port)
        is_valid = parts.scheme in PORTS and address.host.encode("idna") and address.port and " " not in address.host
    except (ValueError, KeyError):
        is_valid = False
    if not is_valid or parts.path.strip("/") or parts.query or parts.fragment:
        raise InputError("write the MQTT URL as mqtt://HOST, mqtt://USER@HOST:PORT, or with mqtts:// for TLS")
    user = urllib.parse.unquote(parts.username) if parts.username else None
    if password_file is not None and user is None:
        raise InputError("an MQTT password needs its user: write the URL as mqtt://USER@HOST")
    if ca_file is not None and parts.scheme != "mqtts":
        raise InputError("a certificate is only for TLS: write the URL with mqtts://")
    return Broker(address, user, _password(password_file), _tls(ca_file) if parts.scheme == "mqtts" else None)
