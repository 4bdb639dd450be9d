"""A bus runs down or rings down, and then the supply comes back at any angle."""

import numpy as np

from ..scenario import Between, Course, Draw, OneOf
from . import ring_down, run_down

DEATHS = {"run-down": run_down, "ring-down": ring_down}
PARAMETERS = {
    "first": OneOf(tuple(DEATHS), "what the bus does without its supply"),
    "dead_s": Between(0.3, 1.5, (0, 3600), "for how long"),
    "angle": Between(-180, 180, (-360, 360), "by which the supply has turned meanwhile, in degrees"),
    **run_down.PARAMETERS,
    **ring_down.PARAMETERS,
}


def course(draw: Draw) -> Course:
    dead, back = DEATHS[draw["first"]].course(draw), draw.t >= draw["dead_s"]
    supply = draw.rotating(draw["nominal"]) * np.exp(1j * np.radians(draw["angle"]))
    return Course(np.where(back, draw["nominal"], dead.hz), np.where(back, supply, dead.phasor))
