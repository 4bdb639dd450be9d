"""A program that writes the numeric arrays of a MATLAB file, up to version 7, to standard output as an .npz.

It is run in a process of its own, because SciPy's reader can crash on a damaged file. It imports nothing of ours.
"""

import contextlib
import io
import sys
from collections.abc import Iterator

MOST_MEMORY = 6 * 2**30


def _flat(name: str, value: object, depth: int = 0) -> Iterator[tuple[str, object]]:
    """The fields of a struct are named with dots."""
    if isinstance(value, dict) and depth < 4:
        for key, inner in value.items():
            yield from _flat(f"{name}.{key}".lstrip("."), inner, depth + 1)
    elif isinstance(value, list) and len(value) <= 64 and depth < 4:
        for k, inner in enumerate(value, 1):
            yield from _flat(f"{name}({k})", inner, depth + 1)
    elif not name.startswith("__"):
        yield name, value


def main(path: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    import numpy as np
    from scipy.io import loadmat

    with open(path, "rb") as file:
        found = dict(_flat("", loadmat(file, simplify_cells=True)))
    arrays = {
        name: np.asarray(value)
        for name, value in found.items()
        if isinstance(value, np.ndarray | np.number | int | float)
    }
    out = io.BytesIO()
    np.savez(out, **{f"_{name}": array for name, array in arrays.items() if array.dtype.kind in "fiuc"})
    sys.stdout.buffer.write(out.getbuffer())


if __name__ == "__main__":
    main(sys.argv[1])
