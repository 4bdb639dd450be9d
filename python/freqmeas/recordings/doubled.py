"""A signal at twice the mains frequency, such as a zero-cross detector's pulses, as a waveform at the mains'."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ..dsp.filters import hann
from ..report import Array

CYCLES = 3  # of the mains, in the filters
BAND = 3.0  # times the mains frequency: what is kept beside the tone


class _Divider:
    """Puts a tone of half its phase in the place of the one at twice the mains frequency, as `SdrFrontEnd` does.

    What lies around the tone stays, so that noise and jumps are still there for the status to see.
    """

    def __init__(self, cycle: float) -> None:
        window = hann(CYCLES * cycle)
        self.reach = len(window) // 2
        cycles = np.arange(-self.reach, self.reach + 1) / cycle
        twice, band = 2 * window * np.exp(4j * np.pi * cycles), window * np.sinc(2 * BAND * cycles)
        self._twice, self._band = twice - twice.sum() * window, band / band.sum() - window
        self._phase = 0.0

    def process(self, samples: Array) -> Array:
        """An output for each sample that has `reach` others on either side."""
        from scipy.signal import oaconvolve

        lost = ~np.isfinite(samples)
        known = np.where(lost, 0.0, samples.astype(float))
        twice = oaconvolve(known, self._twice, "valid")
        phase = np.unwrap(np.append(self._phase, np.angle(twice)))[1:]
        self._phase = phase[-1] % (4 * np.pi)
        out = oaconvolve(known, self._band, "valid") - twice.real + np.abs(twice) * np.cos(phase / 2)
        count = np.append(0, np.cumsum(lost))
        out[count[len(self._band) :] > count[: len(out)]] = np.nan
        return out


def halve(chunks: Iterable[Array], places: Sequence[int], cycle: float) -> Iterator[Array]:
    """Halve the frequency in these columns, with no delay. A `cycle` of the mains is so many samples.

    They are silent for the first half of the filter's length, and the last half is left out.
    """
    dividers = {place: _Divider(cycle) for place in places}
    reach, held = dividers[places[0]].reach, None
    for chunk in chunks:
        is_first = held is None or len(held) < 2 * reach
        held = chunk if held is None else np.concatenate((held, chunk))
        if len(held) < 2 * reach:
            continue
        rows = held[: len(held) - reach].copy()
        rows[:reach, places] = 0
        if len(rows) > reach:
            for place, divider in dividers.items():
                rows[reach:, place] = divider.process(held[:, place])
        yield rows if is_first else rows[reach:]
        held = held[-2 * reach :]
