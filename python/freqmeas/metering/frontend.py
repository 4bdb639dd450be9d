"""Brings one channel from the user's sample rate to a method's."""

import numpy as np
from numpy.typing import ArrayLike

from ..dsp.jit import Array
from ..dsp.resampler import Resampler, exact
from ..errors import InputError


def as_samples(samples: ArrayLike, channels: int) -> Array:
    """Return the input as float32 of shape (n, channels), which is how GNU Radio carries it."""
    array = np.asarray(samples)
    if array.dtype.kind not in "fiu":
        raise InputError(f"samples must be real numbers, not {array.dtype}")
    if array.ndim == 1 and (channels == 1 or not array.size):
        array = array.reshape(-1, channels)
    if array.ndim != 2 or array.shape[1] != channels:
        wanted = "(n,)" if channels == 1 else f"(n, {channels})"
        raise InputError(f"samples must have the shape {wanted}, not {array.shape}: pick channels, or set phases")
    if array.dtype == np.float32:
        return array
    with np.errstate(over="ignore"):
        return array.astype(np.float32)


def front_end(samp_rate: float, nominal: float, samples_per_cycle: int, band: tuple[float, float]) -> Resampler:
    """A resampler with the band that a method asks for, or as much of it as the sample rate holds."""
    # Stopping at half the input rate leaves no images: they would be tones that are no harmonics.
    stopband = min(band[1] * nominal, samp_rate / 2)
    passband = min(band[0] * nominal, max(1.25 * nominal, 0.75 * stopband - 2 * nominal))
    return Resampler(exact(samp_rate), exact(nominal) * samples_per_cycle, passband=passband, stopband=stopband)
