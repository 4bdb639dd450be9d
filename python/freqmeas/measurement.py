"""The front door: one call measures a file or an array."""

from __future__ import annotations

import dataclasses
import inspect
import logging
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .events.event import GridEvent
from .files.writing import PathLike
from .job.playback import Playback
from .job.settings import EstimatorSettings, InputSettings, Settings, channel_list
from .job.summary import Summary
from .metering.meter import DEFAULT_ESTIMATOR
from .recordings.base import Recording
from .relay.relay import RelayEvent
from .relay.settings import RelaySettings
from .report import Array, steady_curve, table_columns
from .sinks.frames import data_frame
from .sinks.memory import Memory
from .sinks.plot import AxesLike, Plot
from .sinks.shifted import shifted
from .synchro import synchrophasors

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

log = logging.getLogger("freqmeas")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Measurement:
    """What `measure` returns."""

    reports: Array
    """A structured array, as from a `Meter` and a `TimeBase`: its status is a `Status` number."""
    events: list[RelayEvent]
    """The relay's, in order of time."""
    summary: Summary
    synchrophasors: Array
    """As from `Synchrophasors`; empty without a time base for them."""
    _extras: Sequence[str]
    _is_utc: bool
    _plot: Plot
    grid_events: list[GridEvent] = dataclasses.field(default_factory=list)
    """In the order in which they began."""

    def __repr__(self) -> str:
        return str(self.summary)

    def to_pandas(self, *, steady: bool = False) -> DataFrame:
        """The table that --csv writes, unrounded: `status` is a word such as "ok", and `utc` is a time.

        With `steady`, it is the steady curve that `plot` draws: `time_s`, the frequency and ROCOF with their
        uncertainties, which are NaN where that reading was not ok, and `jump_rad`.
        """
        if steady:
            curve = steady_curve(self.reports)
            return data_frame(curve, curve.dtype.names or (), self._is_utc)
        return data_frame(self.reports, table_columns(self._extras), self._is_utc)

    def plot(self, path: PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """Draw what --plot draws: into a .png, .svg or .pdf file; or else on a figure that `pyplot.show()` shows.

        With `ax`, draw on your own matplotlib axes: the frequency on one, or the frequency and the ROCOF on a pair.
        """
        return self._plot.show(path, ax)


def measure(
    source: PathLike | Recording | ArrayLike,
    samp_rate: float | None = None,
    *,
    estimator: str = DEFAULT_ESTIMATOR,
    set: Mapping[str, object] | None = None,
    combine: str = "weighted",
    nominal: float | None = None,
    rate: float | None = None,
    latency: float | None = None,
    channels: str | int | Iterable[str | int] | None = None,
    on_invalid: str = "hold",
    format: str | None = None,
    sdr_mode: str | None = None,
    hum: int | str = "auto",
    ppm: float | None = None,
    pps_channel: str | int | None = None,
    scale: float = 1.0,
    angle_offset: float = 0.0,
    relay: RelaySettings | PathLike | None = None,
    csv: PathLike | None = None,
    events: PathLike | None = None,
    plot: PathLike | None = None,
    grid_events: PathLike | None = None,
    grid_thresholds: Mapping[str, float] | None = None,
    comtrade: PathLike | None = None,
    start: float | None = None,
    end: float | None = None,
    **parameters: object,
) -> Measurement:
    """Do what `gr-freqmeas measure` does, and keep the reports. Warnings are logged, and are in the summary too.

    Parameters
    ----------
    source
        The path of a recording; or samples of shape (n,) or (n, channels), with NaN for lost ones.
    samp_rate
        Samples a second: for an array, or a file that does not say.
    estimator, set, **parameters
        The method's name; and its parameters, `max_hold` or `per_unit`, in a dictionary or by keyword.
    combine
        For three phases: "weighted", "positive-sequence" or "native".
    nominal
        Hz; by default 50 or 60, detected.
    rate
        Reports a second; by default the nominal frequency.
    latency
        Seconds by which a report may be late, up to 10. With 0.25, readings of real mains are steady.
    channels
        One or three, from 1 or by name; by default the first with mains, or the first three-phase set.
    on_invalid
        The values of a report that is not ok: "hold", "blank" or "raw".
    format, sdr_mode, hum
        As `format`, `mode` and `hum` of `open_recording`.
    ppm, pps_channel
        The sample clock's error in millionths; or a channel with a pulse per second, which gives it. With
        pulses, or with `ppm` and a start time, there are synchrophasors.
    scale, angle_offset
        Volts for one unit of the input; and the degrees by which it leads the mains, for the synchrophasors.
    relay
        A preset's name, the path of a TOML file, or a `RelaySettings`.
    csv, events, plot, grid_events
        Files to write the reports, the relay's events, the picture and the grid events to.
    comtrade
        The stem of a .cfg and a .dat file, for the waveform, the readings and the relay's states.
    grid_thresholds
        Those of a `GridEventDetector`, such as {"change_hz": 0.1}.
    start, end
        Measure only this part, in seconds from the first sample. The reports keep their times in the whole.
    """
    if not isinstance(set or {}, Mapping):
        raise InputError(f"set must be a dictionary, such as {{'latency_cycles': 3}}, not {set!r}")
    try:
        method = EstimatorSettings(estimator, combine, {**(set or {}), **parameters})
    except InputError as error:
        options = list(inspect.signature(measure).parameters)[1:-1]
        raise InputError(f"{error}; and the options of measure are {', '.join(options)}") from None
    settings = Settings(
        method,
        InputSettings(format, samp_rate, sdr_mode, hum),
        nominal=nominal,
        rate=rate,
        latency=latency,
        channels=channel_list(channels),
        on_invalid=on_invalid,
        ppm=ppm,
        pps_channel=pps_channel,
        scale=scale,
        angle_offset=angle_offset,
        relay=relay,
        csv=csv,
        events=events,
        plot=plot,
        comtrade=comtrade,
        grid_events=grid_events,
        grid_thresholds=grid_thresholds or {},
        start=start,
        end=end,
    )
    playback = Playback(settings.recording(source), settings)
    chain = playback.chain
    kept, picture = chain.add(Memory()), chain.add(playback.new_plot())
    instants = [np.empty(0, synchrophasors.DTYPE)]
    if chain.synchronising.columns:
        chain.synchronising.add(settings.rate, instants.append)
    summary = playback.run()
    for warning in summary.warnings:
        log.warning("%s", warning)
    is_utc = chain.origin.zone == "Z"
    reports, synchronised = np.concatenate(kept.batches), np.concatenate(instants)
    if chain.origin.offset_s:
        synchronised = shifted(synchronised, chain.origin.offset_s, summary.nominal)
    found = sorted(kept.grid_events, key=lambda event: event.time_s)
    return Measurement(reports, kept.events, summary, synchronised, chain.extras, is_utc, picture, found)
