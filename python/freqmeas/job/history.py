"""`freqmeas.history`: reads logs, and other records of frequency."""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, TextIO

import numpy as np

from ..errors import InputError, check_nominal, choice, number
from ..events.event import Thresholds
from ..files import writing
from ..files.text import csv_cell
from ..files.writing import PathLike
from ..relay.settings import RelaySettings, files_of
from ..report import COLUMNS, Array
from ..sinks.csv_writer import CsvRows, EventWriter, event_row, iso_times
from ..sinks.frames import data_frame
from ..sinks.grid_event_writer import HEADER, grid_event_row
from ..sinks.plot import plot_format
from ..station.files import check_outside
from ..station.history import means, report_table
from ..station.history.comparing import compare
from ..station.history.figures import Figures
from ..station.history.happenings import Happenings
from ..station.history.logs import Log, find_logs
from ..station.history.picture import LogPicture
from ..station.history.span import Moment, Span, between
from ..station.history.summary import LogSummary, summarise, unseen_note
from ..station.names import GRID_EVENTS
from ..station.series.stamps import ORDERS
from ..station.series.table import Hints
from ..station.series.zones import find_zone

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from ..sinks.plot import AxesLike

ROWS_AT_ONCE = 2**13
EVENTS_AFTER_S = 15.0  # a row comes out some time after its instant, and an event that it causes later still
log = logging.getLogger("freqmeas")


def _figures(station: Log, nominal: float | None, happenings: Happenings) -> Figures:
    figures = Figures(nominal or station.nominal)
    for rows in station.rows():
        figures.add(rows)
        happenings.add(rows, figures.nominal)
    return figures


class History:
    """What `history` returns. Printed, it is the command's summary.

    Attributes
    ----------
    stations
        A `LogSummary` for each.
    grid_events
        Those of all stations, in order of time.
    warnings
        What was left out, and what a replay cannot show.
    """

    def __init__(
        self,
        logs: Sequence[Log],
        nominal: float | None,
        rate: float | None,
        relay: RelaySettings | None,
        thresholds: Mapping[str, float] | None = None,
    ) -> None:
        self._happenings = {station: Happenings(station, thresholds or {}) for station in logs}
        self._unseen: list[str] = []
        read = {station: _figures(station, nominal, self._happenings[station]) for station in logs}
        self._figures = {station: figures for station, figures in read.items() if figures.counts.any()}
        self._relay, self._several = relay, len(logs) > 1
        self._notes = [f"{station.name} has no rows in this span" for station in logs if station not in self._figures]
        if not self._figures:
            causes = [warning for station in logs for warning in station.warnings.values()]
            raise InputError(causes[0] if causes else f"{self._notes[0]}: check the log, --from and --to")
        self._zone, self._rate = self._shared_zone(), self._checked_rate(rate)
        self.stations = tuple(self._summarise(*each) for each in self._figures.items())
        self.grid_events = sorted((e for each in self.stations for e in each.grid_events), key=lambda e: e.utc)
        damage = [warning for station in logs for warning in station.warnings.values()]
        self.warnings = tuple(dict.fromkeys((*damage, *self._notes)))

    def _shared_zone(self) -> str | None:
        zones = {station.zone: station.name for station in self._figures}
        if None in zones and len(zones) > 1:
            raise InputError(f"{zones[None]} has no dates (utc), so it cannot be lined up with others: read it alone")
        if len(zones) > 1:
            self._notes.append(f"the times of {zones['']} name no zone, and are taken to be UTC: see --timezone")
        return "Z" if len(zones) > 1 else next(iter(zones))

    def _checked_rate(self, rate: float | None) -> float | None:
        slowest = float(f"{1 / max(figures.longest_step_s for figures in self._figures.values()):.3g}")
        if rate is not None and rate > 1.005 * slowest:
            raise InputError(f"--rate {rate:g} is faster than the log's {slowest:g} a second: give that or less")
        return slowest if rate is None and self._several else rate

    def _summarise(self, station: Log, figures: Figures) -> LogSummary:
        around = Span(figures.first - EVENTS_AFTER_S, figures.end + EVENTS_AFTER_S)
        within = Span(max(around.start, station.span.start), min(around.end, station.span.end))
        events, happenings = station.events(within), self._happenings[station]
        grid_events = happenings.events(station.grid_events(within))
        unseen = [] if station.place.is_dir() and (station.place / GRID_EVENTS).exists() else happenings.unseen
        self._unseen += [f"{station.name}: {unseen_note(unseen)}"] if unseen else []
        first = next(iter(self._figures.items()))
        against = None if station is first[0] else (first[0], compare(first, (station, figures)))
        if self._relay is None or math.isnan(figures.nominal):
            return summarise(station, figures, events, None, against, grid_events, unseen)
        from ..station.history import replay

        replay.check(self._relay)
        replayed = replay.Replay(station, figures.nominal, self._relay)
        self._notes += replayed.notes(figures)
        return summarise(station, figures, events, replayed.events, against, grid_events, unseen)

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self.stations))

    @property
    def _columns(self) -> tuple[str, ...]:
        return COLUMNS if self._zone is None else (*COLUMNS, "utc")

    def _table(self) -> Iterator[tuple[Array, Array]]:
        """Blocks of rows, with the number of each row's station. `time_s` runs on through restarts."""
        stations = [(each.even_rows if self._rate else each.rows)((*COLUMNS, "utc")) for each in self._figures]
        origin = 0.0 if self._zone is None else min(figures.first for figures in self._figures.values())
        blocks: Iterator[tuple[Array, Array]]
        if self._rate is None:
            blocks = ((rows, np.zeros(len(rows), int)) for rows in stations[0])
        else:
            blocks = means.side_by_side([means.slower(rows, self._rate) for rows in stations])
            origin = math.floor(origin * self._rate + 0.5) / self._rate
        for rows, numbers in blocks:
            rows["time_s"] = rows["utc"] - origin
            for first in range(0, len(rows), ROWS_AT_ONCE):
                yield rows[first : first + ROWS_AT_ONCE], numbers[first : first + ROWS_AT_ONCE]

    def _with_station(self, line: str, name: str) -> str:
        return f"{line},{csv_cell(name)}\n" if self._several else f"{line}\n"

    def _write_csv(self, file: TextIO) -> None:
        table, ends = (
            CsvRows(self._columns, self._zone or ""),
            [self._with_station("", s.station) for s in self.stations],
        )
        file.write(self._with_station(table.header.rstrip(), "station"))
        for rows, numbers in self._table():
            file.writelines(line + ends[k] for line, k in zip(table.text(rows).splitlines(), numbers, strict=True))

    def _write_events(self, file: TextIO) -> None:
        file.write(self._with_station(f"{EventWriter.HEADER},utc,waveform", "station"))
        events = [(e, each.station) for each in self.stations for e in (each.replayed if self._relay else each.events)]
        for event, station in sorted(events, key=lambda pair: pair[0].utc):
            (utc,) = [""] if self._zone is None else iso_times(np.array([event.utc]), self._zone)
            file.write(self._with_station(f"{event_row(event)},{utc},{csv_cell(event.waveform)}", station))

    def _write_grid_events(self, file: TextIO) -> None:
        for note in self._unseen:
            log.warning("%s", note)
        file.write(self._with_station(HEADER, "station"))
        events = [(event, each.station) for each in self.stations for event in each.grid_events]
        for event, station in sorted(events, key=lambda pair: pair[0].utc):
            shown = event._replace(utc=math.nan) if self._zone is None else event
            file.write(self._with_station(grid_event_row(shown, self._zone or ""), station))

    def _write_summary(self, file: TextIO) -> None:
        report_table.write(file, self.stations, self._zone)

    def to_pandas(self) -> DataFrame:
        """The table that --csv writes. It is all in memory, so give a long log a `rate`."""
        rows, numbers = map(np.concatenate, zip(*self._table(), strict=True))
        table = data_frame(rows, self._columns, self._zone == "Z")
        if self._several:
            table["station"] = np.array([each.station for each in self.stations], object)[numbers]
        return table

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """As `Measurement.plot`."""
        stations = list(zip(self.stations, self._figures.values(), strict=True))
        picture = LogPicture(stations, self._zone, self._relay.stages if self._relay else ())
        return picture.show(path, ax)


