"""Readers of recorded waveforms, one format a file."""

import os
from pathlib import Path

from ..errors import InputError, choice, number
from ..files.text import looks_like_text
from .base import FrontEnd, Recording

SUFFIXES = {
    "sound": ".wav .wave .flac .rf64 .w64 .ogg .aif .aiff .au .caf .mp3",
    "comtrade": ".cfg .cff",
    "csv": ".csv .tsv .txt .lvm .asc",
    "sigmf": ".sigmf .sigmf-meta .sigmf-data",
    "float": ".f32 .rf32 .float .float32",
    "complex": ".cf32 .fc32 .cfile .complex .c64 .complex64",
}
SOUND_MARKS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"fLaC", b"OggS", b"FORM", b".snd", b"caff")


def _format(file: Path) -> str:
    from .comtrade import partner

    with file.open("rb") as stream:
        start = stream.read(4096)
    named = next((name for name, suffixes in SUFFIXES.items() if file.suffix.lower() in suffixes.split()), None)
    if named or start.startswith(SOUND_MARKS):
        return named or "sound"
    if file.suffix.lower() == ".dat" and partner(file, ".cfg"):
        return "comtrade"
    if looks_like_text(start):
        return "csv"
    raise InputError(
        f"{file} does not say what it holds: for GNU Radio's raw samples give --format float or complex, and "
        "--samp-rate; a COMTRADE .dat needs its .cfg beside it"
    )


def _open(file: Path, kind: str, samp_rate: float | None, front_end: FrontEnd) -> Recording:
    from . import comtrade, raw, sigmf_file, sound, table

    if kind == "sound":
        return sound.Sound(file)
    if kind == "comtrade":
        return comtrade.Comtrade(file)
    if kind == "csv":
        return table.Table(file, samp_rate)
    if kind == "sigmf":
        return sigmf_file.Sigmf(file, samp_rate, front_end)
    return raw.Raw(file, kind == "complex", samp_rate, front_end)


def open_recording(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    samp_rate: float | None = None,
    mode: str = "auto",
    hum: int | str = "auto",
    nominal: float | None = None,
) -> Recording:
    """Open a sound file, a COMTRADE record, a CSV or text table, a SigMF recording or GNU Radio's raw samples.

    Parameters
    ----------
    format
        "sound", "comtrade", "csv", "sigmf", "float" or "complex"; by default the name and the content tell.
    samp_rate
        For a file that does not say. In a table it takes the place of the time column.
    mode, hum, nominal
        For complex samples, as in `SdrFrontEnd`. The mode "auto" is baseband, unless only the envelope holds mains.
    """
    file = Path(path)
    samp_rate = None if samp_rate is None else number("samp_rate", samp_rate, 1, 1e10, "S/s")
    try:
        if file.is_dir():
            raise InputError(f"{file} is a folder: name a recording in it")
        size = file.stat().st_size
        if not file.is_file():
            raise InputError(f"{file} is a pipe or a device: save the recording to a file first")
        if size == 0:
            raise InputError(f"{file} is empty: record or copy it again")
        kind = _format(file) if format is None else choice("format", format, SUFFIXES)
        recording = _open(file, kind, samp_rate, {"mode": mode, "hum": hum, "nominal": nominal})
    except OSError as error:
        raise InputError(f"cannot read {error.filename or file}: {error.strerror or error}; check the path") from None
    if kind in ("sound", "comtrade") and samp_rate not in (None, recording.samp_rate):
        raise InputError(f"{file} states its own rate, {recording.samp_rate:.10g} S/s: leave out --samp-rate")
    return recording
