"""Samples that are already in memory."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, number
from ..report import Array
from .base import MOST_CHANNELS, FrontEnd
from .receiver import ReceiverRecording


class ArrayRecording(ReceiverRecording):
    """Of shape (n,) or (n, channels). Masked samples are missing, and a data frame's columns name the channels."""

    def __init__(self, samples: ArrayLike, samp_rate: float | None, front_end: FrontEnd) -> None:
        try:
            data = np.ma.asanyarray(samples)
        except ValueError:
            raise InputError("samples must be an array of numbers whose channels are equally long") from None
        if data.dtype.kind not in "fiuc":
            raise InputError(f"samples must be numbers, not {data.dtype}: give an array, or the path of a file")
        if data.ndim not in (1, 2) or not data.size:
            raise InputError(f"samples must have the shape (n,) or (n, channels), not {data.shape}")
        self._data = data.reshape(len(data), -1)
        count, channels = self._data.shape
        if channels > min(count, MOST_CHANNELS):
            raise InputError(f"samples must have the shape (n, channels), not {data.shape}: transpose them")
        if samp_rate is None:
            raise InputError("samples need their rate: write measure(samples, samp_rate)")
        rate = number("samp_rate", samp_rate, 1, 1e10, "S/s")
        super().__init__(Path("the array"), rate, channels, count, data.dtype.kind == "c", front_end)
        self.files = []
        self.names = [name if isinstance(name, str) else "" for name in getattr(samples, "columns", self.names)]

    def _samples(self) -> Iterator[Array]:
        kind = np.result_type(self._data.dtype, np.float32)
        for first in range(0, len(self._data), self.chunk_length):
            yield self._data[first : first + self.chunk_length].astype(kind).filled(np.nan)
