"""The state of one channel's fit: what is known of the latest window, and the tables that it is found with."""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, record_type
from . import model, tone
from .model import ROWS, SLOTS

# Times are in samples, and sizes are RMS.
FOUND = record_type(
    "omega",  # the frequency; NaN without a fundamental
    "sweep",  # its slope
    "rms",  # of the fundamental
    "angle",
    "misfit",  # the residual near the fundamental, less what is smooth
    "harm",  # the same, weighted by how much it says of the frequency's error
    "twist",  # the phase's terms of orders 3 to 5
    "cubic",  # its cubic term alone, in radians
    "residual",  # all of it
    "swept",  # as much of that as comes from harmonics that sweep with the fundamental
    "scatter",  # of the frequency, for a unit of misfit
    "tone",  # the interferer's frequency
    "tone_gain",  # by how much it raises the scatter
    "level",  # without DC; NaN in a gap
    "index",  # of periodicity
    "coarse",  # the frequency if the fit is sound; or else that of any tone that is nearly all of the signal
)
NOTHING_FOUND = np.full(1, np.nan, FOUND)
NOTHING_FOUND["index"], NOTHING_FOUND["tone_gain"] = 0.0, 1.0

TRACK = record_type(  # what one window hands to the next
    "omega",  # the two frequencies to start from
    "nu",
    "unsearched",  # cycles since a tone was looked for
    "noise",  # cycles for which there has been only noise
    "noise_level",  # as it began
    "rest",  # cycles until it is looked into again
    "had_signal",
    "clean_level",  # of the last window that the model explained
)


class Workspace(NamedTuple):
    half: int
    spread: float  # the taper's variance
    scale: Array
    frequencies: Array  # of the spectrum
    table: Array  # and its waves
    dc: Array  # a basis with nothing else
    points: Array  # the grid point in each slot, and what `model.build` made of it:
    bases: Array
    triangles: Array
    scatters: Array
    folded: Array  # the window
    z: Array  # its projections on a basis
    spare: Array  # the same, less a tone
    left: Array  # the window, less the model
    power: Array  # a spectrum
    tone: tone.Work
    found: Array  # one FOUND
    track: Array  # one TRACK


def new_workspace(half: int) -> Workspace:
    scale = model.fold_scale(half)
    frequencies, table = tone.spectrum_table(scale, half)
    length = len(scale)
    return Workspace(
        half=half,
        spread=float(2 * model.taper(half) @ np.arange(half + 1) ** 2),
        scale=scale,
        frequencies=frequencies,
        table=table,
        dc=np.array([[scale], [np.zeros(length)]]),
        points=np.zeros(SLOTS, np.int64),
        bases=np.empty((SLOTS, 2, ROWS, length)),
        triangles=np.zeros((SLOTS, 2, 3, 3)),
        scatters=np.empty(SLOTS),
        folded=np.zeros((2, length)),
        z=np.empty((2, ROWS)),
        spare=np.empty((2, ROWS)),
        left=np.empty((2, length)),
        power=np.empty(2 * half),
        tone=tone.Work(waves=np.empty((2, 2, length)), columns=np.empty((3, 2, ROWS)), amounts=np.empty(3)),
        found=NOTHING_FOUND.copy(),
        track=np.array([(np.nan, np.nan, 0, 0, 0, 0, 0, np.inf)], TRACK),
    )
