"""Signals, runners and checks that the tests share."""

import contextlib
import csv
import importlib
import io
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from freqmeas import GridSignal, Meter, Status
from gr_freqmeas.main import main

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "gr_freqmeas"]
DISTORTION = {"harmonics": {3: 0.03, 5: 0.04, 7: 0.02}, "dc": 0.02}
HEAVY_HARMONICS = [(2, 0.1, 40), (3, 0.5, 100), (5, 0.4, 30), (7, 0.3, 200)]
REAL_WAVS = [("enf-whu/001_ref", 50), ("enf-whu/092_ref", 50), ("pyenf/recorded_frequency", 60)]


def missing(what):
    """In CI a missing tool is a failure; elsewhere a skip."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing", pytrace=False)
    pytest.skip(f"{what} is missing", allow_module_level=True)


def need_gnuradio():
    try:
        importlib.import_module("gnuradio.gr")
    except ImportError:
        missing("GNU Radio")


def need_program(name):
    return shutil.which(name) or missing(name)


def phases_for(estimator):
    """On one phase pmu-reference leaks its image, which is the method; so it is held to the figures on three."""
    return 3 if estimator == "pmu-reference" else 1


def mains(samp_rate, snr_db=60, **signal):
    return GridSignal(samp_rate, **{**DISTORTION, "snr_db": snr_db, **signal})


def measure(signal, seconds, nominal=50, report_rate=None, *, after=0.0, **settings):
    """The reports from `after` seconds on."""
    meter = Meter(signal.samp_rate, nominal, report_rate, phases=signal.phases, **settings)
    reports = meter.process(signal.read(round(seconds * signal.samp_rate)))
    return reports[reports["time_s"] >= after]


def ok(reports):
    return reports["status"] == Status.OK


def errors(reports, signal):
    return reports["frequency_hz"] - signal.frequency_at(reports["time_s"])


def assert_promise(reports, signal):
    good = reports[ok(reports)]
    assert np.all(np.abs(errors(good, signal)) <= np.maximum(0.05, 5 * good["uncertainty_hz"]))
    rocof_errors = good["rocof_hz_s"] - signal.rocof_at(good["time_s"])
    assert np.all(np.abs(rocof_errors) <= np.maximum(0.1, 5 * good["rocof_uncertainty_hz_s"]))


def assert_same(reports, expected):
    assert reports.dtype == expected.dtype
    for name in expected.dtype.names:
        np.testing.assert_array_equal(reports[name], expected[name], err_msg=name)


def seconds_error(frequency, report_rate, reference_csv):
    """RMS difference between the one-second means, by the trapezoid rule, and a reference's."""
    differences = []
    for start, mean in np.loadtxt(reference_csv, delimiter=",", skiprows=1):
        second = frequency[int(start) * report_rate : int(start + 1) * report_rate + 1]
        differences.append((second[1:] + second[:-1]).mean() / 2 - mean)
    return np.sqrt(np.mean(np.square(differences)))


def write_wav(path, samples, samp_rate, subtype="FLOAT"):
    soundfile.write(path, samples, samp_rate, subtype)
    return path


def read_csv(text):
    """Columns by name: arrays of numbers, with NaN for empty cells, or else of text."""
    header, *rows = csv.reader(io.StringIO(text))
    assert all(len(row) == len(header) for row in rows)
    columns = {}
    for i, name in enumerate(header):
        try:
            columns[name] = np.array([float(row[i] or "nan") for row in rows])
        except ValueError:
            columns[name] = np.array([row[i] for row in rows])
    return columns


def cli(*args):
    """Run the command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(arg) for arg in args])
        except SystemExit as stop:
            status = stop.code
    return SimpleNamespace(returncode=status, stdout=out.getvalue(), stderr=err.getvalue())


def notes(result):
    """The lines on standard error, but for the one that a cold cache brings."""
    return [line for line in result.stderr.splitlines() if "compiling what this run uses" not in line]


def assert_refused(result, *words):
    assert result.returncode != 0
    assert result.stdout == ""
    assert len(notes(result)) == 1, result.stderr
    for word in words:
        assert word in result.stderr


def run(*command, timeout=60, check=True, **options):
    """Run a program in a process of its own."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options)
    assert not check or result.returncode == 0, result.stdout + result.stderr
    return result


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=60):
    """Return its first true result."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


@contextlib.contextmanager
def started(*args, **options):
    """The command in a process of its own, which is ended on exit."""
    with subprocess.Popen([*COMMAND, *map(str, args)], stderr=subprocess.PIPE, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def announced(process, pattern):
    """The group of this pattern, from the first line on standard error that has it."""
    lines = []
    for line in process.stderr:
        if found := re.search(pattern, line):
            return found[1]
        lines.append(line)
    pytest.fail("".join(lines))
