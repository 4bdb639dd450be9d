"""Makes a named scenario, and writes it to files."""

import importlib
import pkgutil
from pathlib import Path
from types import ModuleType

import numpy as np
import soundfile

from ..errors import InputError, check_rates, whole
from ..files import writing
from ..sinks import comtrade_writer
from . import mains, scenarios
from .scenario import Between, Course, Draw, OneOf, Parameter, Scenario, fixed

SCENARIOS: dict[str, ModuleType] = {
    found.name.replace("_", "-"): importlib.import_module(f"{scenarios.__name__}.{found.name}")
    for found in pkgutil.iter_modules(scenarios.__path__)
}
COMMON: dict[str, Parameter] = {
    "nominal": fixed(50, (10, 1000), "Hz"),
    "samp_rate": fixed(8000, (100, 1e6), "samples a second"),
    "phases": OneOf((1,), "1, or 3", (3,)),
    "calm_s": fixed(3, (0, 3600), "the time of the event"),
    "after_s": fixed(4, (0.1, 3600), "how long the signal goes on after that"),
    "snr_db": fixed(65, (-20, 300), "the fundamental's power over that of white noise"),
    "distortion": fixed(
        1, (0, 10), "a factor on the harmonics, which are 3 % of the 3rd, 4 % of the 5th, 2 % of the 7th"
    ),
    "phase": Between(0, 360, (-360, 360), "degrees at the first sample"),
}
"""A scenario's own entry of the same name replaces one of these."""
PEAK = 0.4  # of 1 pu, so that a voltage in ferroresonance fits into a sound file
MOST_SAMPLES = 10_000_000
TRUTH_ROWS = 10  # a nominal cycle


def parameters_of(name: str) -> dict[str, Parameter]:
    if not isinstance(name, str) or name.replace("_", "-") not in SCENARIOS:
        raise InputError(f"there is no scenario {name!r}: choose one of {', '.join(SCENARIOS)}")
    own = SCENARIOS[name.replace("_", "-")].PARAMETERS
    return own | {key: parameter for key, parameter in COMMON.items() if key not in own}


def draw(name: str, seed: int, given: dict[str, object]) -> Draw:
    """A value that is given changes no other."""
    parameters = parameters_of(name)
    random = np.random.default_rng([whole("seed", seed, 0, 2**63), *name.replace("_", "-").encode()])
    values = {key: parameter.draw(random) for key, parameter in parameters.items()}
    for key, value in given.items():
        if key not in parameters:
            raise InputError(f"{name} has no parameter {key!r}: choose from {', '.join(parameters)}")
        values[key] = parameters[key].check(key, value)
    rate, _ = check_rates(values["samp_rate"], values["nominal"])
    calm, after = (round(float(values[key]) * rate) for key in ("calm_s", "after_s"))
    if calm + after > MOST_SAMPLES:
        raise InputError(f"that is over {MOST_SAMPLES:,} samples: lower samp_rate, calm_s or after_s")
    return Draw(values, random, np.arange(-calm, after) / rate)


def _samples(case: Draw, course: Course) -> np.ndarray:
    count, phases = len(case.t), case["phases"]
    harmonics = {order: case["distortion"] * share for order, share in mains.HARMONICS.items()}
    harmonics = mains.below_half_the_rate(harmonics, case["samp_rate"], case["nominal"])
    phasors = (course.phasor.reshape(count, -1) * mains.BALANCED)[:, :phases] * np.exp(1j * np.radians(case["phase"]))
    size = np.abs(phasors)
    wave = mains.waveform(size, phasors / np.maximum(size, 1e-30), harmonics) + course.added
    wave += mains.noise_size(case["snr_db"]) * case.random.standard_normal(wave.shape)
    return PEAK * (wave[:, 0] if phases == 1 else wave)


def _write_table(path: writing.PathLike, columns: dict[str, np.ndarray], formats: list[str]) -> None:
    with writing.open_text(path) as file:
        np.savetxt(file, np.column_stack(list(columns.values())), formats, ",", header=",".join(columns), comments="")


def _write_waveform(path: writing.PathLike, made: Scenario) -> None:
    channels = made.samples.reshape(len(made.samples), -1).T
    if Path(path).suffix.lower() == ".wav":
        with writing.reported(path), open(path, "wb") as file:
            fitting = channels.T / max(np.abs(channels).max(), 1.0)
            soundfile.write(file, fitting, round(made.samp_rate), "PCM_24", format="WAV")
        return
    if Path(path).suffix.lower() == ".cfg":
        analogs = comtrade_writer.voltage_channels(len(channels), float(np.abs(channels).max()))
        timing = made.samp_rate, len(made.samples), 0.0, made.parameters["calm_s"]
        header = comtrade_writer.Header(made.name, analogs, [], made.nominal, *timing)
        comtrade_writer.write(path, header, lambda first, end: (channels.T[first:end], np.empty((end - first, 0))))
        return
    named = dict(zip(["v"] if len(channels) == 1 else ["va", "vb", "vc"], channels, strict=True))
    times = np.arange(len(made.samples)) / made.samp_rate
    _write_table(path, {"time_s": times, **named}, ["%.9f"] + ["%.7f"] * len(channels))


def _write_truth(path: writing.PathLike, made: Scenario) -> None:
    rate = TRUTH_ROWS * made.nominal
    times = np.arange(int((len(made.samples) - 1) / made.samp_rate * rate) + 1) / rate
    columns = {"time_s": times, "frequency_hz": made.frequency_at(times), "rocof_hz_s": made.rocof_at(times)}
    _write_table(path, columns, ["%.6f", "%.6f", "%.4f"])


def _check_files(out: writing.PathLike | None, truth: writing.PathLike | None, samp_rate: float) -> None:
    suffix = ".csv" if out in (None, "-") else Path(str(out)).suffix.lower()
    data = comtrade_writer.files_of(str(out))[1] if suffix == ".cfg" else None
    writing.check({"--out": out, "--out's data": data, "--truth": truth}, [])
    if suffix not in (".wav", ".csv", ".cfg"):
        raise InputError(f"--out {out}: end the name with .wav or .csv, or with .cfg for COMTRADE")
    if suffix == ".wav" and samp_rate != round(samp_rate):
        raise InputError(f"a WAV file cannot hold {samp_rate:g} S/s: set a whole number, or write a .csv")


def generate(
    scenario: str,
    *,
    seed: int = 0,
    out: writing.PathLike | None = None,
    truth: writing.PathLike | None = None,
    **parameters: object,
) -> Scenario:
    """Do what `gr-freqmeas generate` does: draw one case of a named scenario, with its truth.

    Parameters
    ----------
    scenario
        Its name, such as "island". `gr-freqmeas generate --list` has them all, with their parameters.
    seed
        The same seed gives the same case.
    out, truth
        Files to write: the waveform as .wav, .csv or COMTRADE's .cfg, and the true frequency and ROCOF as CSV.
    **parameters
        Values in place of those that would be drawn.
    """
    case = draw(scenario, seed, parameters)
    _check_files(out, truth, case["samp_rate"])
    name = scenario.replace("_", "-")
    course = SCENARIOS[name].course(case)
    hz = np.broadcast_to(np.asarray(course.hz, float), case.t.shape)
    made = Scenario(name, case.values, case["samp_rate"], case["nominal"], _samples(case, course), hz)
    if out is not None:
        _write_waveform(out, made)
    if truth is not None:
        _write_truth(truth, made)
    return made
