"""GNU Radio, for the commands that need it."""

import importlib
from typing import Any

from freqmeas import InputError


def blocks() -> Any:
    """Our blocks, or an error that says what to install."""
    try:
        return importlib.import_module("gnuradio.freqmeas")
    except ImportError as error:
        raise InputError(str(error)) from None
