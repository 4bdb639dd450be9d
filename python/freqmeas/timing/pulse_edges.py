"""The edges of a pulse as a sound card sees them, each placed to a fraction of a sample."""

from typing import NamedTuple

import numpy as np

from ..report import Array

EDGES_A_SECOND = 6
WEAKEST, OVER_NOISE = 0.2, 10.0  # an edge, against the second's steepest, and against its median slope
USUAL_BLUR, LEAST_BLUR = 2.5, 1.1  # samples; with less, the place leans more towards a whole sample
DROOP_HZ = 20.0  # the highest corner that an input's AC coupling is taken to have
RINGING = 0.6  # a slope the other way that is under this share of an edge's is only the filter's answer to it
CLEAN_WIDTH = 3  # samples in which an anti-alias filter lets an edge rise
SHORTEST_PULSE = 3.5  # samples; in a shorter one the two edges push each other apart


class Edge(NamedTuple):
    place: float
    height: float
    """Negative for one that falls."""
    doubt: float
    """How far its shape may have moved the place; 0 for a clean edge. Like that, it is in samples."""
    is_abrupt: bool
    """Whether no filter has rounded it, so that it may be anywhere between two samples."""


def _blur(margin: int) -> float:
    return min(max(margin / 6, LEAST_BLUR), USUAL_BLUR)


def droop_error_s(margin: int, samp_rate: float) -> float:
    """How early AC coupling can make an edge seem."""
    return 2 * np.pi * DROOP_HZ * (_blur(margin) / samp_rate) ** 2


def _centre(slopes: Array, middle: int, blur: float) -> float:
    """Where the slope peaks once a Gaussian has smoothed it, by Newton's method.

    That is the middle of any edge that is symmetric, whatever the samples' phase; and it is all but blind to hum and to
    the droop of an AC-coupled input.
    """
    place, places = float(middle), np.arange(len(slopes))
    for _ in range(4):
        distances = (places - place) / blur
        weights = slopes * np.exp(-(distances**2) / 2)
        bend = weights @ (1 - distances**2)
        if bend <= 0:
            break
        place += blur * min(max(weights @ distances / bend, -0.5), 0.5)
    return place


def _edge(slopes: Array, middle: int) -> Edge:
    """Of a rise whose steepest slope has `middle` others to either side."""
    steepest = slopes[middle]
    width = np.count_nonzero(slopes > steepest / 2)
    blur, doubt = max(_blur(middle), 0.6 * width), 0.25 * max(width - CLEAN_WIDTH, 0)
    if is_abrupt := bool(np.abs(slopes[[middle - 1, middle + 1]]).max() < 0.05 * steepest):
        doubt = 0.5
    if slopes.min() < -RINGING * steepest:
        length = abs(int(slopes.argmin()) - middle)
        blur = max(min(blur, length / 4), LEAST_BLUR)
        doubt = max(doubt, 1.5 if length < SHORTEST_PULSE else 0.0)
    place = _centre(slopes, middle, blur)
    height = np.maximum(slopes[max(middle - width - 1, 0) : middle + width + 2], 0).sum()
    return Edge(place, float(height), doubt, is_abrupt)


def find_edges(samples: Array, margin: int) -> list[Edge]:
    """The steepest, in order. `margin` + 1 samples at the start and `margin` at the end are only their surroundings."""
    slopes, edges = np.nan_to_num(np.diff(samples), posinf=0, neginf=0), []
    least = max(WEAKEST * np.abs(slopes).max(), OVER_NOISE * np.median(np.abs(slopes[::7])), 1e-30)
    for sign in (1, -1):
        left = sign * slopes
        for _ in range(EDGES_A_SECOND // 2):
            peak = int(left.argmax())
            if left[peak] < least:
                break
            if margin <= peak < len(slopes) - margin:
                near = sign * slopes[peak - margin : peak + margin + 1]
                if near[margin] > RINGING * -near.min():
                    edge = _edge(near, margin)
                    edges.append(edge._replace(place=peak - 2 * margin + edge.place - 0.5, height=sign * edge.height))
            left[max(peak - margin, 0) : peak + margin] = 0
    return sorted(edges)
