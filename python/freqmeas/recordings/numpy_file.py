"""NumPy's .npy, which is read in chunks, and .npz. Nothing is ever unpickled."""

import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..errors import InputError
from ..report import Array
from .base import FrontEnd, Recording, check_expansion, refusing
from .variables import Variable, open_variables


def _check_header(file: IO[bytes], size: int) -> None:
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded")
    if np.prod(shape, dtype=float) * dtype.itemsize > size:
        raise InputError(f"its header claims the shape {shape}, which is more than it holds")


def _fields(name: str, whole: Variable) -> Iterator[tuple[str, Variable]]:
    """The variable, or each field of a structured one."""
    if not whole.dtype.names:
        yield name, whole
    for field in whole.dtype.names or ():
        if not whole.dtype[field].shape:

            def read(part: tuple[slice, ...], field: str = field) -> Array:
                return whole.read(part)[field]

            yield field, Variable(whole.shape, whole.dtype[field], read)


def _single(path: Path) -> dict[str, Variable]:
    def read(part: tuple[slice, ...]) -> Array:
        return np.array(np.load(path, "r")[part])  # mapped anew each time, so that what was read is let go

    with path.open("rb") as file:
        _check_header(file, path.stat().st_size)
    mapped = np.load(path, "r")
    return dict(_fields("", Variable(mapped.shape, mapped.dtype, read)))


def _archive(path: Path) -> dict[str, Variable]:
    variables: dict[str, Variable] = {}
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        check_expansion(path, sum(member.file_size for member in members), loaded=True)
        pickled = None
        for member in members:
            with archive.open(member) as file:
                try:
                    _check_header(file, member.file_size)
                except InputError as error:
                    pickled = error
                    continue
                file.seek(0)
                variables.update(_fields(member.filename[:-4], Variable.of(npy.read_array(file, allow_pickle=False))))
    if pickled and not any(variable.size > 1 for variable in variables.values()):
        raise pickled
    return variables


def open_numpy(path: Path, samp_rate: float | None, front_end: FrontEnd) -> Recording:
    with refusing(path, "NumPy data", "save plain arrays with numpy.save or numpy.savez"):
        with path.open("rb") as file:
            zipped = file.read(2) == b"PK"
        variables = _archive(path) if zipped else _single(path)
    return open_variables(path, variables, samp_rate, front_end)
