"""Finds the steps of the phase that hold a jump or a blip.

Either is a short bump on the straight line that the steps otherwise follow. That line is fitted by medians to the
latest WINDOW steps. A jump leaves the phase shifted, and is taken out if it stands out from the scatter and from the
other bumps: the teeth of a sawtooth, which a comb of sidebands makes, must stay in. After a blip the phase is where it
would have been. It is taken out whole or not at all, since half of one taken out would be a jump put in.
"""

import numpy as np

from ...dsp.jit import Array, inner, record_type

WINDOW, SETTLED = 40, 12  # steps; the verdict on so many of the oldest stands
FEWEST = 12
SMALLEST, SMALLEST_BLIP = np.radians(1.8), np.radians(0.4)  # what is smaller stays in, and widens the uncertainty
OVER_SCATTER, BLIP_OVER_SCATTER, OVER_FAMILIAR = 4.0, 8.0, 1.6
MOST_FAMILIAR = np.radians(6.0)  # larger jumps are taken out however often they come
IN_THREE_STEPS = 0.8  # of a jump, at least
WIDTH = 8  # steps over which the filter spreads a jump
VIOLENT = 5.0  # times the limit: such a bump is taken out whatever it leaves
COMES_BACK = 0.25  # the most that a blip shifts the phase, over its size

HABITS = record_type(
    "usual",  # bump
    "middle",  # the bump of the window's middle step
    "recurring",  # the size of the bumps that keep coming; the caller learns it
    "shifts",  # whether the last small bump shifted the phase; if not, one that has only begun is taken for a blip
)


@inner
def could_begin(steps: Array, n: int) -> bool:
    """A cheap look at step n, which every bump that matters fails."""
    return not abs(steps[n] - 2 * steps[n - 2] + steps[n - 4]) < 0.4 * SMALLEST_BLIP


@inner
def _median(values: Array, spare: Array) -> float:
    for i in range(values.size):
        k = i
        while k > 0 and spare[k - 1] > values[i]:
            spare[k] = spare[k - 1]
            k -= 1
        spare[k] = values[i]
    return (spare[values.size // 2] + spare[(values.size - 1) // 2]) / 2


@inner
def _resistant_line(places: Array, values: Array, spare: Array) -> tuple[float, float]:
    """Tukey's line through the medians of two halves: its value at zero, and its slope. It uses `values` up."""
    half, level, slope = values.size // 2, 0.0, 0.0
    early, late = (places[0] + places[half - 1]) / 2, (places[half] + places[-1]) / 2
    for _ in range(3):
        first, second = _median(values[:half], spare), _median(values[half:], spare)
        tilt = (second - first) / (late - early)
        for k in range(values.size):
            values[k] -= first + tilt * (places[k] - early)
        level, slope = level + first - tilt * early, slope + tilt
    return level, slope


@inner
def _rival(bumps: Array) -> float:
    """The second largest bump."""
    peak, rival = 0, 0.0
    for n in range(WINDOW):
        peak = n if bumps[n] > bumps[peak] else peak
    for n in range(WINDOW):
        if abs(n - peak) > WIDTH * 3 // 4:
            rival = max(rival, bumps[n])
    return rival


@inner
def _next_run(bumps: Array, limit: float, start: int) -> tuple[int, int]:
    """The first run of bumps over the limit from `start` on, with its margins: its first step, and the one after it.

    That may lie beyond the window. Without a run, both are WINDOW.
    """
    first = start
    while first < WINDOW and not bumps[first] > limit:
        first += 1
    if first >= WINDOW:
        return WINDOW, WINDOW
    last = first
    for n in range(first + 1, WINDOW):
        if n - last > WIDTH // 2:
            break
        last = n if bumps[n] > limit else last
    margin = max((WIDTH - (last - first)) // 2, 1)
    return max(first - margin, 0), last + margin + 1


@inner
def _shift_and_peak(off: Array, bumps: Array) -> tuple[float, float]:
    shift = peak = 0.0
    for n in range(off.size):
        shift, peak = shift + off[n], max(peak, bumps[n])
    return abs(shift), peak


@inner
def _take_out(jumped: Array) -> None:
    for n in range(jumped.size):
        jumped[n] = True


@inner
def _mark_jumps(off: Array, bumps: Array, limit: float, jumped: Array) -> None:
    first, end = _next_run(bumps, limit, 0)
    while first < WINDOW:
        shift, peak = _shift_and_peak(off[first:end], bumps[first:end])
        if end > SETTLED and (shift > 0.6 * limit or peak > VIOLENT * limit):
            _take_out(jumped[first:end])
        first, end = _next_run(bumps, limit, end)


@inner
def _mark_blips(steps: Array, off: Array, bumps: Array, limit: float, habits: np.void, jumped: Array) -> None:
    """Also the small bumps at the edges of a jump or a gap, which belong to it."""
    first, end = _next_run(bumps, limit, 0)
    while first < WINDOW:
        shift, peak = _shift_and_peak(off[first:end], bumps[first:end])
        at_an_edge = False
        for n in range(first, min(end, WINDOW)):
            at_an_edge |= jumped[n] or np.isnan(steps[n])
        if end > SETTLED:
            if end <= WINDOW and not at_an_edge:
                habits["shifts"] = shift > COMES_BACK * peak
            if (at_an_edge and end - first <= 2 * WIDTH + 4) or (not at_an_edge and not habits["shifts"]):
                _take_out(jumped[first:end])
        first, end = _next_run(bumps, limit, end)


def new_work() -> Array:
    return np.empty((5, WINDOW))


@inner
def mark(steps: Array, jumped: Array, least: float, habits: np.void, work: Array) -> None:
    """Judge these WINDOW steps anew. No bump under `least` counts."""
    places, values, off, bumps, spare = work[0], work[1], work[2], work[3], work[4]
    count = 0
    for n in range(WINDOW):
        if n >= SETTLED:
            jumped[n] = False
        if not (jumped[n] or np.isnan(steps[n])):
            places[count], values[count] = n, steps[n]
            count += 1
    if count < FEWEST:
        return
    level, slope = _resistant_line(places[:count], values[:count], spare)
    for n in range(WINDOW):
        off[n] = 0.0 if np.isnan(steps[n]) else steps[n] - level - slope * n
    for n in range(WINDOW):  # the size of the jump that would explain the three steps around n
        bumps[n] = abs(off[max(n - 1, 0)] + off[n] + off[min(n + 1, WINDOW - 1)]) / IN_THREE_STEPS
    for k in range(count):
        values[k] = bumps[int(places[k])]
    habits["usual"] = usual = _median(values[:count], spare)
    habits["middle"] = max(bumps[WINDOW // 2], bumps[WINDOW // 2 + 1])

    limit = max(SMALLEST, least, OVER_SCATTER * usual)
    familiar = OVER_FAMILIAR * max(habits["recurring"], _rival(bumps))
    _mark_jumps(off, bumps, max(limit, min(familiar, max(MOST_FAMILIAR, 2 * limit))), jumped)
    _mark_blips(steps, off, bumps, max(SMALLEST_BLIP, least, BLIP_OVER_SCATTER * usual), habits, jumped)
