"""Keeps a station's memory small."""

import contextlib
import importlib
import sys

BLAS = "scipy.linalg.cython_blas"


def load_numba_without_blas() -> None:
    """numba loads SciPy's linear algebra just to see whether it is there. No kernel of ours uses it."""
    if BLAS in sys.modules:
        return
    sys.modules[BLAS] = None  # type: ignore[assignment]
    try:
        with contextlib.suppress(ImportError):
            importlib.import_module("numba.np.arraymath")
    finally:
        del sys.modules[BLAS]
