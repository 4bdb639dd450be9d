"""Remembers each physical device's drift from one run to the next."""

import json
import logging
import math
import os
import re
import time
from pathlib import Path
from typing import Any

from ..files.writing import write_whole
from .drift import WIDEST_PPM, Drift

FORMAT_VERSION = 1
AGEING_PPM = 1.0  # for another day's temperature
FACTORY_SERIAL = re.compile("0*[01]")  # most RTL-SDRs are 00000001
CARDS = Path("/sys/class/sound")
log = logging.getLogger("freqmeas")


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""


def identity(device: str, samp_rate: float) -> str | None:
    """A name for this piece of hardware at this rate. None for an alias, behind which may be another card tomorrow."""
    if serial := re.search(r"\bserial=([^,\s]+)", device):
        return None if FACTORY_SERIAL.fullmatch(serial[1]) else f"SDR {serial[1]}, {samp_rate:.10g} S/s"
    match = re.fullmatch(r"(?:plug)?hw:(?:CARD=)?([\w-]+)(?:,(?:DEV=)?(\d+))?", device)
    for card in sorted(CARDS.glob("card*")) if match else ():
        if match and match[1] in (card.name.removeprefix("card"), _text(card / "id")):
            place = (card / "device").resolve()
            model = ":".join(_text(place.parent / name) for name in ("idVendor", "idProduct")).strip(":")
            unit = _text(place.parent / "serial") or place.name  # without a serial number, the socket stands for it
            return f"{model or _text(card / 'id')} {unit}, input {match[2] or 0}, {samp_rate:.10g} S/s"
    return None


class Calibration:
    """One device's entry in the user's calibrations.json. A file that cannot be used is left as it is."""

    def __init__(self, name: str) -> None:
        state = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
        self._name, self._path, self._usable = name, Path(state, "gr-freqmeas", "calibrations.json"), True

    def _read(self) -> dict[str, Any]:
        stored = (
            json.loads(self._path.read_bytes()) if self._path.exists() else {"version": FORMAT_VERSION, "devices": {}}
        )
        if stored["version"] != FORMAT_VERSION:
            raise ValueError(f"its version is {stored['version']!r}")
        return dict(stored)

    def _give_up(self, error: Exception) -> None:
        self._usable = False
        log.warning(
            "calibrations are not remembered, since %s cannot be used (%s): mend or delete it", self._path, error
        )

    def load(self) -> Drift | None:
        try:
            entry = self._read()["devices"].get(self._name)
            drift = entry and Drift(float(entry["ppm"]), math.hypot(entry["uncertainty_ppm"], AGEING_PPM))
            return drift if drift and abs(drift.ppm) <= WIDEST_PPM else None
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            self._give_up(error)
            return None

    def save(self, drift: Drift | None, source: str = "") -> None:
        """None forgets the device."""
        if not self._usable:
            return
        try:
            stored = self._read()
            stored["devices"].pop(self._name, None)
            if drift:
                today = time.strftime("%Y-%m-%d", time.gmtime())
                entry = {"ppm": drift.ppm, "uncertainty_ppm": drift.uncertainty, "source": source, "date": today}
                stored["devices"][self._name] = entry
            self._path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(self._path, json.dumps(stored, indent=1).encode() + b"\n")
        except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            self._give_up(error)
