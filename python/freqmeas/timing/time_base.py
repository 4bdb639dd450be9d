"""Corrects readings for the true sample rate, and adds their time."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_nominal, number
from ..report import PEAKS, PPM_SOURCES, TIMING, Array, report_dtype, with_columns, with_steady
from . import pps, system_clock
from .calibrations import Calibration, identity
from .drift import UNKNOWN, WIDEST_PPM, Drift
from .grid_time import DEVIATION, MEAN, SINCE, GridTime
from .lock import Lock
from .timeline import Correction, Stretch, Timeline

CORRECTED = {"frequency_hz": 1, "coarse_hz": 1, "steady_hz": 1, "rocof_hz_s": 2, "steady_rocof_hz_s": 2}
CORRECTED |= dict.fromkeys(PEAKS, 1)
"""The columns that depend on the sample rate, and by which power of it."""
CERTAIN = 3.0  # a drift is taken out once it is so many times its uncertainty
CLOCK_TRUSTED_S = 120.0  # before that, the system clock only checks what was remembered
HOLDOVER_PPM_S = 1 / 3600  # how fast the pulses' last word loses its worth
HINDSIGHT_S = {"pps": 10.0}  # how far back a source's latest drift is the best word
SAVE_EVERY_S, WORTH_SAVING_PPM = 600.0, 2.5


def describe(ppm: float, uncertainty: float, source: str) -> str:
    if math.isnan(uncertainty):
        return "not corrected" if source == "none" else f"{ppm:+.2f} ppm ({source})"
    if source == "none":
        return f"not corrected, and within {uncertainty:.2g} ppm"
    return f"{ppm:+.2f} ± {uncertainty:.2g} ppm ({source})"


def correct(readings: Array, correction: Correction) -> None:
    readings["ppm"], readings["ppm_uncertainty"] = correction.ppm, correction.uncertainty
    readings["ppm_source"] = PPM_SOURCES.index(correction.source)
    if correction.ppm:
        for name in CORRECTED.keys() & set(readings.dtype.names or ()):
            readings[name] *= (1 + correction.ppm / 1e6) ** CORRECTED[name]


class TimeBase:
    """Corrects frequency and ROCOF for the sample clock's error, and adds the columns of time.

    Those are utc, ppm, ppm_uncertainty, ppm_source, grid_time_s, grid_time_since_s and mean_10s_hz. `time_s` and
    `phase_rad` stay against the sample clock. The error comes from `ppm`, or else from the best of `observe_pps`,
    `observe_clock` and what was remembered.

    Parameters
    ----------
    nominal
        Hz.
    ppm
        By how many millionths the true sample rate exceeds the stated one.
    start
        The first sample's time in seconds since 1970, where there is no clock to observe.
    samp_rate
        As stated; needed for pulses and for `device`.
    device
        The input's name. If it names one piece of hardware, such as "hw:CARD=USB", its error is remembered.
    clock_ppm
        The error of the clock that is observed; at 0.1 or less it counts as synchronised. By default the system is
        asked: the error is then 8 ms over the span of the fit if it says that it is synchronised, or else 50.

    Attributes
    ----------
    ppm, uncertainty_ppm, source
        The correction in use. The source is "none", "given", "pps", "system" or "stored".
    """

    COLUMNS = TIMING

    def __init__(
        self,
        nominal: float,
        *,
        ppm: float | None = None,
        start: float | None = None,
        samp_rate: float | None = None,
        device: str | None = None,
        clock_ppm: float | None = None,
    ) -> None:
        self.nominal = nominal
        self._given = None if ppm is None else number("ppm", ppm, -10 * WIDEST_PPM, 10 * WIDEST_PPM)
        self._samp_rate = None if samp_rate is None else number("samp_rate", samp_rate, 1, 1e10, "S/s")
        clock_ppm = None if clock_ppm is None else number("clock_ppm", clock_ppm, 0)
        self.start = math.nan if start is None else number("start", start)
        self._clock, self._by_clock = system_clock.SystemClock(clock_ppm), UNKNOWN
        self._lock = Lock(self._clock)
        self._detector: pps.PpsDetector | None = None
        self._coming: deque[pps.Pulse] = deque()
        self._pulse: pps.Pulse | None = None
        name = identity(str(device), self._samp_rate) if device and self._samp_rate and ppm is None else None
        self._calibration = Calibration(name) if name else None
        self._stored = self._calibration and self._calibration.load()
        self._now, self._saved_at, self.source = 0.0, -math.inf, "none"
        self._choose()
        self._timeline = Timeline(self._clock, self._correction)

    @property
    def nominal(self) -> float:
        """Setting it starts the grid time anew."""
        return self._nominal

    @nominal.setter
    def nominal(self, nominal: float) -> None:
        self._nominal = check_nominal(nominal)
        self._grid_time = GridTime(self._nominal)

    def observe_clock(self, time_s: float, clock_s: float) -> None:
        """The sample of `time_s` has just arrived, and the system clock shows `clock_s`, in seconds since 1970."""
        if self._clock.observe(time_s, clock_s):
            drift = self._clock.drift
            if self._stored and not self._stored.agrees_with(drift):
                self._stored = None
                if self._calibration:
                    self._calibration.save(None)
            self._by_clock = drift if self._clock.span_s >= CLOCK_TRUSTED_S else UNKNOWN
            self._choose()

    def observe_pps(self, samples: ArrayLike) -> None:
        """Take the next samples of a channel with a pulse per second, before the readings that they came with."""
        if self._samp_rate is None:
            raise InputError("a time base needs samp_rate to time pulses")
        self._detector = self._detector or pps.PpsDetector(self._samp_rate)
        self._add_pulses(self._detector.process(np.asarray(samples)))

    def _add_pulses(self, pulses: list[pps.Pulse]) -> None:
        self._coming.extend(pulses)

    @property
    def has_pulses(self) -> bool:
        """Whether a pulse per second has been recognised."""
        return self._pulse is not None

    def _choose(self) -> None:
        if self._given is not None:
            self.ppm, self.uncertainty_ppm, self.source = self._given, math.nan, "given"
            return
        known = {"stored": self._stored or UNKNOWN, "system": self._by_clock}
        if self._pulse:
            drift, age = self._pulse.drift, max(self._now - self._pulse.time_s - 3, 0)
            known["pps"] = Drift(drift.ppm, drift.uncertainty + HOLDOVER_PPM_S * age)
        source = min(known, key=lambda name: known[name].uncertainty * (0.5 if name == self.source else 1))
        best = known[source]
        if abs(best.ppm) > (1 if source == self.source else CERTAIN) * best.uncertainty:
            self.ppm, self.uncertainty_ppm, self.source = *best, source
        else:
            self.ppm, self.source = 0.0, "none"
            self.uncertainty_ppm = math.hypot(*best) if best.uncertainty < math.inf else math.nan
        due = self._now >= self._saved_at + SAVE_EVERY_S and best.uncertainty < WORTH_SAVING_PPM
        if self._calibration and due and source != "stored":
            self._saved_at = self._now
            self._calibration.save(best, source)

    @property
    def _correction(self) -> Correction:
        return Correction(self.ppm, self.uncertainty_ppm, self.source)

    def _extend(self, until_s: float) -> None:
        if until_s >= self._now:
            self._timeline.extend(self._now, until_s, self._correction, self._pulse)
            self._now = until_s

    def _stretches(self, times: Array) -> Iterator[tuple[slice, Stretch]]:
        """The time and the correction for each part of these times of readings."""
        self._timeline.date(self.start)
        while self._coming and self._coming[0].known_s <= times[-1]:
            self._extend(self._coming[0].known_s)
            self._pulse = self._coming.popleft()
            self._choose()
        self._extend(float(times[-1]))
        return self._timeline.over(times)

    def process(self, readings: Array) -> Array:
        """Return these next readings corrected, with the columns of time."""
        out = with_columns(with_steady(readings), TIMING)
        if len(out):
            for part, stretch in self._stretches(out["time_s"]):
                its = out[part]
                self._count_cycles(its, stretch)
                correct(its, stretch.correction)
        return out

    def utc_at(self, time_s: float) -> float:
        """In seconds since 1970, for a time near that of the latest reading; NaN if it is not known."""
        self._timeline.date(self.start)
        return float(self._timeline.line.utc(time_s))

    def describe(self) -> str:
        """The correction in use, in a few words."""
        return describe(self.ppm, self.uncertainty_ppm, self.source)

    @staticmethod
    def compile() -> None:
        """Compile, or load from the cache, all that `process` uses. Call it before a live source starts."""
        TimeBase(50).process(np.zeros(1, report_dtype()))

    def _count_cycles(self, readings: Array, stretch: Stretch) -> None:
        times, ratio = readings["time_s"], 1 + stretch.correction.ppm / 1e6
        readings["utc"] = utc = stretch.line.utc(times)
        hindsight = HINDSIGHT_S.get(stretch.correction.source, system_clock.WINDOW_S / 2)
        counted = self._grid_time.process(readings, utc if stretch.line.dated else times, ratio, hindsight)
        readings["grid_time_s"], readings["grid_time_since_s"] = counted[:, DEVIATION], counted[:, SINCE]
        readings["mean_10s_hz"] = counted[:, MEAN]
