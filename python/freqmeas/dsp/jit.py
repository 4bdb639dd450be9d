"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and cache. Sums may be reordered so that they vectorise, but NaN keeps its meaning."""
    options = {"nogil": True, "fastmath": {"reassoc", "contract"}, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written to
        return cast(F, numba.njit(**options)(function))


@kernel
def dot(a: Array, b: Array) -> float:
    """The sum of a·b over the length of `a`, in a's precision."""
    total = a.dtype.type(0)
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@kernel
def wrap(angle: float) -> float:
    """The same angle, between -π and π."""
    return angle - 2 * np.pi * np.rint(angle / (2 * np.pi))
