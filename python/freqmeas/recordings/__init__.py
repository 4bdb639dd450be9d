"""Readers of recorded waveforms, one format a file."""

import os
from pathlib import Path

from ..errors import InputError
from .base import Recording


def open_recording(path: str | os.PathLike[str]) -> Recording:
    """Open a WAV or FLAC file."""
    file = Path(path)
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder: name a recording in it")
        size = file.stat().st_size
        if not file.is_file():
            raise InputError(f"{file} is a pipe or a device: save the recording to a file first")
        if size == 0:
            raise InputError(f"{file} is empty: record or copy it again")
        from .sound import Sound

        return Sound(file)
    except OSError as error:
        raise InputError(f"cannot read {error.filename or file}: {error.strerror or error}; check the path") from None
