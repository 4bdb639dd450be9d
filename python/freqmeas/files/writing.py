"""Opens the files that we write, and never one that we read."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from ..errors import InputError

PathLike = str | os.PathLike[str]


def _same(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.is_file() and a.samefile(b)
    return os.path.realpath(a) == os.path.realpath(b)


def check(outputs: Mapping[str, PathLike | None], inputs: Sequence[PathLike]) -> None:
    """Refuse, before anything is written, outputs (by option) that collide or cannot be made."""
    given = {option: name for option, name in outputs.items() if name is not None}
    if list(given.values()).count("-") > 1:
        raise InputError("only one output can go to standard output (-): give the other a file")
    taken = [("the input", Path(path)) for path in inputs]
    for option, name in given.items():
        if name == "-":
            continue
        if not isinstance(name, str | os.PathLike):
            raise InputError(f"{option} must be a file's path, not {name!r}")
        path = Path(name)
        for owner, other in taken:
            if _same(path, other):
                raise InputError(f"{option} {name} would overwrite {owner}: choose another name")
        if path.is_dir():
            raise InputError(f"{option} {os.fspath(name)!r} is a folder: give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{option} {name}: the folder {path.parent} does not exist; make it first")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{option} {name} cannot be written: choose a place where you have permission")
        taken.append((f"the file of {option}", path))


@contextlib.contextmanager
def reported(path: PathLike) -> Iterator[None]:
    """A failure to write there becomes one clear line. A closed pipe is no failure."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; make room, or choose another place") from None


def standard_output() -> TextIO:
    """In UTF-8, as a file is, whatever the locale."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    return sys.stdout


@contextlib.contextmanager
def open_text(name: PathLike) -> Iterator[TextIO]:
    """The file, or standard output for `-`."""
    if name == "-":
        yield standard_output()
        return
    with reported(name), open(name, "w", encoding="utf-8", newline="") as file:
        yield file


def write_whole(path: Path, data: bytes) -> None:
    """A reader sees all of the file, or none."""
    draft = path.with_name(f".unfinished-{os.getpid()}")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
