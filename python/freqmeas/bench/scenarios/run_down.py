"""The supply is lost, and motors keep the bus alive while they run down."""

import numpy as np

from ..scenario import Between, Course, Draw

PARAMETERS = {
    "voltage": Between(0.85, 0.95, (0, 2), "the level to which it drops at once, in per unit"),
    "decay_s": Between(0.2, 1.5, (0.001, 1000), "the time constant with which it decays from there"),
    "rocof_hz_s": Between(2, 15, (0, 1000), "how fast the frequency falls"),
}


def course(draw: Draw) -> Course:
    hz = np.maximum(draw["nominal"] - draw["rocof_hz_s"] * draw.age, 0)
    size = np.where(draw.t < 0, 1, draw["voltage"] * np.exp(-draw.age / draw["decay_s"]))
    return Course(hz, size * draw.rotating(hz))
