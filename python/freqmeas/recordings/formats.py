"""Tells a file's format from its name and its first bytes; and names the formats that we do not read."""

import re
from pathlib import Path

from ..errors import InputError
from ..files import own_tables
from ..files.text import looks_like_text

SUFFIXES = {
    "sound": ".wav .wave .flac .rf64 .w64 .ogg .opus .aif .aiff .au .caf .mp3",
    "comtrade": ".cfg .cff",
    "csv": ".csv .tsv .txt .lvm .asc",
    "sigmf": ".sigmf .sigmf-meta .sigmf-data .sigmf.gz .sigmf.xz .sigmf.zip",
    "float": ".f32 .rf32 .float .float32",
    "complex": ".cf32 .fc32 .cfile .complex .c64 .complex64",
    "matlab": ".mat",
    "numpy": ".npy .npz",
    "pcap": ".pcap .pcapng .cap",
}
MARKS = {
    "sound": rb"RIF[FX]....WAVE|RF64|riff|fLaC|OggS|FORM|\.snd|caff|ID3",
    "matlab": rb"MATLAB \d",
    "numpy": rb"\x93NUMPY",
    "pcap": rb"\xa1\xb2(\xc3\xd4|\x3c\x4d)|(\xd4\xc3|\x4d\x3c)\xb2\xa1|\n\r\r\n....(\x1a\x2b\x3c\x4d|\x4d\x3c\x2b\x1a)",
}
TO_WAV, TO_CSV = "convert it with: ffmpeg -i FILE out.wav", "export it as CSV"
# What it is, its suffixes, how it begins, and what to do.
FOREIGN = (
    ("an M4A, MP4 or 3GP file", ".m4a .mp4 .mov .3gp", rb"....ftyp", TO_WAV),
    ("AAC audio", ".aac", rb"ADIF", TO_WAV),
    ("a WMA file", ".wma .wmv", rb"\x30\x26\xb2\x75", TO_WAV),
    ("a WebM, Matroska or AVI file", ".webm .mkv .mka .avi", rb"\x1a\x45\xdf\xa3|RIFF....AVI ", TO_WAV),
    ("AMR audio", ".amr", rb"#!AMR", TO_WAV),
    ("an Audacity project", ".aup .aup3", None, "export it as WAV"),
    ("a spreadsheet", ".xlsx .xlsm .xls .ods", rb"\xd0\xcf\x11\xe0", "save the sheet as CSV"),
    ("a TDMS file", ".tdms", rb"TDSm", f"{TO_CSV}, with npTDMS or from LabVIEW"),
    ("an HDF5 file", ".h5 .hdf5", rb"\x89HDF", "give --format matlab if it holds plain arrays, or save them as .npz"),
    ("a Parquet file", ".parquet", rb"PAR1", TO_CSV),
    ("a pickle, which is never loaded", ".pkl .pickle", None, "save the arrays with numpy.savez"),
    ("a PQDIF file", ".pqd .pqdif", rb"\x40\x14\x11\x4a\x9f\xe4\xcf\x11", "export it as COMTRADE"),
    ("an ATP plot file", ".pl4", None, "export it as COMTRADE"),
    ("a relay's event report", ".cev", None, "export it as COMTRADE"),
    ("a PicoScope file", ".psdata", None, "save it as MATLAB or CSV"),
    ("an oscilloscope's own file", ".wfm .isf .trc", rb":WFMP|.{0,20}WAVEDESC", TO_CSV),
    ("a logic analyser's session", ".sal .sr .logicdata", rb"<SALEAE>", TO_CSV),
    (
        "an archive",
        ".zip .gz .bz2 .xz .7z .rar .tar .zst",
        rb"PK\x03\x04|\x1f\x8b\x08|7z\xbc\xaf|Rar!|\xfd7zXZ",
        "unpack it",
    ),
    ("a picture or a PDF", "", rb"%PDF-|\x89PNG|\xff\xd8\xff", "give the recording itself"),
)


def partner(path: Path, suffix: str) -> Path | None:
    """The file beside this one with that suffix, in any letter case."""
    alike = path.with_name(path.stem + (suffix if path.suffix.islower() else suffix.upper()))
    if alike.is_file():
        return alike
    wanted = (path.stem + suffix).casefold()
    found = [other for other in path.parent.iterdir() if other.name.casefold() == wanted and other.is_file()]
    return min(found, key=lambda other: other.stem != path.stem, default=None)


def by_name(path: Path) -> str | None:
    return next((kind for kind, ends in SUFFIXES.items() if path.name.lower().endswith(tuple(ends.split()))), None)


def is_foreign(path: Path) -> bool:
    return any(path.suffix.lower() in suffixes.split() for _, suffixes, _, _ in FOREIGN)


def _refuse_our_own(path: Path) -> None:
    if own_tables.has_columns(path, own_tables.REPORT_MARKS):
        raise InputError(f"{path} holds readings, not a waveform: read it with `gr-freqmeas history`")
    if own_tables.holds_events(path):
        raise InputError(f"{path} holds events, not a waveform: for those of a log, use `gr-freqmeas history FOLDER`")


def detect(path: Path) -> str:
    with path.open("rb") as stream:
        start = stream.read(4096)
    named = by_name(path)
    if named in ("float", "complex", "sigmf", "numpy", "matlab"):
        return named
    if named in (None, "csv"):
        _refuse_our_own(path)
    if path.suffix.lower() == ".dat" and partner(path, ".cfg"):
        return "comtrade"
    if marked := next((kind for kind, mark in MARKS.items() if re.match(mark, start, re.S)), None):
        return named if named and looks_like_text(start) else marked
    by_suffix = [each for each in FOREIGN if path.suffix.lower() in each[1].split()]
    by_mark = [each for each in FOREIGN if each[2] and re.match(each[2], start, re.S)]
    for what, _, _, cure in by_suffix + by_mark:
        raise InputError(f"{path} is {what}, a format that we do not read: {cure}")
    if named or looks_like_text(start):
        return named or "csv"
    raise InputError(
        f"{path} does not say what it holds: for GNU Radio's raw samples give --format float or complex, and "
        "--samp-rate; a COMTRADE .dat needs its .cfg beside it"
    )
