"""GNU Radio, for the commands that need it."""

import importlib
import os
import sys
from types import ModuleType

from freqmeas import InputError


def blocks() -> ModuleType:
    """Our blocks, or an error that says what to install."""
    try:
        return importlib.import_module("gnuradio.freqmeas")
    except ImportError as error:
        raise InputError(str(error)) from None


def need_display(what: str, *stand_ins: str) -> None:
    """`stand_ins` are further environment variables that give its toolkit somewhere to draw."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", *stand_ins))):
        raise InputError(f"{what} needs a display, and there is none: run it on a desktop, or use ssh -X")
