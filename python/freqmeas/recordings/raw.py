"""GNU Radio's files of float or complex samples, which have no header."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..report import Array
from .base import CHUNK_VALUES, FrontEnd
from .receiver import ReceiverRecording


class Raw(ReceiverRecording):
    def __init__(self, path: Path, is_complex: bool, samp_rate: float | None, front_end: FrontEnd) -> None:
        if samp_rate is None:
            raise InputError(f"{path} holds raw samples, and does not say their rate: give --samp-rate")
        self._dtype = np.dtype("<c8" if is_complex else "<f4")
        super().__init__(path, samp_rate, 1, path.stat().st_size // self._dtype.itemsize, is_complex, front_end)

    def _read_from(self, columns: list[int], first: int) -> Iterator[Array]:
        if self._front_end:
            return super()._read_from(columns, first)
        return (chunk[:, columns] for chunk in self._samples(first))

    def _samples(self, first: int = 0) -> Iterator[Array]:
        with self.path.open("rb") as file:
            file.seek(first * self._dtype.itemsize)
            while len(chunk := np.fromfile(file, self._dtype, CHUNK_VALUES)):
                yield chunk[:, None]
