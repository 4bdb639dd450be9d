"""Two areas swing against each other, in one mode or two."""

import numpy as np

from ..scenario import Between, Course, Draw, OneOf, fixed

PARAMETERS = {
    "modes": OneOf((1, 2), "their number"),
    "mode_hz": Between(0.2, 2, (0.01, 10), "the first mode's frequency"),
    "size_hz": Between(0.05, 0.5, (0, 4), "its amplitude at first"),
    "damping": Between(0, 0.1, (-0.1, 0.9), "its damping ratio"),
    "second_mode_hz": Between(0.2, 2, (0.01, 10), "the same for the second mode"),
    "second_size_hz": Between(0.05, 0.5, (0, 4), "its amplitude at first"),
    "second_damping": Between(0, 0.1, (-0.1, 0.9), "its damping ratio"),
    "after_s": fixed(10, (0.1, 3600), "how long the signal goes on after the event"),
}


def course(draw: Draw) -> Course:
    hz = np.full(len(draw.t), draw["nominal"])
    for mode in ("", "second_")[: draw["modes"]]:
        angle, ratio = 2 * np.pi * draw[f"{mode}mode_hz"] * draw.age, draw[f"{mode}damping"]
        growth = np.minimum(-ratio / np.sqrt(1 - ratio**2) * angle, 30)
        hz += np.minimum(draw[f"{mode}size_hz"] * np.exp(growth), 0.1 * draw["nominal"]) * np.sin(angle)
    return Course(hz, draw.rotating(hz))
