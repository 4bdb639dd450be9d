"""`freqmeas.compare`: several estimators on one input."""

from __future__ import annotations

import logging
import math
import os
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..bench.generating import SCENARIOS, generate
from ..bench.scenario import Scenario
from ..errors import InputError, choice
from ..estimators import METHODS
from ..files import writing
from ..files.text import aligned, plain
from ..metering.meter import DEFAULT_ESTIMATOR, Meter
from ..recordings.base import Recording
from ..report import OK, Array, steady_curve
from ..sinks.comparison_plot import ComparisonPicture, Trace
from ..sinks.frames import need_pandas
from ..sinks.plot import AxesLike, plot_format
from . import choosing
from .settings import InputSettings, Settings, channel_list, naming_history

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

MOST_S = 4 * 3600  # of input, since every reading is kept
FIRST_S = 0.2  # reports before this may still settle, and count for nothing


class Score(NamedTuple):
    """An estimator's row. Errors are of the reports that are ok, against the truth or else the steady reading."""

    estimator: str
    ok_share: float
    latency_s: float
    rms_error_hz: float
    worst_error_hz: float
    """With the delay taken out."""
    rms_error_at_output_hz: float
    """Against the frequency at the moment when the report comes out."""
    rms_error_hz_s: float
    times_real_time: float
    """Its speed, by CPU time."""


HEADINGS = ("estimator", "ok, %", "latency, ms", "RMS, mHz", "worst, mHz", "at output, mHz", "RMS, Hz/s", "× real time")
FACTORS = (100, 1e3, 1e3, 1e3, 1e3, 1, 1)


def _short(value: float) -> str:
    return "" if math.isnan(value) else np.format_float_positional(float(f"{value:.3g}"), trim="-")


class Comparison:
    """What `compare` returns. Printed, it is the command's table.

    Attributes
    ----------
    scores
        A row for each estimator, with the columns of the CSV as attributes.
    """

    def __init__(self, title: str, scores: Sequence[Score], picture: ComparisonPicture) -> None:
        self._title, self.scores, self._picture = title, tuple(scores), picture

    def __repr__(self) -> str:
        rows = [
            [s.estimator, *(_short(f * value) for f, value in zip(FACTORS, s[1:], strict=True))] for s in self.scores
        ]
        return f"{plain(self._title)}\n{aligned([HEADINGS, *rows], range(1, len(HEADINGS)))}"

    def to_pandas(self) -> DataFrame:
        return need_pandas().DataFrame(self.scores)

    def plot(self, path: writing.PathLike | None = None, *, ax: AxesLike | None = None) -> Figure:
        """As `Measurement.plot`. On your own axes, the readings lie over one another."""
        return self._picture.show(path, ax)


class _Input:
    def __init__(self, recording: Recording, settings: Settings) -> None:
        with naming_history(recording.path):
            self._choice = choosing.for_recording(recording, settings)
        self._recording = recording

    def run(self, estimator: str) -> tuple[Trace, Array, Meter, float]:
        """Its trace; the steady readings beside it; its meter; and its speed."""
        rate, columns = self._recording.samp_rate, self._choice.columns
        meter = Meter(rate, self._choice.nominal, estimator=estimator, phases=len(columns), on_invalid="blank")
        meter.compile()
        traces, steadies, count, spent = [], [], 0, 1e-9
        for chunk in self._recording.chunks(columns):
            count, began = count + len(chunk), time.thread_time()
            if max(count, self._recording.length or 0) > MOST_S * rate:
                raise InputError(f"{self._recording.path} is over {MOST_S // 3600} hours long: compare on a part of it")
            reports = meter.process(chunk)
            spent += time.thread_time() - began
            traces.append(
                [
                    reports["time_s"].copy(),
                    *(np.where(reports["status"] == OK, reports[n], np.nan) for n in ("frequency_hz", "rocof_hz_s")),
                ]
            )
            steadies.append(steady_curve(reports))
        return Trace(estimator, *np.hstack(traces)), np.concatenate(steadies), meter, count / rate / spent