def history(
    *logs: PathLike,
    start: Moment = None,
    end: Moment = None,
    rate: float | None = None,
    nominal: float | None = None,
    relay: RelaySettings | PathLike | None = None,
    csv: PathLike | None = None,
    events: PathLike | None = None,
    plot: PathLike | None = None,
    summary: PathLike | None = None,
    column: str | int | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    grid_events: PathLike | None = None,
    grid_thresholds: Mapping[str, float] | None = None,
) -> History:
    """Do what `gr-freqmeas history` does, in memory that does not grow with the logs. Warnings are logged too.

    Parameters
    ----------
    logs
        Stations' log folders, days of them, or any tables of time and frequency.
    start, end
        As --from and --to: such as "2026-12-20T18:30" in UTC, "24h" for a day ago, a datetime, or seconds since 1970.
        The end is left out. For a file without `utc`, they are its `time_s`.
    rate
        Rows a second of the table: by default the log's own, or the slowest of several.
    nominal
        Hz; by default the usual grid's that is nearest to the readings.
    relay
        A preset's name, the path of a TOML file, or a `RelaySettings`, to replay the rows through.
    csv, events, plot, summary
        Files for the table, the events, the picture and the quality report. With a relay, the events are the replay's.
    grid_events, grid_thresholds
        A file for the grid events; and the thresholds of a `GridEventDetector`, for those that the rows show.
    column
        The frequency's column in a table that is not ours, by its title or from 1; by default it is found.
    timezone
        Where times that name no zone are from, such as "Europe/Berlin".
    date_order
        "dmy", "mdy" or "ymd", for dates that do not show it.
    """
    rate = None if rate is None else number("rate", rate, 1e-7, 10_000, "rows a second")
    nominal = None if nominal is None else check_nominal(nominal)
    settings = None if relay is None else RelaySettings.load(relay)
    Thresholds.of(grid_thresholds)
    zone = None if timezone is None else find_zone(timezone)
    order = None if date_order is None else choice("date_order", date_order, ORDERS)
    stations = find_logs(logs, between(start, end), Hints(column, nominal, zone, order))
    outputs, inputs = (
        {"--csv": csv, "--events": events, "--plot": plot, "--summary": summary, "--grid-events": grid_events},
        files_of(relay),
    )
    writing.check(outputs, [*inputs, *(path for each in stations for path in (*each.files, *each.event_files))])
    for station in stations:
        check_outside(station.place, outputs)
    if plot is not None:
        plot_format(plot)
    result = History(stations, nominal, rate, settings, grid_thresholds)
    for warning in result.warnings:
        log.warning("%s", warning)
    writers = [result._write_csv, result._write_events, result._write_summary, result._write_grid_events]
    for path, write in zip((csv, events, summary, grid_events), writers, strict=True):
        if path is not None:
            with writing.open_text(path) as file:
                write(file)
    if plot is not None:
        result.plot(plot)
    return result
