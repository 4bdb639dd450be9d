"""How hot loops are compiled, and cached."""

import logging
import os
import re
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but NaN keeps its meaning.
OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}
_COMPILED = rb"@kernel|@inner|record_type\(|\) = range\(|[A-Z] = range\("  # kernels, and the columns that they use
_SOURCES = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
_EDITION = zlib.crc32(b"".join(source for source in _SOURCES if re.search(_COMPILED, source)))


class _Announcer(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("freqmeas."):
            self.said = True
            logging.getLogger("freqmeas").warning("compiling what this run uses, which takes some seconds, once")

    def on_end(self, ended: event.Event) -> None:
        """There is nothing to say."""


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


def kernel(function: F) -> F:
    """Compile on first use, and cache."""
    # numba's cache would miss a change to a callee in another file, so the name that it goes by holds them all.
    function.__qualname__ += f"_{_EDITION:08x}"
    try:
        return cast(F, numba.njit(cache=True, **OPTIONS)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        try:
            numba.config.CACHE_DIR = _private_folder()
            return cast(F, numba.njit(cache=True, **OPTIONS)(function))
        except (OSError, RuntimeError):
            return cast(F, numba.njit(**OPTIONS)(function))


def inner(function: F) -> F:
    """For a function that only kernels call, and that makes no arrays.

    It counts no references, which would take longer than its arithmetic, and is cached as a part of its callers.
    """
    return cast(F, numba.njit(no_cpython_wrapper=True, _nrt=False, **OPTIONS)(function))


@inner
def dot(a: Array, b: Array) -> float:
    """The sum of a·b over the length of `a`, in a's precision."""
    total = a.dtype.type(0)
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@inner
def wrap(angle: float) -> float:
    """The same angle, between -π and π."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))


def record_type(*names: str) -> np.dtype:
    """Floats by name. A kernel reads and writes such a record in place, as fast as an array."""
    return np.dtype([(name, np.float64) for name in names], align=True)