def _rms(errors: Array) -> float:
    known = errors[np.isfinite(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else math.nan


def _score(trace: Trace, reference: Trace, latency: float, speed: float) -> Score:
    counts = trace.times >= min(FIRST_S, trace.times[-1] / 2)
    times, hz = trace.times[counts], trace.hz[counts]
    errors = hz - reference.hz_at(times)
    return Score(
        trace.name,
        ok_share=float(np.isfinite(hz).mean()),
        latency_s=latency,
        rms_error_hz=_rms(errors),
        worst_error_hz=float(np.fmax.reduce(np.abs(errors))),
        rms_error_at_output_hz=_rms(hz - reference.hz_at(times + latency)),
        rms_error_hz_s=_rms(trace.rocof[counts] - reference.rocof_at(times)),
        times_real_time=speed,
    )


def _names(estimators: str | Iterable[str] | None) -> list[str]:
    given = (
        estimators.split(",") if isinstance(estimators, str) else list(METHODS if estimators is None else estimators)
    )
    names = [choice("each estimator", str(name).strip().replace("_", "-"), METHODS) for name in given]
    if not names:
        raise InputError(f"name at least one estimator: {', '.join(METHODS)}")
    return list(dict.fromkeys(names))


def _scenario(source: object, seed: int, parameters: Mapping[str, Any]) -> Scenario | None:
    """A file of the same name comes first."""
    if isinstance(source, str) and not os.path.exists(source):
        if source.replace("_", "-") in SCENARIOS:
            return generate(source, seed=seed, **parameters)
        raise InputError(f"{source} is no file, and no scenario: check the path, or name one of {', '.join(SCENARIOS)}")
    if parameters:
        raise InputError("--set is for a scenario's parameters: leave it out, or name a scenario")
    return source if isinstance(source, Scenario) else None


def compare(
    source: writing.PathLike | Scenario | ArrayLike,
    samp_rate: float | None = None,
    *,
    estimators: str | Iterable[str] | None = None,
    seed: int = 0,
    set: Mapping[str, Any] | None = None,
    nominal: float | None = None,
    channels: str | int | Iterable[str | int] | None = None,
    csv: writing.PathLike | None = None,
    plot: writing.PathLike | None = None,
) -> Comparison:
    """Do what `gr-freqmeas compare` does: run estimators on one input, with their defaults, and score them.

    Parameters
    ----------
    source
        A scenario, or its name, whose truth is the reference. Or a recording's path, or samples: the reference is then
        the steady reading of the default estimator.
    samp_rate, nominal, channels
        As for `measure`.
    estimators
        Their names; by default all.
    seed, set
        The case of a named scenario, and a dictionary of its parameters.
    csv, plot
        Files to write the table and the picture to.
    """
    names, case = _names(estimators), _scenario(source, seed, set or {})
    rate, grid = (case.samp_rate, case.nominal) if case else (samp_rate, nominal)
    settings = Settings(input=InputSettings(samp_rate=rate), nominal=grid, channels=channel_list(channels))
    recording = settings.recording(case.samples if case else source)
    writing.check({"--csv": csv, "--plot": plot}, recording.files)
    if plot is not None:
        plot_format(plot)
    given = _Input(recording, settings)
    for warning in recording.warnings:
        logging.getLogger("freqmeas").warning("%s", warning)
    if case:
        times = np.arange(0, len(case.samples) / case.samp_rate, 0.05 / case.nominal)
        reference, title = (
            Trace("truth", times, case.frequency_at(times), case.rocof_at(times)),
            f"{case.name}, against its truth",
        )
    else:
        steady = given.run(DEFAULT_ESTIMATOR)[1]
        reference = Trace("steady", steady["time_s"], steady["frequency_hz"], steady["rocof_hz_s"])
        title = f"{recording.path.name}, against the steady reading"
    traces, scores = [], []
    for name in names:
        trace, _, meter, speed = given.run(name)
        if not len(trace.times):
            raise InputError(f"{recording.path} is too short for {name}: give a longer one, or name other estimators")
        traces.append(trace)
        scores.append(_score(trace, reference, meter.latency, speed))
    result = Comparison(title, scores, ComparisonPicture(title, reference, traces))
    if csv is not None:
        with writing.open_text(csv) as file:
            rows = (
                ",".join([score.estimator, *("" if math.isnan(v) else f"{v:.6g}" for v in score[1:])])
                for score in scores
            )
            print(",".join(Score._fields), *rows, sep="\n", file=file)
    if plot is not None:
        result.plot(plot)
    return result
