"""Test signals: a grid voltage with everything that happens to one, and the truth about it."""

import cmath
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..dsp.jit import Array
from ..errors import InputError, choice, number, switch, whole
from .mains import BALANCED, noise_size

Tones = Mapping[float, float] | Mapping[int, float] | Iterable[Sequence[float]]
FAULTS = ("a-g", "b-g", "c-g", "a-b", "b-c", "c-a")
# What follows a fault's start and its clearing: the line rings, and an offset dies away.
_RINGING_HZ, _RINGING_S, _OFFSET_S, _OFFSET_SHARE = 730.0, 0.004, 0.02, 0.2
_SWELL = 0.01  # of the healthy phases, during a fault to ground


def _rows(name: str, rows: Any, form: str, lengths: Sequence[int]) -> list[tuple[Any, ...]]:
    try:
        table = [tuple(row) for row in (rows.items() if isinstance(rows, Mapping) else rows or ())]
        if all(len(row) in lengths for row in table):
            return table
    except TypeError:
        pass
    raise InputError(f"{name} must be a list of {form}, not {rows!r}")


def number_rows(name: str, rows: object, form: str, *lengths: int) -> list[list[float]]:
    """Check a parameter that is a list of tuples of numbers."""
    return [[number(f"each value in {name}", v) for v in row] for row in _rows(name, rows, form, lengths)]


