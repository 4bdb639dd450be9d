"""Measures many recordings on all cores, and makes a row of each."""

import functools
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path

from ..errors import InputError
from ..files.text import csv_cell, plain
from ..recordings import formats
from .playback import Playback
from .settings import Settings
from .summary import Summary

HEADER = "file,duration_s,channels,nominal_hz,ok_share,lowest_hz,highest_hz,steepest_rocof_hz_s,trips,warnings,error"
CHUNK = 8  # files that a process is given at a time, at most

Outcome = Summary | str
"""Text says why a file could not be read."""


def _main_file(path: Path) -> Path:
    """The one that stands for a recording of two files."""
    if path.suffix.lower() == ".dat" and path.is_file():
        return formats.partner(path, ".cfg") or path
    return path.with_suffix(".sigmf-meta") if path.suffix == ".sigmf-data" else path


def _in_folder(folder: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for path in (Path(place, name) for name in sorted(names) if not name.startswith(".")):
            if formats.by_name(path) or formats.is_foreign(path) or path.suffix.lower() in (".dat", ".out"):
                yield path


def find_recordings(paths: Iterable[str]) -> list[Path]:
    """Each file, and those in each folder and below it whose names say that they are recordings; each once."""
    files = [_main_file(file) for path in map(Path, paths) for file in (_in_folder(path) if path.is_dir() else [path])]
    return list({os.path.realpath(file): file for file in files}.values())


def without_earlier_summary(paths: Sequence[Path], table: str) -> list[Path]:
    """Less the file `table`, if that is one of ours, so that it may lie among the recordings."""
    if table == "-" or not os.path.isfile(table):
        return list(paths)
    with open(table, "rb") as file:
        ours = file.read(len(HEADER)) == HEADER.encode()
    return [path for path in paths if not (ours and os.path.realpath(path) == os.path.realpath(table))]


def files_of(paths: Sequence[Path]) -> list[Path]:
    """The recordings' own files, and those that may go with them."""
    return [*paths, *(path.with_suffix(suffix) for path in paths for suffix in (".dat", ".DAT", ".sigmf-data"))]


def _measure(settings: Settings, path: Path) -> Outcome:
    try:
        return Playback(settings.open(path), settings).run()
    except InputError as error:
        return str(error)
    except Exception as error:  # one file must stop no other
        return f"{path} could not be measured ({type(error).__name__}: {error}): measure it alone to see more"


def outcomes(paths: Sequence[Path], settings: Settings) -> Iterator[Outcome]:
    """In the order of the paths."""
    job, done = functools.partial(_measure, settings), 0
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if len(paths) == 1:
        yield job(paths[0])
        return
    settings.meter(48_000, settings.nominal or 50, 1).compile()  # once, and not in each process
    alone = 0  # after a crash, so many files are tried one by one, to find the one that caused it
    while done < len(paths):
        batch = paths[done : done + 1] if alone else paths[done:]
        pool = ProcessPoolExecutor(min(cores, len(batch)))
        try:
            for outcome in pool.map(job, batch, chunksize=min(1 + len(batch) // (16 * cores), CHUNK)):
                done += 1
                yield outcome
            alone = max(alone - 1, 0)
        except BrokenProcessPool:
            if alone:
                yield f"{paths[done]} crashed its reader: export it again"
                done += 1
            alone = 0 if alone else 2 * CHUNK * cores
        finally:
            pool.shutdown(cancel_futures=True)


def _number(value: float, places: int) -> str:
    return "" if math.isnan(value) else f"{value:.{places}f}"


def row(path: Path, outcome: Outcome) -> str:
    """Under HEADER."""
    if isinstance(outcome, str):
        return f"{csv_cell(plain(str(path)))},,,,,,,,,,{csv_cell(plain(outcome))}"
    cells = (
        csv_cell(plain(str(path))),
        _number(outcome.duration_s, 3),
        " ".join(map(str, outcome.channels)),
        f"{outcome.nominal:g}",
        *(_number(value, 4) for value in (outcome.ok_share, outcome.lowest_hz, outcome.highest_hz)),
        _number(outcome.steepest_rocof_hz_s, 3),
        str(sum(outcome.trips.values())),
        csv_cell(plain("; ".join(outcome.warnings))),
        "",
    )
    return ",".join(cells)
