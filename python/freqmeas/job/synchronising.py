"""The synchrophasors of a chain: for further columns of its reports, and for a PMU."""

from collections.abc import Callable

import numpy as np

from ..metering.meter import Meter
from ..report import OK, SYNC_COLUMNS, Array, joined, with_columns
from ..synchro.synchrophasors import DTYPE, Synchrophasors, void
from ..timing.time_base import TimeBase
from .choosing import Choice
from .settings import Settings

BLANKED = ("sync_magnitude", "sync_angle_rad", "sync_frequency_hz", "sync_rocof_hz_s")


class Columns:
    """Gives each report the nearest synchrophasor that is complete when it is, unless the report before had that."""

    def __init__(self, raw: bool) -> None:
        self._raw, self._waiting = raw, np.empty(0, DTYPE)

    def take(self, synchrophasors: Array) -> None:
        self._waiting = joined((self._waiting, synchrophasors))

    def beside(self, reports: Array, ahead_s: float, latency_s: float) -> Array:
        """It may be so far ahead of the report, which is so late."""
        waiting, times = self._waiting, reports["time_s"] + 1e-6
        instants, made = map(np.maximum.accumulate, (waiting["time_s"], waiting["time_s"] + waiting["latency_s"]))
        counts = np.minimum(instants.searchsorted(times + ahead_s), made.searchsorted(times + latency_s))
        is_new = np.diff(counts, prepend=0) > 0
        chosen, self._waiting = waiting[counts[is_new] - 1], waiting[counts[-1] :]
        wide = with_columns(reports, tuple(SYNC_COLUMNS))
        for name, source in SYNC_COLUMNS.items():
            wide[name] = np.nan
            wide[name][is_new] = chosen[source]
        if not self._raw:
            not_ok = wide["sync_status"] != OK
            for name in BLANKED:
                wide[name][not_ok] = np.nan
        return wide


class Veto:
    """No synchrophasor is ok while the chain's own latest reading is not, though it has meters of its own."""

    def __init__(self) -> None:
        self._made_s, self._statuses = np.array([-np.inf]), np.array([OK])

    def take(self, readings: Array, latency_s: float) -> None:
        self._made_s = np.append(self._made_s[-1], readings["time_s"] + latency_s)
        self._statuses = np.append(self._statuses[-1], readings["status"])

    def apply(self, reports: Array) -> None:
        latest = self._made_s[1:].searchsorted(reports["time_s"] + reports["latency_s"] + 1e-6)
        reports["status"] = np.where(reports["status"] == OK, self._statuses[latest], reports["status"])
        void(reports)


class Synchronising:
    """Makes them once for each rate that is wanted. A rate of None is the nominal frequency."""

    def __init__(self, settings: Settings, samp_rate: float, time_base: TimeBase, choice: Choice) -> None:
        self._settings, self._samp_rate, self._time_base = settings, samp_rate, time_base
        self._choice, self._start_s = choice, 0.0
        self._makers: dict[float | None, Synchrophasors] = {}
        self._takers: list[tuple[float | None, Callable[[Array], None]]] = []
        self._veto = Veto()
        self.columns: Columns | None = None

    def _make(self, rate: float | None) -> None:
        settings, choice = self._settings, self._choice
        maker = Synchrophasors(
            self._samp_rate,
            choice.nominal,
            rate,
            time_base=self._time_base,
            phases=len(choice.columns),
            scale=settings.scale,
            angle_offset=settings.angle_offset,
            **settings.method.keywords,
        )
        maker._take_over(self._makers.get(rate), self._start_s)
        self._makers[rate] = maker

    def add(self, rate: float | None, take: Callable[[Array], None]) -> None:
        """Before the first sample."""
        if rate not in self._makers:
            self._make(rate)
        self._takers.append((rate, take))

    def add_columns(self) -> None:
        if self.columns is None:
            self.columns = Columns(raw=self._settings.on_invalid == "raw")
            self.add(self._settings.rate, self.columns.take)

    def with_columns(self, reports: Array, meter: Meter) -> Array:
        """These next reports of the meter, with any synchrophasors beside them."""
        if self.columns is None:
            return reports
        maker = self._makers[self._settings.rate]
        readings = maker._meters
        in_step = readings.rate % meter.report_rate == 0 and abs(meter.latency - readings.latency) < 1e-6
        spare_s = 0.0 if in_step else meter.latency - maker.latency
        return self.columns.beside(reports, min(spare_s, 0.5 / meter.report_rate), meter.latency)

    def begin(self, choice: Choice, start_s: float) -> None:
        self._choice, self._start_s = choice, start_s
        for rate in self._makers:
            self._make(rate)

    def compile(self) -> None:
        for maker in self._makers.values():
            maker.compile()

    def process(self, samples: Array, readings: Array, latency_s: float) -> None:
        """With the readings that the chain's meter has made of these samples, and their latency."""
        if not self._makers:
            return
        self._veto.take(readings, latency_s)
        made = {rate: maker.process(samples) for rate, maker in self._makers.items()}
        for reports in made.values():
            self._veto.apply(reports)
        for rate, take in self._takers:
            take(made[rate])
