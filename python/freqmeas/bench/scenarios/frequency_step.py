"""A test set's step or pulse of frequency, at full voltage and with the phase continuous."""

from ..scenario import Between, Course, Draw, OneOf

PARAMETERS = {
    "step_hz": Between(0.2, 3, (-500, 500), "the change of frequency", either_sign=True),
    "shape": OneOf(("step", "pulse"), "a pulse goes back"),
    "pulse_s": Between(0.3, 1.5, (0, 3600), "a pulse's length"),
}


def course(draw: Draw) -> Course:
    length = draw["pulse_s"] if draw["shape"] == "pulse" else float("inf")
    hz = draw["nominal"] + draw["step_hz"] * draw.during(length)
    return Course(hz, draw.rotating(hz))
