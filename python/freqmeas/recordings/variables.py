"""Named arrays, as MATLAB and NumPy save them: which are the samples, which is the time, and which gives the rate."""

import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..report import Array
from . import rates, shapes
from .array import ArrayRecording
from .base import CHUNK_VALUES, LARGEST_LOADED, MOST_CHANNELS, FrontEnd, Recording
from .table_layout import TIME, time_unit
from .timed_rows import TimedRows

SHORTEST, GLANCE = 16, 5000  # values in a channel; and those by which its kind is told
_RATE = re.compile(r"f_?s(amp\w*)?|sr|rate|sampl?\w*(rate|freq\w*)(_?hz)?", re.I)
_STEP = re.compile(r"tinterval|dt|delta_?t|t_?s|sampl?\w*(interval|period|time)|time_?step", re.I)


class Variable(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype
    read: Callable[[tuple[slice, ...]], Array]
    """A part of it, by a slice for each axis."""

    @classmethod
    def of(cls, array: Array) -> "Variable":
        return cls(array.shape, array.dtype, array.__getitem__)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape, dtype=float))

    def rows(self, first: int, end: int) -> Array:
        """Along its longest axis, as shape (n, columns)."""
        axis = int(np.argmax(self.shape))
        part = self.read(tuple(slice(first, end) if k == axis else slice(None) for k in range(len(self.shape))))
        return np.moveaxis(np.asarray(part), axis, 0).reshape(-1, self.size // self.shape[axis])


class Column(NamedTuple):
    name: str
    variable: str
    place: int


def _stated(variables: Mapping[str, Variable]) -> rates.Stated | None:
    for name, variable in variables.items():
        last = name.rpartition(".")[2]
        if variable.size == 1 and variable.dtype.kind in "fiu" and (_RATE.fullmatch(last) or _STEP.fullmatch(last)):
            value = float(np.ravel(variable.read((slice(None),) * len(variable.shape)))[0])
            if 1e-10 < value < 1e10:
                return rates.Stated(value) if _RATE.fullmatch(last) else rates.from_step(value)
    return None


class Variables(TimedRows):
    def __init__(
        self, path: Path, long: Mapping[str, Variable], stated: rates.Stated | None, given: float | None
    ) -> None:
        super().__init__(path)
        self._variables, self._count = long, max(max(variable.shape) for variable in long.values())
        self._time: Column | None = None
        self._channels: list[Column] = []
        unit = None
        for name, variable in long.items():
            glance = self._rows_of(name, 0, GLANCE)
            for k, values in enumerate(glance.T):
                column = Column(name if glance.shape[1] == 1 else f"{name}({k + 1})" if name else "", name, k)
                named_time = variable.dtype.kind in "Mm" or bool(TIME.search(name)) or name in ("tout", "tt", "ts")
                if not shapes.ascends(values):
                    self._channels.append(column)
                elif self._time is None and (named_time or not (k or shapes.counts(values))):
                    self._time, unit = column, 1.0 if variable.dtype.kind in "Mm" else time_unit(name)
        if not self._channels:
            raise InputError(f"{path} holds only times or counts, and no waveform: save the samples too")
        self.length = self._count
        self._label([column.name for column in self._channels])
        self._settle_rate(self._time is not None, unit, stated, given)

    def _rows_of(self, name: str, first: int, end: int) -> Array:
        rows = self._variables[name].rows(first, end)
        if rows.dtype.kind in "Mm":
            return (rows - self._variables[name].rows(0, 1)) / np.timedelta64(1, "s")
        return rows.astype(float)

    def _stored(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        wanted = [self._time or self._channels[0], *(self._channels[k] for k in columns)]
        size = max(CHUNK_VALUES // (len(self._channels) + 1), GLANCE)
        for first in range(0, self._count, size):
            parts = {name: self._rows_of(name, first, first + size) for name in {column.variable for column in wanted}}
            table = np.column_stack([parts[column.variable][:, column.place] for column in wanted])
            if self._time:
                table = table[np.isfinite(table[:, 0])]
            yield table[:, 0], table[:, 1:]


def open_variables(
    path: Path, variables: Mapping[str, Variable], samp_rate: float | None, front_end: FrontEnd
) -> Recording:
    """The longest arrays are the channels. Real ones are read in chunks, and complex ones at once."""
    arrays = {
        n: v for n, v in variables.items() if v.dtype.kind in "fiucMm" and v.size and max(v.shape or (1,)) >= SHORTEST
    }
    if not arrays:
        raise InputError(f"{path} holds no array of numbers long enough to be samples: save them as a plain array")
    count, stated = max(max(variable.shape) for variable in arrays.values()), _stated(variables)
    long = {name: variable for name, variable in arrays.items() if max(variable.shape) == count}
    if sum(variable.size for variable in long.values()) > MOST_CHANNELS * count:
        raise InputError(f"{path} has over {MOST_CHANNELS} channels: save fewer")
    complex_ones = [variable for variable in long.values() if variable.dtype.kind == "c"]
    recording: Recording
    if complex_ones and not any(variable.dtype.kind in "fiu" for variable in long.values()):
        if not (samp_rate or stated) or 16 * complex_ones[0].size > LARGEST_LOADED:
            raise InputError(f"{path} holds complex samples: give --samp-rate, and keep them under 1 GB or use SigMF")
        rate = stated.rate if stated and not samp_rate else samp_rate
        recording = ArrayRecording(complex_ones[0].rows(0, count), rate, front_end)
        recording.path, recording.files = path, [path]
    else:
        long = {name: variable for name, variable in long.items() if variable.dtype.kind != "c"}
        recording = Variables(path, long, stated, samp_rate)
    if left := [name for name, variable in arrays.items() if name not in long and max(variable.shape) > count / 20]:
        recording.warn(
            f"{path}: {', '.join(left[:5])} differ from the longest arrays in length or kind, and are left out"
        )
    return recording
