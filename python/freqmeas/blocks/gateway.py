"""A cheaper way from GNU Radio's scheduler into `general_work`.

GNU Radio's own defines a class for each port in each call, which costs more than our work on a live source's samples.
The method that we replace is private, so it is only replaced where it looks as we know it.
"""

import ctypes
import inspect
from collections.abc import Sequence

import numpy as np
from gnuradio import gr
from numpy.typing import DTypeLike

from ..report import Array

KNOWN = ["self", "noutput_items", "ninput_items", "input_items", "output_items"]
_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class _Memory:
    __slots__ = ("__array_interface__",)
    __array_interface__: dict[str, object]


def _array(capsule: object, dtype: np.dtype, count: int) -> Array:
    memory = _Memory()
    data, shape = (_address(capsule, None), False), (count, *dtype.shape)
    memory.__array_interface__ = {"data": data, "typestr": dtype.base.str, "shape": shape, "version": 3}
    return np.asarray(memory)


def is_known(block_class: type) -> bool:
    method = getattr(block_class, "handle_general_work", None)
    return inspect.isfunction(method) and list(inspect.signature(method).parameters) == KNOWN


class Gateway(gr.basic_block):
    def __init__(self, name: str, in_sig: Sequence[DTypeLike], out_sig: Sequence[DTypeLike]) -> None:
        super().__init__(name, list(in_sig), list(out_sig))
        self._in_types, self._out_types = list(map(np.dtype, in_sig)), list(map(np.dtype, out_sig))

    if is_known(gr.basic_block):

        def handle_general_work(
            self, noutput_items: int, ninput_items: list[int], input_items: list[object], output_items: list[object]
        ) -> int:
            try:
                inputs = list(map(_array, input_items, self._in_types, ninput_items))
                outputs = [_array(*port, noutput_items) for port in zip(output_items, self._out_types, strict=False)]
            except (TypeError, ValueError):  # these are not the pointers that we know
                return super().handle_general_work(noutput_items, ninput_items, input_items, output_items)
            return self.general_work(inputs, outputs)
