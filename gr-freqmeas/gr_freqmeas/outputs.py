"""Opens the files that a command writes, and never one that it reads."""

import contextlib
import ctypes
import importlib.util
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from freqmeas import InputError


def _same(a: Path, b: Path) -> bool:
    if a.exists() and b.exists():
        return a.is_file() and a.samefile(b)
    return os.path.realpath(a) == os.path.realpath(b)


def check(outputs: Mapping[str, str | None], inputs: Sequence[str | Path | None]) -> None:
    """Refuse, before anything is written, outputs (by option) that collide or cannot be made."""
    given = {option: name for option, name in outputs.items() if name is not None}
    if list(given.values()).count("-") > 1:
        raise InputError("only one output can go to standard output (-): give the other a file")
    taken = [("the input", Path(path)) for path in inputs if path is not None]
    for option, name in given.items():
        if name == "-":
            continue
        path = Path(name)
        for owner, other in taken:
            if _same(path, other):
                raise InputError(f"{option} {name} would overwrite {owner}: choose another name")
        if path.is_dir():
            raise InputError(f"{option} {name!r} is a folder: give a file name")
        if not path.parent.is_dir():
            raise InputError(f"{option} {name}: the folder {path.parent} does not exist; make it first")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise InputError(f"{option} {name} cannot be written: choose a place where you have permission")
        taken.append((f"the file of {option}", path))


@contextlib.contextmanager
def reported(path: str | Path) -> Iterator[None]:
    """A failure to write there becomes one clear line. A closed pipe is no failure."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; make room, or choose another place") from None


@contextlib.contextmanager
def open_text(name: str) -> Iterator[TextIO]:
    """The file, or standard output for `-`."""
    if name == "-":
        yield sys.stdout
        return
    with reported(name), open(name, "w", encoding="utf-8", newline="") as file:
        yield file


@contextlib.contextmanager
def stdout_for_python_only() -> Iterator[None]:
    """What drivers print to standard output goes to standard error meanwhile, and not into a CSV."""
    if sys.stdout is not sys.__stdout__:
        yield
        return
    print(end="", flush=True)
    with open(os.dup(1), "w", encoding="utf-8") as ours, contextlib.redirect_stdout(ours):
        os.dup2(2, 1)
        try:
            yield
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(ours.fileno(), 1)


def plot_format(name: str) -> str:
    """The format of a picture with this name, if it can be drawn."""
    suffix = Path(name).suffix[1:].lower() or "png"
    if suffix not in ("png", "svg", "pdf") or name == "-":
        raise InputError(f"--plot {name}: give a file name that ends in .png, .svg or .pdf")
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("--plot needs matplotlib: apt install python3-matplotlib, or pip install it")
    return suffix
