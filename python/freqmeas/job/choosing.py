"""Settles which channels are measured, and on which grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import HUMS, InputError, check_rates, choice
from ..metering.meter import Meter
from ..metering.survey import Survey, find_mains
from ..recordings.base import Recording
from ..recordings.excerpt import Excerpt
from ..recordings.naming import Kind
from ..report import Array
from . import hum
from .settings import Settings
from .vetting import Vetting, listen

SHARED_PPS = "the pulse per second needs a channel of its own: check --pps-channel and --channels"
REVERSED = "the phase order is reversed (A-C-B): measuring the channels in the order A, B, C"
HALVED = "measuring half the frequency of channel {}: the magnitude and the phase are not those of the mains"
BARE_EDGES = (
    "the pulses' edges fall on whole samples, so the phase moves in steps of {:.2g}°, and readings between the steps "
    "can be off: sample faster, or put a low-pass filter before the input"
)
FINE_STEP = 0.5  # degrees
PULSES = (
    "channel {} has pulses at twice the mains frequency, as from a zero-cross detector: measuring half their rate; "
    "the magnitude and the phase are not those of the mains"
)


@dataclass(frozen=True)
class Choice:
    columns: list[int]
    """From 0: one, or three in the order A, B, C."""
    nominal: float

    @property
    def picked(self) -> Choice:
        """The same, for samples that hold only these columns."""
        return Choice(list(range(len(self.columns))), self.nominal)

    def meter(self, samp_rate: float, settings: Settings) -> Meter:
        return settings.meter(samp_rate, self.nominal, len(self.columns))

    def describe(self, settings: Settings, numbers: Sequence[int], samp_rate: float, of: str = "") -> str:
        """`numbers` are what the user calls the columns."""
        channels, method = ",".join(str(numbers[column]) for column in self.columns), settings.method
        grid = f"{samp_rate:.10g} S/s, nominal {self.nominal:g} Hz"
        if settings.nominal is None:
            grid += " (detected)"
        if len(self.columns) == 1:
            return f"channel {channels}{of}, {grid}, {method.estimator}"
        return f"channels {channels}{of}, {grid}, {method.estimator}, {method.combine}"


class Candidate(NamedTuple):
    """Columns to look for mains in."""

    columns: list[int]
    whole: bool
    """Whether they are measured together, or one may be picked."""

    def choose(self, found: Survey) -> Choice:
        """By a survey of these columns."""
        columns = self.columns if self.whole else [self.columns[i] for i in found.channels or [0]]
        return Choice([columns[0], columns[2], columns[1]] if found.reversed else columns, found.nominal)

    def guess(self, nominal: float) -> Choice:
        return Choice(self.columns if self.whole else self.columns[:1], nominal)


def _check_length(recording: Recording, meter: Meter) -> None:
    samples = 0
    for chunk in recording.chunks([0]):  # not the header's count: the file may be truncated
        samples += len(chunk)
        if samples / recording.samp_rate >= meter.shortest_input:
            return
    fault = "too short and truncated" if "truncated" in str(recording.warnings) else "too short"
    what = f"the part of {recording.path} that was asked for" if isinstance(recording, Excerpt) else recording.path
    raise InputError(
        f"{what} is {fault}: it holds {samples / recording.samp_rate:.3g} s, and a reading needs "
        f"{meter.shortest_input + 0.0005:.3f} s"
    )


def pps_column(recording: Recording, settings: Settings) -> list[int]:
    """That of --pps-channel, or none."""
    return [] if settings.pps_channel is None else [recording.channel(settings.pps_channel)]


def _candidates(recording: Recording, settings: Settings) -> tuple[list[Candidate], Vetting]:
    """In order: voltages, then channels with no label; and currents only if there is no voltage."""
    named, pps = [recording.channel(name) for name in settings.channels], pps_column(recording, settings)
    if set(named) & set(pps) or len(pps) == len(recording.names):
        raise InputError(SHARED_PPS)
    if named:
        return [Candidate(named, True)], Vetting(recording, named)
    kinds = (Kind.VOLTAGE, Kind.UNKNOWN) if recording.voltages else (Kind.UNKNOWN, Kind.CURRENT)
    groups = [[k for k, its in enumerate(recording.kinds) if its is kind and k not in pps] for kind in kinds]
    vetting = Vetting(recording, [*groups[0], *groups[1]] or [0])
    sets = [Candidate(list(three), True) for three in recording.voltage_sets if not vetting.unfit.keys() & three]
    loose = [Candidate(fit, False) for group in groups if (fit := [k for k in group if k not in vetting.unfit])]
    if not loose:
        raise vetting.refusal(str(recording.path), [])
    return sets + loose, vetting


def _survey(recording: Recording, candidates: list[Candidate], nominal: float | None) -> tuple[Survey, Candidate]:
    """The first candidate with mains; or else the first that is periodic at all."""
    surveys = []
    for candidate in candidates:
        found = find_mains(recording.chunks(candidate.columns), recording.samp_rate, nominal=nominal)
        if found.in_range:
            return found, candidate
        surveys.append((found, candidate))
    return next((each for each in surveys if each[0].channels), surveys[0])


def _where(recording: Recording, settings: Settings) -> str:
    if settings.channels:
        return f"channel {','.join(settings.channels)} of {recording.path}"
    return f"the voltages of {recording.path}" if recording.voltages else str(recording.path)


def _check_rate(recording: Recording, nominal: float) -> None:
    try:
        check_rates(recording.samp_rate, nominal)
    except InputError as error:
        raise InputError(f"{recording.path}: {error}") from None


def _obey_hum(recording: Recording, settings: Settings, nominal: float | None) -> bool:
    """Return whether it is left to the signal to say that it is at twice the mains frequency."""
    multiple = choice("hum", settings.input.hum, HUMS)
    if multiple == 2 and not recording.is_envelope:
        pps = pps_column(recording, settings)
        recording.halve([k for k in range(len(recording.names)) if k not in pps], nominal)
    return multiple == "auto" and not recording.is_envelope and not recording.halved


def _find_pulses(recording: Recording, heard: dict[int, Array], nominal: float | None) -> Choice | None:
    """The first column that has pulses at twice the mains frequency in any second."""
    for column, values in heard.items():
        for first in range(0, len(values), math.ceil(recording.samp_rate)):
            if grid := hum.pulse_grid(values[first:], recording.samp_rate, nominal, column in recording.voltages):
                return Choice([column], grid)
    return None


def for_recording(recording: Recording, settings: Settings) -> Choice:
    """Look through the file as far as needed. Pulses at twice the mains frequency are halved from then on."""
    rate, nominal = recording.samp_rate, settings.nominal
    if nominal is None and recording.nominal and not 45 < recording.nominal < 65 and recording.nominal >= 10:
        nominal = recording.nominal
    _check_rate(recording, nominal or (60.0 if recording.nominal == 60 else 50.0))
    may_halve = _obey_hum(recording, settings, nominal)
    candidates, vetting = _candidates(recording, settings)
    tried = list(dict.fromkeys(k for each in candidates for k in each.columns))
    chosen, found = candidates[0].guess(nominal or 50.0), None
    if nominal is None or len(tried) > 1:
        found, candidate = _survey(recording, candidates, nominal)
        if found.channels:
            chosen = candidate.choose(found)
    pulses = None
    if may_halve and found and not found.in_range:
        pulses = _find_pulses(recording, listen(recording, tried), nominal)
    elif may_halve and (grid := vetting.pulse_grid(chosen.columns[0], nominal)):
        pulses = Choice(chosen.columns[:1], grid)
    if pulses:
        chosen = pulses
        recording.halve(chosen.columns, chosen.nominal)
        recording.warn(PULSES.format(chosen.columns[0] + 1))
        if (step := 360 * chosen.nominal / rate) > FINE_STEP and vetting.has_bare_edges(chosen.columns[0]):
            recording.warn(BARE_EDGES.format(step))
    elif found and not found.channels and settings.nominal is None:
        _check_length(recording, chosen.meter(rate, settings))
        raise vetting.refusal(_where(recording, settings), tried)
    elif chosen.columns[0] in recording.halved:
        chosen = Choice(chosen.columns[:1], chosen.nominal)  # halving loses the order of the phases
        recording.warn(HALVED.format(chosen.columns[0] + 1))
    elif found and found.reversed:
        recording.warn(REVERSED)
    if not pulses and (doubt := vetting.doubt(chosen.columns[0])):
        recording.warn(doubt)
    _check_rate(recording, chosen.nominal)
    _check_length(recording, chosen.meter(rate, settings))
    return chosen
