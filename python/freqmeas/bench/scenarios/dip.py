"""A fault elsewhere takes the voltage down on one to three phases, with a phase jump at each end."""

import numpy as np

from ..scenario import Between, Course, Draw, OneOf

PARAMETERS = {
    "depth": Between(0.1, 0.9, (-1, 1), "the voltage that is lost, in per unit; under zero, a swell"),
    "length_s": Between(0.04, 3, (0, 3600), "for how long"),
    "jump": Between(0, 30, (-180, 180), "degrees, which go back at the end", either_sign=True),
    "on": OneOf(("a", "ab", "abc"), "the phases", ("b", "c", "bc", "ca")),
    "phases": OneOf((3,), "3, or 1 for phase a alone", (1,)),
}


def course(draw: Draw) -> Course:
    grid = draw.rotating(draw["nominal"])
    dipped = np.where(draw.during(draw["length_s"]), (1 - draw["depth"]) * np.exp(1j * np.radians(draw["jump"])), 1)
    return Course(draw["nominal"], np.column_stack([grid * dipped if name in draw["on"] else grid for name in "abc"]))
