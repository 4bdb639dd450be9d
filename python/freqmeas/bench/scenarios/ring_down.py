"""A line with a reactor is opened, and rings down at a frequency of its own."""

import numpy as np

from ..scenario import Between, Course, Draw

PARAMETERS = {
    "ring": Between(0.7, 0.97, (0.1, 2), "its frequency over the nominal one"),
    "ring_s": Between(0.5, 4, (0.001, 1000), "the time constant of its voltage"),
}


def course(draw: Draw) -> Course:
    hz = draw["nominal"] * np.where(draw.t < 0, 1, draw["ring"])
    return Course(hz, np.exp(-draw.age / draw["ring_s"]) * draw.rotating(hz))
