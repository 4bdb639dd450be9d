"""What a measurement is asked to do. Each field is the command's option of that name."""

from __future__ import annotations

import contextlib
import functools
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import InputError, check_angle_offset, check_nominal, check_scale
from ..estimators import estimator_parameters
from ..events.event import Thresholds
from ..files.writing import PathLike
from ..metering.meter import DEFAULT_ESTIMATOR, Meter
from ..recordings import open_recording
from ..recordings.array import ArrayRecording
from ..recordings.base import Recording
from ..recordings.excerpt import check_part
from ..relay.settings import RelaySettings, files_of
from ..relay.stage import Stage
from ..sinks import comtrade_writer

SHARED = ("max_hold", "per_unit")  # parameters of every estimator that have no option of their own


@contextlib.contextmanager
def naming_history(path: PathLike) -> Iterator[None]:
    """Where a file cannot be measured because it holds readings, say that."""
    try:
        yield
    except InputError:
        from ..station.series.record import holds_readings

        if not (os.path.isfile(path) and holds_readings(Path(path))):
            raise
        raise InputError(f"{path} holds readings, not a waveform: read it with `gr-freqmeas history`") from None


def channel_list(channels: str | int | Iterable[str | int] | None) -> tuple[str, ...]:
    """None, one or three numbers or names; as text, they are separated by commas."""
    if channels is None:
        return ()
    if isinstance(channels, str | numbers.Integral) or not isinstance(channels, Iterable):
        names = tuple(str(channels).split(","))
    else:
        names = tuple(map(str, channels))
    if len(names) not in (1, 3):
        raise InputError(f"--channels {','.join(names)}: name one channel, or three for three phases")
    return names


@dataclass(frozen=True)
class EstimatorSettings:
    estimator: str = DEFAULT_ESTIMATOR
    combine: str = "weighted"
    parameters: Mapping[str, object] = field(default_factory=dict)
    """Those of --set."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "estimator", str(self.estimator).replace("_", "-"))
        own = estimator_parameters().get(self.estimator)
        for key in self.parameters:
            if own is not None and key not in (*own, *SHARED):
                raise InputError(f"{self.estimator} has no parameter {key!r}; it has {', '.join([*own, *SHARED])}")

    @property
    def keywords(self) -> dict[str, Any]:
        """For a `Meter`."""
        return {**self.parameters, "estimator": self.estimator, "combine": self.combine}


@dataclass(frozen=True)
class InputSettings:
    """How a file is read, or a device is run."""

    format: str | None = None
    samp_rate: float | None = None
    sdr_mode: str | None = None
    hum: int | str = "auto"


@dataclass(frozen=True)
class Settings:
    method: EstimatorSettings = field(default_factory=EstimatorSettings)
    input: InputSettings = InputSettings()
    nominal: float | None = None
    rate: float | None = None
    latency: float | None = None
    channels: tuple[str, ...] = ()
    on_invalid: str = "hold"
    ppm: float | None = None
    pps_channel: str | int | None = None
    scale: float = 1.0
    angle_offset: float = 0.0
    relay: RelaySettings | PathLike | None = None
    csv: PathLike | None = None
    events: PathLike | None = None
    plot: PathLike | None = None
    grid_events: PathLike | None = None
    comtrade: PathLike | None = None
    grid_thresholds: Mapping[str, float] = field(default_factory=dict)
    start: float | None = None
    end: float | None = None
    """--from and --to."""

    def __post_init__(self) -> None:
        if self.nominal is not None:
            check_nominal(self.nominal)
        check_scale(self.scale)
        check_part(self.start, self.end)
        Thresholds.of(self.grid_thresholds)
        check_angle_offset(self.angle_offset)
        if self.events is not None and self.relay is None:
            raise InputError("--events has nothing to write without a relay: add --relay")
        for stage in self.stages:
            if stage.per_period and self.method.estimator != "zero-crossing":
                raise InputError(f"stage {stage.name}: per_period needs --estimator zero-crossing")
        if self.ppm is not None and self.pps_channel is not None:
            raise InputError("--ppm and --pps-channel both set the sample clock: give one")

    @functools.cached_property
    def relay_settings(self) -> RelaySettings | None:
        """--set per_unit stands in for a per_unit that they need, and lack."""
        if self.relay is None:
            return None
        settings, per_unit = RelaySettings.load(self.relay), self.method.keywords.get("per_unit")
        return replace(settings, per_unit=per_unit) if settings.needs_voltage and not settings.per_unit else settings

    @property
    def stages(self) -> Sequence[Stage]:
        return self.relay_settings.stages if self.relay_settings else ()

    @property
    def files(self) -> list[Path]:
        """Those that the settings were read from."""
        return files_of(self.relay)

    @property
    def outputs(self) -> dict[str, PathLike | None]:
        """By option."""
        outputs = {"--csv": self.csv, "--events": self.events, "--plot": self.plot, "--grid-events": self.grid_events}
        if self.comtrade is not None:
            outputs["--comtrade"], outputs["--comtrade's data"] = comtrade_writer.files_of(self.comtrade)
        return outputs

    @property
    def uses_standard_output(self) -> bool:
        return "-" in self.outputs.values()

    def meter(self, samp_rate: float, nominal: float, phases: int) -> Meter:
        keywords: dict[str, Any] = self.method.keywords | {
            "phases": phases,
            "on_invalid": self.on_invalid,
            "latency": self.latency,
        }
        return Meter(samp_rate, nominal, self.rate, **keywords)

    def recording(self, source: Any) -> Recording:
        """From a path, or from samples."""
        if isinstance(source, Recording):
            return source
        if isinstance(source, str | os.PathLike):
            return self.open(source)
        how = self.input
        return ArrayRecording(
            source, how.samp_rate, {"mode": how.sdr_mode or "auto", "hum": how.hum, "nominal": self.nominal}
        )

    def open(self, path: PathLike) -> Recording:
        how = self.input
        mode = how.sdr_mode or "auto"
        with naming_history(path):
            return open_recording(
                path, format=how.format, samp_rate=how.samp_rate, mode=mode, hum=how.hum, nominal=self.nominal
            )
