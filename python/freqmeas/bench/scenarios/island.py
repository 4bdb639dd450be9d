"""An island with too little generation and no governor, which an ideal relay saves by shedding load."""

from typing import Any

import numpy as np

from ...relay.settings import RelaySettings
from ..grid_model import GridModel
from ..scenario import Between, Course, Draw, OneOf, fixed

PARAMETERS = {
    "deficit": Between(0.25, 0.5, (0.01, 1), "the power that is missing, in per unit of the load"),
    "inertia_s": fixed(2.5, (0.1, 1000), "the inertia constant H"),
    "damping": fixed(1.5, (0, 10), "the load's damping D"),
    "voltage": Between(0.82, 0.95, (0, 1), "the level to which it sags, in per unit"),
    "sag_s": Between(0.1, 0.6, (0.001, 1000), "the time constant of the sag"),
    "jump": Between(0, 8, (-180, 180), "degrees", either_sign=True),
    "stages": OneOf((6,), "those of ufls-50 or ufls-60 that shed load; 0 for none", (0, 1, 2, 3, 4, 5)),
    "shed": fixed(0.1, (0, 1), "the load of each stage"),
    "breaker_s": fixed(0.06, (0, 60), "from a trip until its load is off"),
}


def model(draw: Draw, **signal: Any) -> GridModel:
    """The island, before anything has shed load."""
    return GridModel(
        draw["samp_rate"],
        nominal=draw["nominal"],
        loss=draw["deficit"],
        loss_at_s=draw["calm_s"],
        inertia_s=draw["inertia_s"],
        damping=draw["damping"],
        droop=None,
        sag=(1 - draw["voltage"]) / draw["deficit"],
        sag_s=draw["sag_s"],
        recovery_s=None,
        jumps=[(draw["calm_s"], draw["jump"])],
        shed_per_trip=draw["shed"],
        breaker_s=draw["breaker_s"],
        **signal,
    )


def course(draw: Draw) -> Course:
    preset = 60 if draw["nominal"] == 60 else 50
    sheds_at: list[float] = []

    def run() -> tuple[np.ndarray, np.ndarray]:
        grid = model(draw)
        for time_s in sheds_at:
            grid.shed(draw["shed"], time_s)
        return grid._phasors(len(draw.t)), grid.frequency

    phasor, hz = run()
    for stage in RelaySettings.load(f"ufls-{preset}").stages[: draw["stages"]]:
        below = np.flatnonzero(hz / draw["nominal"] < stage.pickup / preset) / draw["samp_rate"]
        if len(below) > stage.delay_s * draw["samp_rate"]:
            sheds_at.append(below[0] + stage.delay_s + draw["breaker_s"])
            phasor, hz = run()
    return Course(hz, phasor)
