"""A voltage transformer in ferroresonance adds a subharmonic or a chaotic part. The grid may fall behind it."""

import numpy as np

from ..scenario import Between, Course, Draw, OneOf, fixed

PARAMETERS = {
    "mode": OneOf((3, 5, "chaotic"), "the subharmonic's order"),
    "size": Between(0.3, 1, (0, 3), "its RMS over the fundamental's"),
    "grid": OneOf(("steady", "falls"), "what the frequency does"),
    "fall_after_s": Between(0.5, 1.5, (-3600, 3600), "the time from the event to the fall"),
    "rocof_hz_s": Between(1, 3, (0.001, 100), "how fast it falls"),
    "fall_hz": fixed(2.5, (0, 9), "and how far"),
    "after_s": fixed(6, (0.1, 3600), "how long the signal goes on after the event"),
}
CHAOS_BAND = (0.1, 3.0)  # times the nominal frequency


def _chaos(draw: Draw) -> np.ndarray:
    """Noise in a band stands in for it, with the RMS of a sine whose peak is 1."""
    spectrum = np.fft.rfft(draw.random.standard_normal((len(draw.t), draw["phases"])), axis=0)
    ratio = np.fft.rfftfreq(len(draw.t), draw["nominal"] / draw["samp_rate"])
    spectrum[(ratio < CHAOS_BAND[0]) | (ratio > CHAOS_BAND[1])] = 0
    noise = np.fft.irfft(spectrum, len(draw.t), axis=0)
    return noise / (np.sqrt(2) * noise.std())


def course(draw: Draw) -> Course:
    fallen = np.clip(draw["rocof_hz_s"] * (draw.t - draw["fall_after_s"]), 0, draw["fall_hz"])
    hz = draw["nominal"] - fallen if draw["grid"] == "falls" else draw["nominal"]
    if draw["mode"] == "chaotic":
        added = _chaos(draw)
    else:
        angles = draw.random.uniform(0, 2 * np.pi, draw["phases"])
        added = (draw.rotating(hz / draw["mode"])[:, None] * np.exp(1j * angles)).real
    return Course(hz, draw.rotating(hz), draw["size"] * (draw.t >= 0)[:, None] * added)
