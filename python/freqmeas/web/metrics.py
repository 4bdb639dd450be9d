"""A station's state for Prometheus."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, cast

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from ..report import Status
from .present import Present

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
READINGS = {
    "frequency_hz": ("grid_frequency_hertz", "The frequency"),
    "uncertainty_hz": ("grid_frequency_uncertainty_hertz", "The frequency's standard deviation, with the clock's"),
    "rocof_hz_s": ("grid_rocof_hertz_per_second", "The frequency's rate of change"),
    "magnitude": ("grid_magnitude", "RMS, in the input's units or as scaled"),
}


class Metrics:
    def __init__(self, station: str, present: Present) -> None:
        self._station, self._present = station, present
        self._registry = CollectorRegistry()
        self._registry.register(cast(Any, self))  # its class Collector is not in every version

    def text(self) -> bytes:
        return generate_latest(self._registry)

    def _gauge(self, name: str, about: str, value: object) -> Metric:
        family = GaugeMetricFamily(name, about, labels=["station"])
        family.add_metric([self._station], value if isinstance(value, float) else math.nan)
        return family

    def _each(self, name: str, about: str, label: str, values: Mapping[str, float]) -> Metric:
        kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(name, about, labels=["station", label])
        for key, value in values.items():
            family.add_metric([self._station, key], float(value))
        return family

    def collect(self) -> Iterator[Metric]:
        present = self._present
        latest = present.latest if present.age_s <= present.patience_s else None
        report = dict(latest.report) if latest else {}
        hz, sigma = report.get("frequency_hz"), report.get("uncertainty_hz")
        if latest and isinstance(hz, float) and isinstance(sigma, float):
            report["uncertainty_hz"] = math.hypot(sigma, hz * latest.clock_doubt)
        for column, (name, about) in READINGS.items():
            value = report.get(column) if report.get("status") == "ok" else None
            yield self._gauge(name, f"{about}; NaN unless the latest report is fresh and ok.", value)
        statuses = {str(status): report.get("status") == str(status) for status in Status}
        yield self._each("grid_status", "1 for the status of the latest report, while it is fresh.", "status", statuses)
        counts = {str(status): present.counts[status] for status in Status}
        yield self._each("grid_reports_total", "Reports of each status.", "status", counts)
        yield self._gauge("grid_report_age_seconds", "Since the latest report.", present.age_s)
        grid_time, clock = (latest.grid_time_s, latest.ppm / 1e6) if latest else (None, None)
        yield self._gauge("grid_time_deviation_seconds", "What a mains clock has gained in this run.", grid_time)
        yield self._gauge("grid_sample_clock_error_ratio", "The sample rate's error that is taken out.", clock)
        tripped = {stage.name: stage.state == "tripped" for stage in present.stages}
        yield self._each("grid_relay_tripped", "1 while the stage is tripped.", "stage", tripped)
        trips = {stage.name: stage.trips for stage in present.stages}
        yield self._each("grid_relay_trips_total", "Trips of the stage.", "stage", trips)
