"""MATLAB's .mat: up to version 7 through SciPy, and version 7.3, which is read in chunks, through h5py."""

import importlib.util
import io
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import FrontEnd, Recording, check_expansion, refusing
from .variables import Variable, open_variables

HEADER, COMPRESSED = 128, 15
MOST_VARIABLES, PATIENCE_S = 10_000, 120
CURE = "save plain arrays with save -v7"


def _unpacked_size(path: Path) -> int:
    """As the variables' tags state it. A file of version 4 has no tags, and is not compressed."""
    with path.open("rb") as file:
        head, total = file.read(HEADER), 0
        if not head.startswith(b"MATLAB"):
            return path.stat().st_size
        order = "<" if head.endswith(b"IM") else ">"
        for _ in range(MOST_VARIABLES):
            if len(tag := file.read(8)) < 8:
                break
            (kind, size), start = struct.unpack(f"{order}II", tag), file.tell()
            inner = zlib.decompressobj().decompress(file.read(min(size, 1024)), 8) if kind == COMPRESSED else tag
            total += struct.unpack(f"{order}II", inner)[1]
            file.seek(start + size)
    return total


def _classic(path: Path) -> dict[str, Variable]:
    check_expansion(path, _unpacked_size(path), loaded=True)
    program = Path(__file__).with_name("matlab_child.py").read_text()
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-W", "ignore", "-c", program, str(path.absolute())]
    child = subprocess.run(command, capture_output=True, timeout=PATIENCE_S, env=environment, cwd=sys.prefix)
    if child.returncode:
        raise InputError((child.stderr.decode(errors="replace").strip().splitlines() or ["it is damaged"])[-1])
    with np.load(io.BytesIO(child.stdout)) as arrays:
        return {name[1:]: Variable.of(arrays[name]) for name in arrays}


def _hdf5(path: Path) -> dict[str, Variable]:
    import h5py

    variables, size = {}, 0

    def visit(name: str, item: object) -> None:
        nonlocal size
        if not isinstance(item, h5py.Dataset) or name.startswith("#") or item.external or item.is_virtual:
            return
        if item.attrs.get("MATLAB_class") in (b"char", b"logical", "char", "logical") or item.shape is None:
            return

        is_complex = item.dtype.names == ("real", "imag")
        dtype = np.result_type(item.dtype["real"], np.complex64) if is_complex else item.dtype

        def read(part: tuple[slice, ...]) -> Array:
            with refusing(path, "MATLAB data", CURE), h5py.File(path, "r") as again:
                values = np.asarray(again[name][part])
                return (values["real"] + 1j * values["imag"]).astype(dtype) if is_complex else values

        size += max(item.nbytes, int(np.prod(item.chunks or (0,), dtype=float)) * item.dtype.itemsize)
        variables[name.replace("/", ".")] = Variable(item.shape, dtype, read)

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    check_expansion(path, size, loaded=False)
    return variables


def open_matlab(path: Path, samp_rate: float | None, front_end: FrontEnd) -> Recording:
    with path.open("rb") as file:
        start = file.read(516)
    is_hdf5 = b"\x89HDF" in (start[:4], start[512:])
    package = "h5py" if is_hdf5 else "scipy"
    if importlib.util.find_spec(package) is None:
        otherwise = f", or {CURE}" if is_hdf5 else ""
        raise InputError(f"{path} is a MATLAB file that needs {package}: pip install {package}{otherwise}")
    with refusing(path, "MATLAB data", CURE):
        variables = _hdf5(path) if is_hdf5 else _classic(path)
    return open_variables(path, variables, samp_rate, front_end)
