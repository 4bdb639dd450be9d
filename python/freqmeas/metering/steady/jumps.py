"""Declares jumps: lasting offsets of the phase between two stretches that are each smooth.

Where the fast reading reports a sudden change, a hole is opened in the phase's steps. One line with a corner is fitted
to the steps on both sides of it. If it fits, the hole is filled from it, and the rest of the hole's turn is the jump.
If not, the steps stay as they came: they are frequency. Either way, the clean steps and the jumps add up to the phase.
"""

from typing import NamedTuple

import numpy as np

from ...dsp.jit import Array, inner, record_type, wrap
from ...dsp.linear import factorise, solve

LEFT, RIGHT = 14, 8  # ticks of the stretches before and after a hole
FLAG_LAG = 4  # ticks by which a change may have begun before the fast reading reports it
BEFORE, AFTER = 2, 6  # ticks of a hole around the first that deviates: the phase's filter spreads a jump over seven
LONGEST = 22  # ticks of a hole, which is about 0.1 s of missing samples
CONFIRMED = 4  # ticks after a hole, by which a step of frequency has given itself away
KEPT = 120  # ticks: for a hole, and for the bumps before it
SMALLEST = np.radians(3.0)  # loads make blips of up to 2°, which fade: an offset under this stays in the phase
OVER_RIPPLE = 10.0  # and so does one under so many times the ripple of the steps, which could have made it
FAMILIAR, MOST_FAMILIAR = 1.6, np.radians(7.0)  # or a small one under so many times a recent bump, as in a sawtooth
ROUGH, BY_PEAK = 4.0, 0.03  # a stretch is smooth within so many times that ripple, or this share of the hole's peak
SHARP = 0.2  # of a jump, the least that is in one step: the filter leaves a third there
LEAST_RIPPLE = np.radians(0.01)
USUAL_CORNER = np.radians(0.02)  # a tick squared, which is 0.5 Hz/s: behind more ripple, a corner is trusted less
STEADY_SIZE = 1.2  # the most by which the voltage varies over a smooth stretch; it varies more as a pole slips
EDGE, BREAK = 0.01, 0.1  # the least bend of the voltage that is an edge; its step at the end of missing samples


class Track(NamedTuple):
    """The recent ticks."""

    steps: Array  # as they came
    sizes: Array
    clean: Array  # less the jumps; NaN where there is nothing to go by
    declared: Array  # the running sum of the jumps


HOLE = record_type(
    "first",  # this and the next two are in ticks before the newest; zero while there is no hole
    "last",  # negative while the hole's end is still to come
    "middle",  # where the jump is
    "left_in",  # its offset, if that was too small to be declared
    "ripple",  # of the steps before it
    "edge",  # the bend of the voltage that prolongs it
    "is_broken",  # whether its steps are of no use as they came
    "rest",  # ticks until another may be opened
)


@inner
def _fit(track: Track, first: int, last: int, newest: int, corner: float, stiffness: float, work: Array) -> float:
    """Put the line through the LEFT steps before `first` and those after `last` into work[3]; return its misfit."""
    line, terms, power = work[3], work[4], 0.0
    for i in range(3):
        line[i] = work[i, 0] = work[i, 1] = work[i, 2] = 0.0
    for n in range(first - LEFT, newest + 1):
        if n < first or n > last:
            terms[0], terms[1], terms[2] = 1.0, n - first, max(n - corner, 0.0)
            for i in range(3):
                line[i] += terms[i] * track.clean[n]
                for j in range(i + 1):
                    work[i, j] += terms[i] * terms[j]
    work[2, 2] += stiffness
    factorise(work, 3)
    solve(work, 3, line)
    side = range(last + 1, newest + 1) if last < newest else range(first - LEFT, first)
    for n in side:
        power += (track.clean[n] - _on_line(line, n, first, corner)) ** 2 / len(side)
    return np.sqrt(power)


@inner
def _on_line(line: Array, n: int, first: int, corner: float) -> float:
    return line[0] + line[1] * (n - first) + line[2] * max(n - corner, 0.0)


@inner
def _bend(sizes: Array, n: int) -> float:
    """Infinite at or just after a tick with no signal."""
    bend = abs(sizes[n] * sizes[n - 2] / sizes[n - 1] ** 2 - 1)
    return bend if bend >= 0 else np.inf


@inner
def _is_level(sizes: Array) -> bool:
    least, most = np.inf, 0.0
    for size in sizes:
        least, most = min(least, size), max(most, size)
    return most < STEADY_SIZE * least


@inner
def _open(track: Track, n: int, hole: np.void, work: Array) -> None:
    """If one of the last steps deviates from a smooth stretch before them."""
    calm_end, edge = n - FLAG_LAG - BEFORE, EDGE
    calm_start = int(max(calm_end - LEFT, min(n - hole["last"] + 1, calm_end)))  # an earlier hole may hold an edge
    for k in range(calm_start + 2, calm_end):
        edge = max(edge, 2 * _bend(track.sizes, k))
    ripple = _fit(track, calm_end, n, n, float(n), 1.0, work)
    if np.isnan(ripple) or not _is_level(track.sizes[calm_start:calm_end]):
        return
    ripple = max(ripple, LEAST_RIPPLE)
    for k in range(n - FLAG_LAG, n + 1):
        deviates = not abs(track.clean[k] - _on_line(work[3], k, calm_end, float(n))) < 2 * ROUGH * ripple
        if deviates or _bend(track.sizes, k) > edge or (k == n and hole["is_broken"]):
            hole["first"], hole["last"], hole["middle"] = n - k + BEFORE, n - k - AFTER, n - k - BEFORE
            hole["ripple"], hole["edge"] = ripple, edge
            return


