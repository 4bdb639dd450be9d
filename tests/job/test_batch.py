"""`measure FILE... --summary`."""

import os

import pytest

from formats import comtrade, waveform
from freqmeas.job import batch
from helpers import assert_refused, cli, mains, read_csv, write_wav


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "below").mkdir()
    comtrade(tmp_path / "below", waveform())
    write_wav(tmp_path / "=fall.wav", mains(4000, frequency=[(1, 50), (2, 48.9)]).read(12_000), 4000)
    (tmp_path / "broken.wav").write_text("no sound")
    (tmp_path / "README").write_text("not a recording")
    return tmp_path


def test_a_row_for_each_recording(folder, monkeypatch):
    monkeypatch.chdir(folder)
    for _ in range(2):  # the first summary is no recording
        result = cli("measure", ".", "below/r.dat", "--relay", "ufls-50", "--summary", "all.csv")
        assert (result.returncode, result.stdout) == (1, "")
        table = read_csv((folder / "all.csv").read_text())
        assert list(table["file"]) == ["'=fall.wav", "broken.wav", "below/r.cfg"]
    assert "not a sound file" in table["error"][1]
    figures = [table[name][0] for name in ("nominal_hz", "lowest_hz", "highest_hz", "steepest_rocof_hz_s", "trips")]
    assert figures == pytest.approx([50, 48.9, 50, -1.1, 1], abs=0.02)
    assert cli("measure", "below", "--summary", "-").returncode == 0


def test_what_is_refused(folder):
    assert_refused(cli("measure", folder), "--summary")
    assert_refused(cli("measure", folder, "--summary", "-", "--csv", folder / "a.csv"), "one recording")
    assert_refused(cli("measure", folder, "--summary", "-", "--rate", 0), "report_rate")
    for name in ("below/r.dat", "broken.wav"):
        assert_refused(cli("measure", folder, "--summary", folder / name), "overwrite")


def crash_on_broken(settings, path):
    return os._exit(1) if path.name == "broken.wav" else path.name


def test_a_reader_that_crashes_stops_no_other(folder, monkeypatch):
    monkeypatch.setattr(batch, "_measure", crash_on_broken)
    errors = read_csv(cli("measure", folder, "--summary", "-").stdout)["error"]
    assert (errors[0], "crashed" in errors[1], errors[2]) == ("=fall.wav".replace("=", "'="), True, "r.cfg")
