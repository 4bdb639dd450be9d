"""A part of a file: --from and --to. And drawing on the user's axes, and the names of estimators."""

import numpy as np
import pytest
import soundfile
from matplotlib.figure import Figure

import freqmeas
from helpers import assert_refused, cli, mains, ok, read_csv, write_wav

SAMPLES = mains(4000, 70, frequency=[(12, 50), (14, 48.7), (17, 50)], amplitude=0.5).read(80_000).astype(np.float32)


@pytest.mark.parametrize("suffix", ["wav", "flac", "f32", "npy"])
def test_a_part_reads_as_it_does_in_the_whole(suffix, tmp_path):
    path, options = tmp_path / f"mains.{suffix}", {"relay": "ufls-50"}
    if suffix in ("wav", "flac"):
        soundfile.write(path, SAMPLES, 4000)
    else:
        np.save(path, SAMPLES) if suffix == "npy" else SAMPLES.tofile(path)
        options |= {"samp_rate": 4000} | ({"format": "float"} if suffix == "f32" else {})
    whole, part = freqmeas.measure(path, **options), freqmeas.measure(path, start=10, end=16, **options)
    assert (part.reports["time_s"][0], part.summary.duration_s) == (10, 6)
    same, good = whole.reports[500 : 500 + len(part.reports)], ok(part.reports)
    assert good.mean() > 0.98
    for name in ("time_s", "frequency_hz", "phase_rad"):
        np.testing.assert_allclose(part.reports[name][good], same[name][good], atol=1e-4)
    assert [e.time_s for e in part.events] == pytest.approx([e.time_s for e in whole.events if e.time_s < 16])
    assert part.grid_events[0].time_s == pytest.approx(12, abs=0.1)
    assert part.plot(tmp_path / "part.png").axes[0].get_xlim() == pytest.approx((10, 16), abs=0.1)


def test_the_phase_stays_against_the_files_first_sample():
    signal = mains(4000, 90, frequency=49.9)
    reports = freqmeas.measure(signal.read(8000), 4000, start=0.505).reports[10:]
    np.testing.assert_allclose(reports["phase_rad"], np.angle(signal.phasor_at(reports["time_s"], 50)), atol=1e-3)


def test_the_rest_of_a_sound_file_is_not_read(tmp_path, monkeypatch):
    path, counts, read = (
        write_wav(tmp_path / "long.wav", np.tile(SAMPLES[:40_000], 300), 4000),
        [],
        soundfile.SoundFile.read,
    )
    monkeypatch.setattr(soundfile.SoundFile, "read", lambda *a, **k: counts.append(len(got := read(*a, **k))) or got)
    table = read_csv(cli("measure", path, "--from", 1500, "--to", 1502, "--csv", "-").stdout)
    assert (table["time_s"][0], table["status"][-1]) == (1500, "ok")
    assert sum(counts) < 0.1 * 300 * 40_000


def test_a_part_that_is_not_there_is_refused(tmp_path):
    path = write_wav(tmp_path / "mains.wav", SAMPLES, 4000)
    assert_refused(cli("measure", path, "--from", 30), "ends at 20.00 s")
    assert_refused(cli("measure", path, "--from", 5, "--to", 5), "--to 5")
    assert_refused(cli("measure", path, "--from", 19.99), "the part of", "too short")
    assert_refused(cli("measure", path, "--from", -1), "--from")
    assert_refused(cli("measure", path, "--to", "nan"), "--to")


@pytest.mark.parametrize("count", [1, 2])
def test_each_result_draws_on_the_users_axes(count, tmp_path):
    measured = freqmeas.measure(SAMPLES, 4000, relay="g99", csv=tmp_path / "readings.csv")
    compared = freqmeas.compare(SAMPLES, 4000, estimators="multitone")
    for result in (measured, compared, freqmeas.history(tmp_path / "readings.csv")):
        figure = Figure()
        assert result.plot(ax=figure.subplots(count)) is figure
        assert [axis.get_ylabel() for axis in figure.axes] == ["Frequency (Hz)", "ROCOF (Hz/s)"][:count]
        assert figure.axes[0].get_ylim() == pytest.approx((48.7, 50), abs=0.2)
    with pytest.raises(freqmeas.InputError, match="ax must"):
        measured.plot(ax=Figure())


def test_an_estimators_name_may_have_underscores():
    assert freqmeas.Meter(4000, estimator="phase_fit").estimator == "phase-fit"
    assert "zero-crossing" in str(freqmeas.measure(SAMPLES[:8000], 4000, estimator="zero_crossing", filter="lowpass"))