@inner
def _give_up(track: Track, first: int, n: int, hole: np.void) -> None:
    for k in range(first, n + 1):
        track.clean[k], track.declared[k] = np.nan if hole["is_broken"] else track.steps[k], track.declared[first - 1]
    hole["first"], hole["last"], hole["is_broken"], hole["left_in"], hole["rest"] = 0.0, np.inf, 0.0, 0.0, RIGHT


@inner
def _bridge(track: Track, n: int, hole: np.void, work: Array) -> bool:
    """Judge the open hole anew, by all that has come since. Return whether it has grown, and is still to be judged."""
    if _bend(track.sizes, n) > hole["edge"] and hole["last"] < CONFIRMED:
        hole["last"] = min(hole["last"], -1.0)
    first, last, corner = n - int(hole["first"]), min(n - int(hole["last"]), n), n - hole["middle"]
    misfit = _fit(track, first, last, n, corner, (hole["ripple"] / USUAL_CORNER) ** 2, work)
    steps, offset, peak, power, moment = track.steps, 0.0, 0.0, 0.0, 0.0
    for k in range(first, last + 1):
        offset -= _on_line(work[3], k, first, corner)
        if not np.isnan(steps[k]):  # the step after missing ones holds their turn too
            offset, deviation = offset + steps[k], steps[k] - _on_line(work[3], k, first, corner)
            peak, power, moment = max(peak, abs(deviation)), power + deviation**2, moment + k * deviation**2
    if last < n and not misfit < max(ROUGH * hole["ripple"], BY_PEAK * peak):
        before, latest = steps[n - 1] - track.clean[first - 1], steps[n] - track.clean[first - 1]
        if hole["last"] > CONFIRMED and not abs(latest - before) < ROUGH * BY_PEAK * peak:
            hole["first"] = hole["is_broken"] = 0.0  # this is the next event, and the last verdict on the hole stands
        elif latest * wrap(offset) < 0:
            hole["last"] = 0.0  # the phase is on its way back, so the offset is not yet the lasting one
        else:
            _give_up(track, first, n, hole)
        return hole["first"] > 0
    offset, middle = wrap(offset), moment / power if power > 0 else corner
    is_gradual = abs(offset) > max(SMALLEST, peak / SHARP) and not hole["is_broken"]
    if is_gradual or last - first >= LONGEST or not _is_level(track.sizes[last + 1 : n + 1]):
        _give_up(track, first, n, hole)
        return False
    jump = offset  # which is between the hole's ends; between the mean phases of the two stretches, ripple cancels
    for k in range(first - LEFT, n + 1):
        share = (k - first + LEFT) / LEFT if k < first else (n + 1 - k) / (n + 1 - last) if k > last else 0.0
        jump += share * (track.clean[k] - _on_line(work[3], k, first, corner)) if share else 0.0
    least = max(SMALLEST, 0.0 if hole["is_broken"] else OVER_RIPPLE * hole["ripple"])
    for k in range(n - KEPT + 10, first - 3):
        bump = -3.5 * (steps[k - 5] + steps[k + 5])
        for near in range(k - 3, k + 4):
            bump += steps[near]
        bump *= np.sign(jump)
        least = max(least, min(FAMILIAR * bump, MOST_FAMILIAR)) if bump > 0 else least
    jump, hole["left_in"] = (jump, 0.0) if abs(jump) > least else (0.0, jump if abs(jump) > SMALLEST / 3 else 0.0)
    is_withheld = last == n and abs(offset) > SMALLEST / 3  # until the hole ends, it may grow into a jump
    rest = 0.0 if is_withheld else (offset - jump) / (last + 1 - first)
    for k in range(first, n + 1):
        if k <= last:
            track.clean[k] = _on_line(work[3], k, first, corner) + rest
        track.declared[k] = track.declared[first - 1] + (jump if k >= middle - 0.5 else 0.0)
    hole["middle"] = n - middle
    if hole["last"] >= RIGHT:
        hole["first"] = hole["is_broken"] = 0.0
    return False


@inner
def add(track: Track, n: int, is_sudden: bool, is_spliced: bool, hole: np.void, work: Array) -> None:
    """Take in tick n, whose step and size are there. The flags are those of the fast reading that came with it."""
    track.clean[n], track.declared[n] = track.steps[n], track.declared[n - 1]
    hole["last"], hole["middle"], hole["rest"] = hole["last"] + 1, hole["middle"] + 1, hole["rest"] - 1
    if is_spliced or np.isnan(track.steps[n]):
        hole["is_broken"] = 1.0
    if hole["first"]:
        hole["first"] += 1
    elif (is_sudden or hole["is_broken"]) and hole["rest"] <= 0:
        _open(track, n, hole, work)
    if hole["first"]:
        if _bridge(track, n, hole, work):
            _bridge(track, n, hole, work)
    elif hole["is_broken"]:
        _give_up(track, n - FLAG_LAG, n, hole)
    elif np.isnan(track.clean[n - 1]) and not _bend(track.sizes, n) < BREAK:
        track.clean[n] = np.nan
