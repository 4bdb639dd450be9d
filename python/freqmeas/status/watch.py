"""Watches one phase, and gathers for each report the evidence from the hops around it."""

import math
from collections.abc import Callable

import numpy as np

from ..dsp.buffers import Queue, Tape
from ..dsp.filters import Fir, boxcar, cascade, power_gain
from ..dsp.jit import Array, inner, kernel
from ..report import DISTURBED, GAP, NO_SIGNAL, OK, OUT_OF_RANGE, SETTLING
from . import change, periodicity
from .change import STATE
from .evidence import BEND, FIELDS, FREQUENCY, LEVEL, NOISE, QUALITY, RANGE_MARGIN, STATUS, Witness, noise_gain
from .periodicity import AFTER, HOP, SAMPLES, WINDOW

FIRST_WHOLE_HOP = 4  # the earlier ones look at the time before the first sample
NOISE_GAIN = noise_gain(cascade(boxcar(SAMPLES), boxcar(WINDOW)), SAMPLES)
BEND_GAIN = 2.4 * NOISE_GAIN  # √6 for a second difference, had its terms no samples in common


@inner
def _verdict(hops: Array, centre: int, low: float, high: float) -> int:
    gaps = disturbed = not_ok = below = above = 0
    for hop in hops:
        gaps += hop[STATE] == GAP
        disturbed += hop[STATE] == DISTURBED
        not_ok += hop[STATE] != OK
        below += hop[periodicity.FREQUENCY] < low
        above += hop[periodicity.FREQUENCY] > high
    if gaps:
        return GAP
    if hops[centre, STATE] == NO_SIGNAL:
        return NO_SIGNAL
    if below == len(hops) or above == len(hops):
        return OUT_OF_RANGE
    if not_ok == 0:
        return OK
    return SETTLING if disturbed == 0 and hops[-1, STATE] != NO_SIGNAL else DISTURBED


@kernel
def _gather(
    rows: Array, start: int, at: Array, back: int, ahead: int, low: float, high: float, scale: float, out: Array
) -> None:
    for i in range(at.size):
        index = int(at[i] + 0.5)
        first = max(index - back, 0)
        hops, centre, evidence = rows[first - start : index + ahead + 1 - start], index - first, out[i]
        status = _verdict(hops, centre, low, high) if first >= FIRST_WHOLE_HOP else SETTLING

        hop = hops[centre]
        offset = (at[i] - index) * HOP + hop[periodicity.DELAY]
        side = 1 if offset >= 0 or centre == 0 else -1
        other = hops[centre + side]
        apart = side * HOP + hop[periodicity.DELAY] - other[periodicity.DELAY]
        frequency = hop[periodicity.FREQUENCY]
        frequency += (other[periodicity.FREQUENCY] - frequency) * offset / apart
        if status == OK and not low <= frequency <= high:
            status = OUT_OF_RANGE

        misfit, bend, periodic = 0.0, 0.0, first >= FIRST_WHOLE_HOP and status != NO_SIGNAL
        for k in range(len(hops)):
            periodic &= not np.isnan(hops[k, periodicity.FREQUENCY])
            misfit += (hops[k, periodicity.MISFIT] / hops[k, periodicity.LEVEL]) ** 2 / len(hops)
            bend = max(bend, hops[k, change.BEND])
        # The average is slow to follow noise that has just grown; this window's own misfit is not.
        noise = scale * max(hops[-1, change.NOISE], np.sqrt(0.5 * misfit))
        evidence[STATUS], evidence[NOISE] = status, noise
        evidence[FREQUENCY] = frequency if periodic or status == OUT_OF_RANGE else np.nan
        evidence[BEND] = max(bend - 3 * BEND_GAIN * noise, 0.0)
        # A hop's level is that of its newest cycle, so the hop before it is nearer to this instant.
        evidence[LEVEL] = hops[max(centre - 1, 0), periodicity.LEVEL]
        evidence[QUALITY] = hop[periodicity.INDEX]


class Watch(Witness):
    """The status of one phase, from the samples that its method gets.

    Parameters
    ----------
    samples_per_cycle
        Of the input: a multiple of 32.
    reach
        How many cycles to either side of its instant a reading depends on.
    frequency_range
        In multiples of the nominal.
    input_gain
        The front end's amplitude response, at frequencies in multiples of the nominal.
    cycles_apart
        From one reading to the next.
    """

    def __init__(
        self,
        samples_per_cycle: int,
        reach: float,
        frequency_range: tuple[float, float],
        input_gain: Callable[[Array], Array],
        cycles_apart: float,
    ) -> None:
        self._stride = samples_per_cycle // SAMPLES
        self._skip, self._unfiltered = 0, Queue()
        self._lowpass = Fir(periodicity.lowpass(samples_per_cycle), self._stride)
        self._range = (frequency_range[0] - RANGE_MARGIN, frequency_range[1] + RANGE_MARGIN)
        # An event shows in the hops up to a cycle to either side of it, which covers that much of the reach.
        self._ahead = max(math.ceil(2 * (reach - 1.05)), 1)
        self._back = self._ahead + 1
        self.lookahead = (self._ahead * HOP + AFTER) / SAMPLES + self._lowpass.lookahead / samples_per_cycle
        if not (cycles_apart * SAMPLES / HOP).is_integer():
            self.lookahead += HOP / SAMPLES / 2  # the nearest hop may be after the reading
        self.settling = (FIRST_WHOLE_HOP + self._back) * HOP / SAMPLES

        frequency = (np.arange(160) + 0.5) / 10
        gain = input_gain(frequency) ** 2 * power_gain(self._lowpass.taps, frequency / samples_per_cycle)
        self._fundamental_gain = math.sqrt(np.interp(1.0, frequency, gain))
        self._noise_per_misfit = self._fundamental_gain / math.sqrt(2 * periodicity.noise_bandwidth(frequency, gain))
        self._periodicity = periodicity.Periodicity()
        self._changes = change.ChangeDetector(BEND_GAIN * self._noise_per_misfit)
        self._hops = Tape(change.FIELDS)

    def feed(self, samples: Array, unfiltered: Array) -> None:
        picked = unfiltered[self._skip :: self._stride]
        self._skip = (self._skip - len(unfiltered)) % self._stride
        filtered = self._lowpass.process(samples)
        measures = self._periodicity.process(filtered, self._unfiltered.swap(picked, len(filtered)))
        self._hops.append(self._changes.process(measures))

    def evidence(self, cycles: Array) -> Array:
        at = cycles * (SAMPLES / HOP)
        out = np.empty((len(at), FIELDS))
        tape = self._hops
        assert int(at[-1] + 0.5) + self._ahead < tape.start + len(tape.rows)
        _gather(tape.rows, tape.start, at, self._back, self._ahead, *self._range, self._noise_per_misfit, out)
        out[:, LEVEL] /= self._fundamental_gain
        tape.forget_before(int(at[-1]) - self._back)
        return out
