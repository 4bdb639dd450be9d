"""A large grid loses a generator: a phase jump, a fall to a nadir, and a recovery as the governors answer."""

from ..grid_model import GridModel
from ..scenario import Between, Course, Draw, fixed

PARAMETERS = {
    "rocof_hz_s": Between(0.2, 2, (-5, 5), "how fast the frequency falls at first"),
    "jump": Between(-10, -2, (-180, 180), "degrees"),
    "inertia_s": Between(3, 6, (0.1, 1000), "the inertia constant H"),
    "damping": fixed(1.5, (0, 10), "the load's damping D"),
    "droop": fixed(0.05, (0.01, 10), "of the governors"),
    "governor_s": Between(3, 8, (0.1, 1000), "their time constant"),
    "after_s": fixed(12, (0.1, 3600), "how long the signal goes on after the event"),
}


def course(draw: Draw) -> Course:
    grid = GridModel(
        draw["samp_rate"],
        loss=2 * draw["inertia_s"] * draw["rocof_hz_s"] / draw["nominal"],
        loss_at_s=draw["calm_s"],
        sag=0.1,
        jumps=[(draw["calm_s"], draw["jump"])],
        **{key: draw[key] for key in ("nominal", "inertia_s", "damping", "droop", "governor_s")},
    )
    phasor = grid._phasors(len(draw.t))
    return Course(grid.frequency, phasor)
