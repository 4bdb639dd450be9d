"""Measures a recording from end to end, in constant memory."""

import dataclasses
from collections.abc import Callable

from ..files.writing import PathLike
from ..recordings.base import Recording
from ..recordings.excerpt import Excerpt
from ..sinks.comtrade_writer import ComtradeWriter
from ..sinks.plot import Plot
from . import choosing
from .chain import Chain, Origin, check_outputs
from .settings import Settings, naming_history
from .summary import Summary
from .vetting import hum_note


def origin_of(recording: Recording) -> Origin:
    own_clock = recording.start is not None and not recording.start_is_utc
    zone, offset_s = "" if own_clock else "Z", recording.offset_s if isinstance(recording, Excerpt) else 0.0
    return Origin(recording.samp_rate, recording.start, zone, None, recording.rate_uncertainty, offset_s)


class Playback:
    """Checks the settings and picks the channels at once. Sinks may be added to `chain` before `run`."""

    def __init__(self, recording: Recording, settings: Settings) -> None:
        check_outputs(settings, recording.files)
        if settings.start is not None or settings.end is not None:
            recording = Excerpt(recording, settings.start or 0.0, settings.end)
        self.recording, self._settings = recording, settings
        with naming_history(recording.path):
            self._choice = choosing.for_recording(recording, settings)
        self.chain = Chain(settings, origin_of(recording), self._choice.picked)
        count = len(recording.names)
        self._how = self._choice.describe(settings, range(1, count + 1), recording.samp_rate, f" of {count}")

    def new_plot(self) -> Plot:
        return Plot(
            self.chain.meter.report_rate,
            self._settings.stages,
            f"{self.recording.path.name}: {self._how}",
            self.chain.origin.offset_s,
        )

    def _new_record(self, stem: PathLike) -> ComtradeWriter:
        settings, relay = self._settings, self._settings.relay_settings
        return ComtradeWriter(
            stem, [stage.name for stage in settings.stages], bool(relay and relay.reconnect), settings.scale
        )

    def run(self, progress: Callable[[int], object] = lambda count: None) -> Summary:
        """`progress` is told the number of samples in each chunk."""
        recording, settings, columns, count = self.recording, self._settings, self._choice.columns, 0
        with self.chain as chain:
            plot = None if settings.plot is None else chain.add(self.new_plot())
            record = (
                None if settings.comtrade is None else chain.add(self._new_record(settings.comtrade), has_own_time=True)
            )
            chain.open_files()
            for chunk in recording.chunks(columns + choosing.pps_column(recording, settings)):
                chain.observe_pulses(chunk)
                chain.process(chunk)
                count += len(chunk)
                progress(len(chunk))
        if plot and settings.plot is not None:
            plot.show(settings.plot)
        if record:
            record.save(
                recording.path.stem, chain.meter.nominal, recording.samp_rate, chain.time_base.ppm, recording.start
            )
        part = f" from {chain.origin.offset_s:g} s" if chain.origin.offset_s else ""
        heading = f"{recording.path}: {count / recording.samp_rate:.2f} s{part}, {self._how}"
        if names := [recording.names[column] for column in columns if recording.names[column]]:
            heading += f"; {', '.join(names)}"
        summary = self.chain.summarise(heading, [column + 1 for column in columns], recording.warnings)
        no_mains = summary.counts["no_signal"] + summary.counts["out_of_range"] > sum(summary.counts.values()) / 2
        if no_mains and not summary.ok_share and (note := hum_note(recording, columns, settings.nominal)):
            return dataclasses.replace(summary, warnings=(*summary.warnings, note))
        return summary
