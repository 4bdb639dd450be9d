"""How one or three phases reach a method."""

import dataclasses
from collections.abc import Callable, Mapping

import numpy as np

from .. import estimators
from ..dsp.jit import Array
from ..errors import InputError, choice
from ..estimators.base import Method, Setup
from ..estimators.combining.positive_sequence import PositiveSequenceFilter

COMBINATIONS = ("weighted", "positive-sequence", "native")


def combination(method: type[Method], combine: str) -> str:
    """The way of combining that `combine` means for this method."""
    choice("combine", combine, COMBINATIONS)
    if "native" not in method.combines:
        return "positive-sequence" if combine == "native" else combine
    if combine == "positive-sequence":
        raise InputError(f"{method.name} has no phasor, so no positive sequence: combine by weighted or native")
    return combine


class Routing:
    """Three phases go to a method that combines them itself, or through a positive-sequence filter to one that does
    not; or each has a method of its own, and their estimates are weighted.

    Attributes
    ----------
    methods
        Those that estimate: one, or one a phase.
    watched
        A method for each phase, to name its witness.
    outputs
        How many estimates there are: one; one a phase; or, where the method weights, its own and then one a phase.
    reach
        How many cycles to either side of its instant an estimate depends on.
    """

    def __init__(self, method: type[Method], setup: Setup, settings: Mapping[str, object]) -> None:
        around = None if setup.combine in method.combines else setup.combine
        own_setup = dataclasses.replace(setup, combine=None) if around else setup

        def build(count: int) -> list[Method]:
            return [estimators.build(method, own_setup, settings) for _ in range(count)]

        self.methods = build(3 if around == "weighted" else 1)
        self.watched = self.methods if len(self.methods) == setup.channels else build(setup.channels)
        self.outputs = 4 if own_setup.combine == "weighted" else len(self.methods)
        first = self.methods[0]
        self._sequence = PositiveSequenceFilter(first.samples_per_cycle) if around == "positive-sequence" else None
        self.reach = (first.lookahead + (self._sequence.lookahead if self._sequence else 0)) / first.samples_per_cycle

    def set_input_gain(self, gain: Callable[[Array], Array]) -> None:
        for method in (*self.methods, *self.watched):
            method.input_gain = gain

    def process(self, channels: list[Array]) -> list[Array]:
        """Take each phase's finite samples; return `outputs` arrays of estimates."""
        if len(self.methods) == len(channels):
            return [method.process(samples[:, None]) for method, samples in zip(self.methods, channels, strict=True)]
        together = np.column_stack(channels)
        combined = self.methods[0].process(self._sequence.process(together) if self._sequence else together)
        return [combined, *self.methods[0].phase_estimates]

    def gain(self, ratio: Array) -> Array | float:
        """Of what is ahead of the method, at frequencies in multiples of the nominal."""
        return self._sequence.gain(ratio) if self._sequence else 1.0
