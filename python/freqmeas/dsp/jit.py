"""How hot loops are compiled, and cached."""

import contextlib
import functools
import gc
import logging
import os
import re
import shutil
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from .linking import HelperCompiler, for_any_constants

Array = NDArray[Any]
log = logging.getLogger("freqmeas")
F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but NaN keeps its meaning.
OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED = rb"@kernel|@inner|record_type\(|\) = range\(|[A-Z] = range\("  # kernels, and the columns that they use
_SOURCES = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
_EDITION = zlib.crc32(b"".join(source for source in _SOURCES if re.search(_COMPILED, source)))


class _Announcer(event.Listener):
    """It also pauses the garbage collector, which would add a tenth to the wait."""

    said, depth, was_collecting = False, 0, False

    def on_start(self, started: event.Event) -> None:
        self.depth += 1
        if self.depth == 1 and started.data["dispatcher"].py_func.__module__.startswith("freqmeas."):
            self.was_collecting = gc.isenabled()
            gc.disable()
            if not self.said:
                self.said = True
                log.warning("compiling what this run uses, which takes some seconds, once")

    def on_end(self, ended: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0 and self.was_collecting:
            self.was_collecting = False
            gc.enable()


event.register("numba:compile", _Announcer())


def _private_folder() -> str:
    """Cached code is run, so nobody else may be able to write there."""
    if not hasattr(os, "getuid"):  # Windows, where each user has a temporary folder
        return str(Path(tempfile.gettempdir(), "gr-freqmeas"))
    folder = Path(tempfile.gettempdir(), f"gr-freqmeas-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.getuid() or found.st_mode & 0o077:
        raise PermissionError(folder)
    return str(folder)


@functools.cache
def _warn_of_no_cache() -> None:
    log.warning("compiled code cannot be kept, so every run compiles it: set NUMBA_CACHE_DIR to a folder with room")


@functools.cache
def _borrow_installed(installed: Path, cache: str) -> None:
    """numba reads no cache that it cannot write to, so what an installer has compiled is copied to the user's."""
    if not os.access(installed, os.W_OK):
        with contextlib.suppress(OSError):
            for path in installed.glob(f"*_{_EDITION:08x}-*.nb[ic]"):
                if not Path(cache, path.name).exists():
                    os.replace(shutil.copyfile(path, Path(cache, f"{path.name}.{os.getpid()}")), Path(cache, path.name))


def _survive_failed_writes(cache: Any) -> None:
    """As on a full disk."""
    save = cache.save_overload

    def guarded(*arguments: object) -> None:
        try:
            save(*arguments)
        except OSError:
            _warn_of_no_cache()

    cache.save_overload = guarded


def kernel(function: F) -> F:
    """Compile on first use, and cache."""
    # numba's cache would miss a change to a callee in another file, so the name that it goes by holds them all.
    function.__qualname__ += f"_{_EDITION:08x}"
    try:
        compiled = numba.njit(cache=True, **OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        try:
            numba.config.CACHE_DIR = _private_folder()
            compiled = numba.njit(cache=True, **OPTIONS)(function)
        except (OSError, RuntimeError):
            _warn_of_no_cache()
            return cast(F, numba.njit(**OPTIONS)(function))
    if not numba.config.DISABLE_JIT:
        _borrow_installed(Path(function.__code__.co_filename).with_name("__pycache__"), compiled.stats.cache_path)
        _survive_failed_writes(compiled._cache)
    return cast(F, compiled)


def inner(function: F) -> F:
    """For a function that only kernels call, and that makes no arrays.

    It counts no references, which would take longer than its arithmetic, and is cached as a part of its callers.
    """
    helper = numba.njit(pipeline_class=HelperCompiler, no_cpython_wrapper=True, _nrt=False, **OPTIONS)(function)
    return cast(F, for_any_constants(helper))


@inner
def dot(a: Array, b: Array) -> float:
    """The sum of a·b over the length of `a`, in a's precision."""
    total = a.dtype.type(0)
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@inner
def variance(x: Array) -> float:
    total = 0.0
    for n in range(x.size):
        total += x[n]
    return dot(x, x) / x.size - (total / x.size) ** 2


@inner
def extremes(values: Array) -> tuple[float, float]:
    """The least and the greatest. NumPy's own take long to compile."""
    least = most = values[0]
    for n in range(1, values.size):
        least, most = min(least, values[n]), max(most, values[n])
    return least, most


@inner
def wrap(angle: float) -> float:
    """The same angle, between -π and π."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def record_type(*names: str) -> np.dtype:
    """Floats by name. A kernel reads and writes such a record in place, as fast as an array."""
    return np.dtype([(name, np.float64) for name in names], align=True)
