"""Lets harmonics quieten the fundamental's phase. Harmonic k gives the phase too, and k times as finely.

Each corrects the phase by a share of its disagreement with it. The correction fades and is bounded, so it has no mean
and cannot gain a cycle. The share is the one that would lately have left the least noise.
"""

import numpy as np

from ...dsp.jit import Array, inner, record_type

ORDERS = (3, 5)
QUICK, SLOW = 4.0, 16.0  # ticks: the time constants of the band in which noise is judged, about 1 to 4 Hz
MEMORY = 1000  # ticks over which it is judged
LEAST_GAIN = 0.07  # of the noise's power, over a full memory: a harmonic that takes out less may do so by chance
OUTLIER = 4.0  # times the usual size: such a value is an event, and no noise
FADING = 40  # ticks in which a correction fades: a harmonic's phase also wanders with the loads that make it
# A harmonic from elsewhere in the grid does not swing with the fundamental, so a correction must stay small: within
# so many times the jitter of the steps, which is too quick to be the grid's, and this share of the harmonic's size.
BY_JITTER, BY_SIZE = 15.0, 0.15
RESTART = -8.0  # ticks that pass before learning begins anew, after an edge of the voltage

# The mean squares are of the disagreement; then, within the band, of the steps, of the disagreement, and of both.
STATE = record_type("ticks", "usual", "steps", "disagreement", "both", "jitter", "step", "change", "correction")


@inner
def _in_band(value: float, means: Array) -> float:
    means[0] += (value - means[0]) / QUICK
    means[1] += (means[0] - means[1]) / QUICK
    means[2] += (means[1] - means[2]) / SLOW
    return means[1] - means[2]


@inner
def correction(step: float, disagreement: float, relative_size: float, state: np.void, means: Array) -> float:
    """What to add to this step of the phase. `disagreement` is the harmonic's step over its order, less that."""
    state["ticks"] = ticks = min(state["ticks"] + 1, MEMORY)
    before, weight, share = state["correction"], 0.0, 1 / ticks
    if ticks < 1:
        means[0], means[1] = step, 0.0
    else:
        limit = OUTLIER * np.sqrt(state["usual"]) if ticks > SLOW else np.inf
        state["usual"] += (min(abs(disagreement), limit) ** 2 - state["usual"]) * share
        disagreement = disagreement if abs(disagreement) < limit else 0.0
        jitter, most = (
            abs(step - state["step"] - state["change"]),
            OUTLIER * state["jitter"] if ticks > SLOW else np.inf,
        )
        state["jitter"] += (min(jitter, most) - state["jitter"]) * max(share, 10 / MEMORY)
        own, other = _in_band(step, means[0]), _in_band(disagreement, means[1])
        own = np.copysign(min(abs(own), OUTLIER * np.sqrt(state["steps"])), own) if ticks > 2 * SLOW else own
        state["steps"] += (own * own - state["steps"]) * share
        state["disagreement"] += (other * other - state["disagreement"]) * share
        state["both"] += (own * other - state["both"]) * share
        chance = LEAST_GAIN * MEMORY * share * state["steps"] * state["disagreement"]
        if state["both"] < 0 and state["both"] ** 2 > chance:
            weight = min(-state["both"] / state["disagreement"], 1.0) * min(3 * (state["both"] ** 2 / chance - 1), 1.0)
    state["step"], state["change"] = step, step - state["step"]
    wanted, bound = (
        before + weight * disagreement - before * (1 / FADING),
        min(BY_JITTER * state["jitter"], BY_SIZE * relative_size),
    )
    state["correction"] = min(max(wanted, -bound), bound)
    return state["correction"] - before
