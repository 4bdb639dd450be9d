"""The Positive Sequence block."""

from collections.abc import Sequence

import numpy as np

from ..estimators.phasors.fixed import NEGATIVE, POSITIVE, ZERO, mix
from ..report import Array
from .base import Block
from .reporting import check_outputs

SEQUENCES = {"positive": POSITIVE, "negative": NEGATIVE, "zero": ZERO}


class positive_sequence(Block):
    """The symmetrical components of the phasors of phases A, B and C, as they appear in phase A.

    Parameters
    ----------
    outputs
        The ports to make, in this order: any of "positive", "negative" and "zero".
    """

    def __init__(self, *, outputs: Sequence[str] = ("positive",)) -> None:
        self._factors = [SEQUENCES[name] for name in check_outputs(outputs, list(SEQUENCES))]
        super().__init__([np.complex64] * 3, [np.complex64] * len(self._factors))

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        return [mix(np.column_stack(inputs), factors) for factors in self._factors]
