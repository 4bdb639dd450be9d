"""List the inputs that `monitor` can use."""

import argparse
import shlex
import shutil
import subprocess
import sys

import freqmeas
from freqmeas.files.text import plain

from .. import console


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The list has no options."""


def _sound_server_sources() -> dict[str, str]:
    """ALSA lists a sound server as one device, which takes the name of any of its sources."""
    if not shutil.which("pactl"):
        return {}
    try:
        listing = subprocess.run(["pactl", "list", "short", "sources"], capture_output=True, timeout=5).stdout
    except subprocess.TimeoutExpired:
        return {}
    rows = [line.split("\t") for line in listing.decode(errors="replace").splitlines()]
    return {f"pulse:{row[1]}": f"through the sound server; {row[3]}" for row in rows if len(row) > 3}


def _receivers() -> dict[str, str] | None:
    try:
        import SoapySDR
    except ImportError:
        return None
    SoapySDR.setLogLevel(SoapySDR.SOAPY_SDR_FATAL)
    found = [dict(device) for device in SoapySDR.Device.enumerate()]
    keys = ("driver", "serial", "device_id")
    return {",".join(f"{key}={each[key]}" for key in keys if key in each): each.get("label", "") for each in found}


def _show(heading: str, option: str, devices: dict[str, str] | None, otherwise: str) -> None:
    print(heading)
    for name, description in (devices or {}).items():
        print(plain(f"  {f'{option} {shlex.quote(name)}':44}  # {description}"))
    if not devices:
        print(f"  {otherwise}")


def run(args: argparse.Namespace) -> int:
    sound = freqmeas.sound_inputs() | _sound_server_sources()
    if sys.platform != "linux":
        sound = {"default": "the system's input; another goes by its name in the sound settings"}
    _show("Sound inputs:", "--device", sound, "none: plug one in, and check that you are in the group audio")
    with console.drivers_silenced():
        receivers = _receivers()
    missing = "to list them: apt install python3-soapysdr"
    none = "none: plug one in, and install its driver, such as soapysdr-module-rtlsdr"
    _show("Receivers:", "--sdr", receivers, missing if receivers is None else none)
    return 0
