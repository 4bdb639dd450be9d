"""One phase of three, or two, is open for a while and rings. The truth is the frequency of the grid."""

import numpy as np

from ..scenario import Between, Course, Draw, OneOf

PARAMETERS = {
    "open": OneOf(("a", "b", "c", "ab", "bc", "ca"), "the phases"),
    "open_s": Between(0.5, 1.2, (0, 3600), "for how long"),
    "ring": Between(0.82, 0.96, (0.1, 2), "their frequency over the nominal one"),
    "voltage": Between(0.6, 1, (0, 2), "their size, in per unit"),
    "before": OneOf(("calm", "fault"), "a fault takes the phases down to 0.3 pu for the 80 ms before they open"),
    "coupling": OneOf(("none", "beat"), "with a beat, they also pick up the grid's voltage"),
    "beat": Between(0.05, 0.3, (0, 1), "that voltage, in per unit"),
    "phases": OneOf((3,), "always three"),
}
FAULT_S, FAULTED = 0.08, 0.3 * np.exp(-0.4j)


def course(draw: Draw) -> Course:
    grid, is_open = draw.rotating(draw["nominal"]), draw.during(draw["open_s"])
    ringing = draw["voltage"] * draw.rotating(draw["nominal"] * np.where(draw.t < 0, 1, draw["ring"]))
    if draw["coupling"] == "beat":
        ringing += draw["beat"] * grid
    pole = np.where(is_open, ringing, grid)
    if draw["before"] == "fault":
        pole[(draw.t >= -FAULT_S) & (draw.t < 0)] *= FAULTED
    return Course(draw["nominal"], np.column_stack([pole if name in draw["open"] else grid for name in "abc"]))