class GridSignal:
    """A mains voltage of one or three phases, read in chunks of any size.

    Parameters
    ----------
    samp_rate
        Samples a second.
    frequency
        Hz; or a profile of (time s, Hz) points, joined by ramps and level beyond its ends. Two points at one time
        make a step.
    amplitude
        The fundamental's peak. Harmonics, interharmonics, DC and the clipping level are fractions of it.
    phase
        Degrees at the first sample, against a cosine.
    phases
        1 or 3.
    harmonics
        (order, fraction) or (order, fraction, degrees) each; or a dict from order to fraction.
    interharmonics
        (Hz, fraction) or (Hz, fraction, degrees) each; or a dict. On three phases they are a positive sequence.
    dc
        Offset.
    snr_db
        The fundamental's power over that of white noise; None for no noise.
    amplitude_modulation, phase_modulation
        (depth, Hz), the depth as a fraction and in radians.
    jumps
        (time s, degrees) each.
    dips
        (time s, duration s, remaining fraction) each, on all phases. A fraction over 1 is a swell.
    faults
        (time s, duration s, kind, remaining fraction) or the same and degrees, each. The kind is "a-g", "b-g", "c-g",
        "a-b", "b-c" or "c-a"; the fraction and the angle apply to the voltage across the fault.
    clip
        The level at which the waveform is cut off; None for no clipping.
    anti_alias
        Leave out components at or above half the sample rate.
    seed
        For the noise.
    """

    def __init__(
        self,
        samp_rate: float,
        *,
        frequency: float | Sequence[Sequence[float]] = 50.0,
        amplitude: float = 1.0,
        phase: float = 0.0,
        phases: int = 1,
        harmonics: Tones = (),
        interharmonics: Tones = (),
        dc: float = 0.0,
        snr_db: float | None = None,
        amplitude_modulation: Sequence[float] = (0.0, 0.0),
        phase_modulation: Sequence[float] = (0.0, 0.0),
        jumps: Iterable[Sequence[float]] = (),
        dips: Iterable[Sequence[float]] = (),
        faults: Iterable[Sequence[float | str]] = (),
        clip: float | None = None,
        anti_alias: bool = True,
        seed: int = 0,
    ) -> None:
        self.samp_rate = number("samp_rate", samp_rate, 1, 1e9, "S/s")
        self.phases = int(choice("phases", phases, (1, 3)))
        self.amplitude = number("amplitude", amplitude, 0, 1e12)
        self._phase = math.radians(number("phase", phase))
        self._set_harmonics(harmonics)
        self._interharmonics = self._tones("interharmonics", interharmonics, "Hz")
        self._dc = number("dc", dc)
        self._set_snr_db(snr_db)
        self._am = number_rows("amplitude_modulation", [amplitude_modulation], "(depth, Hz)", 2)[0]
        self._pm = number_rows("phase_modulation", [phase_modulation], "(radians, Hz)", 2)[0]
        self._jumps = number_rows("jumps", jumps, "(time, degrees)", 2)
        self._dips = number_rows("dips", dips, "(time, duration, remaining)", 3)
        self._faults = [self._fault(*f) for f in _rows("faults", faults, "(time, duration, kind, remaining)", (4, 5))]
        self._clip = None if clip is None else number("clip", clip, 0)
        self._highest = self.samp_rate / 2 if switch("anti_alias", anti_alias) else math.inf
        self._seed = whole("seed", seed, 0, 2**63)
        self._given_profile = self._points(frequency)
        self.reset()

    def _set_harmonics(self, harmonics: Tones) -> None:
        self._harmonics = self._tones("harmonics", harmonics, "order")

    def _set_snr_db(self, snr_db: float | None) -> None:
        self._noise = noise_size(None if snr_db is None else number("snr_db", snr_db, -100, 400, "dB"))

    def _tones(self, name: str, rows: Tones, first: str) -> list[list[float]]:
        return [[*row, 0.0][:3] for row in number_rows(name, rows, f"({first}, fraction)", 2, 3)]

    def _points(self, frequency: float | Sequence[Sequence[float]]) -> Array:
        given = [(0, frequency)] if np.isscalar(frequency) else frequency
        points = np.array(number_rows("frequency", given, "(time, Hz)", 2)).reshape(-1, 2)
        if not len(points) or np.any(np.diff(points[:, 0]) < 0) or np.any(points < 0):
            raise InputError(f"frequency must be in Hz, or (time, Hz) points in order of time, not {frequency!r}")
        return points

    def _fault(
        self, start: object, duration: object, kind: object, remaining: object, degrees: object = 0.0
    ) -> tuple[float, float, Array]:
        """The fault's start, its end, and what it adds to each phase's phasor."""
        first, second = ("abcg".index(c) for c in choice("a fault's kind", kind, FAULTS).split("-"))
        turn = cmath.exp(1j * math.radians(number("a fault's angle", degrees)))
        lost = 1 - number("a fault's remaining fraction", remaining, 0, 2) * turn
        change = np.zeros(3, complex)
        if second == 3:
            change += _SWELL * BALANCED
            change[first] = -lost * BALANCED[first]
        else:
            change[second] = lost * (BALANCED[first] - BALANCED[second]) / 2
            change[first] = -change[second]
        begins = number("a fault's time", start, 0)
        return begins, begins + number("a fault's duration", duration, 0), change[: self.phases]

    def reset(self) -> None:
        """Go back to the first sample."""
        self.position = 0
        self._random = np.random.default_rng(self._seed)
        self._lay_out(self._given_profile, 0.0, 0.0)

    def _lay_out(self, points: Array, start: float, cycles: float) -> None:
        points = np.vstack(([start, points[0, 1]], points))
        self._times, self._hz = points.T
        spans = np.diff(self._times)
        self._slopes = np.append(np.divide(np.diff(self._hz), spans, out=np.zeros_like(spans), where=spans > 0), 0)
        self._cycles = cycles + np.append(0, np.cumsum(spans * (self._hz[1:] + self._hz[:-1]) / 2))

    def set_frequency(self, frequency: float | Sequence[Sequence[float]]) -> None:
        """Follow another profile, whose times count from the next sample, with no jump in phase."""
        now = self.position / self.samp_rate
        self._lay_out(self._points(frequency) + [now, 0], now, float(self._profile(np.array(now))[0]))

    def _profile(self, t: Array) -> tuple[Array, Array, Array]:
        """Cycles, Hz and Hz/s at the times t."""
        i = np.maximum(np.searchsorted(self._times, t, side="right") - 1, 0)
        since, slope = t - self._times[i], self._slopes[i]
        return self._cycles[i] + since * (self._hz[i] + slope * since / 2), self._hz[i] + slope * since, slope

    def frequency_at(self, time: Array) -> Array:
        """The true frequency in Hz at these times in seconds. Jumps are not in it."""
        depth, hz = self._pm
        return self._profile(time)[1] + depth * hz * np.sin(2 * np.pi * hz * time)

    def rocof_at(self, time: Array) -> Array:
        """The true rate of change of frequency in Hz/s."""
        depth, hz = self._pm
        return self._profile(time)[2] + 2 * np.pi * depth * hz**2 * np.cos(2 * np.pi * hz * time)

    def phasor_at(self, time: Array, nominal: float) -> Array:
        """The fundamental's true RMS phasor, against a cosine at `nominal` Hz. Faults are not in it."""
        turn = self._angle(time) - 2 * np.pi * (nominal * time % 1)
        return self.amplitude / math.sqrt(2) * self._envelope(time) * np.exp(1j * turn)

    def _angle(self, t: Array) -> Array:
        angle = 2 * np.pi * self._profile(t)[0] + self._phase
        if self._pm[0]:
            angle = angle - self._pm[0] * np.cos(2 * np.pi * self._pm[1] * t)
        for time, degrees in self._jumps:
            angle = np.where(t >= time, angle + math.radians(degrees), angle)
        return angle

    def _envelope(self, t: Array) -> Array:
        envelope = 1 + self._am[0] * np.cos(2 * np.pi * self._am[1] * t) if self._am[0] else np.ones_like(t)
        for time, duration, remaining in self._dips:
            envelope = np.where((t >= time) & (t < time + duration), remaining * envelope, envelope)
        return envelope

    def _fault_wave(self, t: Array, angle: Array, start: float, end: float, change: Array) -> Array:
        wave = np.where(((t >= start) & (t < end))[:, None], (change * np.exp(1j * angle)[:, None]).real, 0.0)
        for edge, sign in ((start, 1), (end, -1)):
            # The transient starts as the step's opposite, so that the voltage is continuous.
            step = sign * (change * np.exp(1j * self._angle(np.array(edge)))).real
            age = np.maximum(t - edge, 0)
            decay = _OFFSET_SHARE * np.exp(-age / _OFFSET_S)
            if self._highest > _RINGING_HZ:
                decay += (1 - _OFFSET_SHARE) * np.exp(-age / _RINGING_S) * np.cos(2 * np.pi * _RINGING_HZ * age)
            wave -= np.outer(np.where(t >= edge, decay, 0.0), step)
        return wave

    def read(self, count: int) -> Array:
        """The next `count` samples, as float64: shape (count,) for one phase, (count, 3) for three."""
        t = (self.position + np.arange(count)) / self.samp_rate
        self.position += count
        return self._wave(t)

    def _wave(self, t: Array) -> Array:
        """At these rising times."""
        count = len(t)
        angle, hz = self._angle(t), self._profile(t)[1]
        shifts = np.angle(BALANCED[: self.phases])
        wave = np.zeros((count, self.phases))
        for order, fraction, degrees in [[1.0, 1.0, 0.0], *self._harmonics]:
            size = np.where(order * hz < self._highest, fraction, 0.0)
            wave += size[:, None] * np.cos(order * (angle[:, None] + shifts) + math.radians(degrees))
        for start, end, change in self._faults:
            if count and start <= t[-1] and t[0] < end + 50 * _OFFSET_S:
                wave += self._fault_wave(t, angle, start, end, change)
        wave *= self._envelope(t)[:, None]
        for tone, fraction, degrees in self._interharmonics:
            if tone < self._highest:
                wave += fraction * np.cos(2 * np.pi * tone * t[:, None] + shifts + math.radians(degrees))
        wave += self._dc
        if self._noise:
            wave += self._noise * self._random.standard_normal(wave.shape)
        if self._clip is not None:
            np.clip(wave, -self._clip, self._clip, out=wave)
        return self.amplitude * (wave[:, 0] if self.phases == 1 else wave)
