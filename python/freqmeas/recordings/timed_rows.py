"""What tables and saved arrays share: rows of samples, timed by a column of stamps, by a stated rate, or by both."""

import abc
from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..report import Array
from . import rates, shapes
from .base import Recording
from .stamps import Stamps, read_stamps
from .tracking import Tracking, find_tracking
from .wraps import Unwrapper

SLOWEST_RATE = 250.0  # for 50 Hz


def _likeliest_unit(stamps: Stamps, rate: float) -> float:
    """The seconds for one of the stamps that bring them nearest to this rate."""
    return min((1, 1e-3, 1e-6, 1e-9), key=lambda unit: abs(np.log(stamps.rate / unit / rate)))


class TimedRows(Recording):
    _stamps: Stamps | None = None
    _tracking: Tracking | None = None

    @abc.abstractmethod
    def _stored(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        """The stamps, which mean nothing without a time column, and these channels; as float64 that may be changed."""

    def _rows(self, columns: list[int]) -> Iterator[tuple[Array, Array]]:
        unwrapper = Unwrapper()
        for stamps, rows in self._stored(columns):
            if shapes.clip_over_range(rows):
                self.warn(f"{self.path} has marks for values over the range: taking them as clipping")
            if np.isnan(rows).any():
                self.warn(f"{self.path} has cells that are empty or no number: they are gaps")
            yield unwrapper.process(stamps) if self._has_time else stamps, rows

    def _settle_rate(
        self, has_time: bool, unit: float | None, stated: rates.Stated | None, given: float | None
    ) -> None:
        """`unit` is the seconds for one of the stamps, where the file says. `given` is the user's rate."""
        self._has_time = has_time
        if has_time:
            try:
                self._stamps = read_stamps(self, self.path, self._rows)
                self.length = self._stamps.count
            except InputError:
                if not (given or stated):
                    raise
        if given:
            self._go_by_given(given, unit)
        elif self._stamps:
            self._go_by_stamps(self._stamps, unit, stated)
        elif stated:
            self._go_by(stated)
        else:
            raise InputError(f"{self.path} has no time column, and does not say its sample rate: give --samp-rate")
        self._tracking = find_tracking(self, self._even)

    def _go_by_given(self, rate: float, unit: float | None) -> None:
        """Uneven times have no rate to override: it names their unit, and the grid that they are brought onto."""
        self.samp_rate, stamps = rate, self._stamps
        if stamps and stamps.uneven:
            unit = unit or _likeliest_unit(stamps, rate)
            stamps.regrid_at(rate * unit)
            self.length = stamps.count
            self.warn(f"the times in {self.path} are uneven: taking them in units of {unit:g} s, onto {rate:.7g} S/s")

    def _go_by(self, stated: rates.Stated) -> None:
        self.samp_rate, self.rate_uncertainty = float(stated.rate), stated.uncertainty
        if stated.note:
            self.warn(stated.note)

    def _go_by_stamps(self, stamps: Stamps, unit: float | None, stated: rates.Stated | None) -> None:
        if stated and not stamps.uneven:
            likeliest = unit or _likeliest_unit(stamps, stated.rate)
            apart, within = abs(stamps.rate / likeliest / stated.rate - 1), max(5 * stamps.uncertainty, 1e-7)
            if apart <= within and stated.uncertainty <= stamps.uncertainty:
                self._go_by(stated)
                return
            unit = unit or (likeliest if apart < 0.5 else None)
            if apart > max(within + 2 * stated.reach, rates.ROUGH) and unit:
                self.warn(rates.contradiction(stated.rate, stamps.rate / unit, "the stamps; --samp-rate overrides"))
                self.rate_uncertainty = rates.doubt(stamps.rate / unit, stated.rate)
        if unit is None and stamps.rate < SLOWEST_RATE:
            self._go_without(stamps, stated)
            return
        if unit is None and not (stated and abs(stamps.rate / stated.rate - 1) < 0.01):
            other = f", though the file states {stated.rate:.7g}" if stated else ""
            self.warn(
                f"the time has no unit: taking it as seconds, so {stamps.rate:.7g} S/s{other}; --samp-rate sets it"
            )
        for warning in stamps.warnings():
            self.warn(warning)
        self.samp_rate = float(f"{stamps.rate / (unit or 1):.12g}")
        self.rate_uncertainty = max(self.rate_uncertainty, stamps.uncertainty)

    def _go_without(self, stamps: Stamps, stated: rates.Stated | None) -> None:
        """For stamps that have no unit and are too slow for seconds: only a stated rate can time the rows."""
        if not stated:
            raise InputError(
                f"the time in {self.path} has no unit, and is too slow for seconds: give --samp-rate, which is "
                f"{stamps.rate * 1e3:.7g} if it is in ms, and {stamps.rate * 1e6:.7g} in µs"
            )
        self.warn(
            f"the rising column in {self.path} is no time at the stated {stated.rate:.7g} S/s: leaving it out; "
            "--samp-rate overrides"
        )
        self._stamps = self.length = None
        self._go_by(stated)

    def _read(self, columns: list[int]) -> Iterator[Array]:
        return self._tracking.restored(self, self._even, columns) if self._tracking else self._even(columns)

    def _even(self, columns: list[int]) -> Iterator[Array]:
        if self._stamps is None:
            return (rows for _, rows in self._rows(columns))
        slowest_step = self.samp_rate / self._stamps.rate / SLOWEST_RATE
        return self._stamps.even(lambda: self._rows(columns), slowest_step, np.zeros(len(columns)))
