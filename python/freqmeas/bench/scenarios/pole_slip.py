"""A machine falls out of step. The voltage between it and the grid beats, and its frequency spikes at each slip."""

import numpy as np

from ..scenario import Between, Course, Draw, fixed

PARAMETERS = {
    "share": Between(0.2, 0.8, (0, 1), "the machine's share of the voltage; at 0.5 the voltage passes through zero"),
    "slip_hz": Between(0.5, 3, (-10, 10), "the machine's frequency less the grid's, in the end"),
    "rise_s": Between(0.5, 2, (0.001, 1000), "the time in which the slip rises to that"),
    "after_s": fixed(6, (0.1, 3600), "how long the signal goes on after the event"),
}


def course(draw: Draw) -> Course:
    slip = draw["slip_hz"] * np.minimum(draw.age / draw["rise_s"], 1)
    machine = draw["share"] * draw.rotating(slip)
    voltage = 1 - draw["share"] + machine
    pull = (machine * voltage.conj()).real / np.maximum(np.abs(voltage) ** 2, 1e-12)
    return Course(draw["nominal"] + slip * pull, voltage * draw.rotating(draw["nominal"]))
