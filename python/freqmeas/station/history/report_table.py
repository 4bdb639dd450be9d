"""The quality report as CSV, with a row for each station."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ...files.text import csv_cell
from ...sinks.csv_writer import iso_times
from .quality import LIMITS_MHZ
from .summary import LogSummary


def _figures(station: LogSummary) -> dict[str, float]:
    figures = {name: getattr(station, name) for name in ("ok_s", "mean_hz", "sd_hz", "lowest_hz", "highest_hz")}
    figures |= {f"p{percent}_hz": hz for percent, hz in station.percentiles_hz.items()}
    for limit in LIMITS_MHZ:
        figures |= {f"below_{limit}_mhz_s": station.below_s[limit], f"above_{limit}_mhz_s": station.above_s[limit]}
    figures |= {name: getattr(station, name) for name in ("within_1_percent", "steepest_10_s_hz", "dropouts")}
    figures["dropout_rows"] = station.counts["gap"]
    for column, name in {
        "difference_hz": "mean_hz",
        "scatter_hz": "scatter_hz",
        "ppm": "ppm",
        "shift_s": "shift_s",
    }.items():
        figures[column] = getattr(station.difference, name) if station.difference else np.nan
    return figures


def _cell(name: str, value: float) -> str:
    places = 3 if name.endswith(("_s", "ppm")) else 6
    return "" if np.isnan(value) else np.format_float_positional(round(value, places) + 0.0, trim="-")


def write(file: TextIO, stations: Sequence[LogSummary], zone: str | None) -> None:
    print("station", "start", "end", *_figures(stations[0]), sep=",", file=file)
    for station in stations:
        span = np.array([station.first_utc, station.end_utc])
        times = [_cell("time_s", time) for time in span] if zone is None else iso_times(span, zone)
        cells = [_cell(name, value) for name, value in _figures(station).items()]
        print(csv_cell(station.station), *times, *cells, sep=",", file=file)
