"""The Report Callback block."""

from collections.abc import Callable, Sequence

from ..errors import InputError
from ..report import Array, from_vectors
from .base import Block
from .reporting import REPORT


class report_callback(Block):
    """Hands the reports on a `report` wire to a Python function.

    Parameters
    ----------
    callback
        Called from the block's own thread with a structured array of one or more reports. If it raises, the
        flowgraph ends.
    """

    def __init__(self, callback: Callable[[Array], object]) -> None:
        if not callable(callback):
            raise InputError(f"callback must be a function that takes an array of reports, not {callback!r}")
        super().__init__([REPORT], [])
        self._callback = callback

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        self._callback(from_vectors(inputs[0]))
        return ()
