"""Readers of recorded waveforms, one format a file."""

import os
from pathlib import Path

from ..errors import HUMS, InputError, choice, number
from . import formats
from .base import FrontEnd, Recording


def _open(file: Path, kind: str, samp_rate: float | None, front_end: FrontEnd) -> Recording:
    from . import comtrade, matlab, numpy_file, raw, sampled_values, sigmf_file, sound, table

    if kind == "sound":
        return sound.Sound(file)
    if kind == "comtrade":
        return comtrade.Comtrade(file)
    if kind == "csv":
        return table.Table(file, samp_rate)
    if kind == "sigmf":
        return sigmf_file.Sigmf(file, samp_rate, front_end)
    if kind == "matlab":
        return matlab.open_matlab(file, samp_rate, front_end)
    if kind == "numpy":
        return numpy_file.open_numpy(file, samp_rate, front_end)
    if kind == "pcap":
        return sampled_values.SampledValues(file)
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
    """Open sound, COMTRADE, a CSV or text table, MATLAB or NumPy arrays, sampled values, SigMF or raw samples.

    Parameters
    ----------
    format
        "sound", "comtrade", "csv", "matlab", "numpy", "pcap", "sigmf", "float" or "complex"; by default the name and
        the content tell.
    samp_rate
        For a file that does not say. In a table it takes the place of the time column.
    mode, hum, nominal
        For complex samples, as in `SdrFrontEnd`. The mode "auto" is baseband, unless only the envelope holds mains.
        With `hum=2`, any other signal too is taken to be at twice the mains frequency, and is halved.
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
        kind = formats.detect(file) if format is None else choice("format", format, formats.SUFFIXES)
        recording = _open(file, kind, samp_rate, {"mode": mode, "hum": hum, "nominal": nominal})
    except OSError as error:
        raise InputError(f"cannot read {error.filename or file}: {error.strerror or error}; check the path") from None
    if kind in ("sound", "comtrade", "pcap") and samp_rate not in (None, recording.samp_rate):
        raise InputError(f"{file} states its own rate, {recording.samp_rate:.10g} S/s: leave out --samp-rate")
    if choice("hum", hum, HUMS) == 2 and not recording.is_envelope:
        recording.halve(range(len(recording.names)), nominal)
    return recording
