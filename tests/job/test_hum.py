"""Signals that hold the mains at twice its frequency: a zero-cross detector's pulses, and hum in a room."""

import numpy as np
import pytest
from scipy.signal import lfilter

from freqmeas import measure, open_recording
from freqmeas.recordings.doubled import halve
from helpers import assert_refused, cli, mains, ok, write_wav


def noise(count):
    return np.random.default_rng(1).standard_normal(count)


def pulses(rate, hz, width_s, seconds=2):
    """Of height 1, behind an ideal anti-alias filter."""
    t, duty = np.arange(round(seconds * rate)) / rate, 2 * hz * width_s
    harmonics = range(1, int(rate / 4 / hz) + 1)
    waves = sum(2 * duty * np.sinc(k * duty) * np.cos(4 * np.pi * k * (hz * t + 0.1)) for k in harmonics)
    return duty + waves + 1e-4 * noise(len(t))


@pytest.mark.parametrize(
    ("rate", "hz", "width_s", "height", "options"),
    [
        (8000, 49.93, 2e-4, 0.5, {}),
        (8000, 60.04, 1e-3, -0.5, {"nominal": 60}),
        (22_050, 50.02, 5e-3, 0.5, {}),
        (1000, 59.7, 7.5e-3, 0.01, {}),
        (400, 50.3, 1e-3, -0.5, {}),
        (4000, 47.1, 1e-3, 0.5, {}),
    ],
)
def test_pulses_are_measured_and_named(tmp_path, rate, hz, width_s, height, options):
    result = measure(write_wav(tmp_path / "a.wav", height * pulses(rate, hz, width_s), rate), **options)
    assert result.summary.mean_hz == pytest.approx(hz, abs=0.005)
    assert result.summary.ok_share > 0.9 and result.summary.nominal == round(hz, -1)
    (note,) = result.summary.warnings
    assert "zero-cross detector" in note


def test_mains_goes_before_pulses_and_one_pulse_a_cycle_is_not_halved():
    both = np.column_stack((pulses(4000, 49.9, 1e-3), mains(4000, frequency=50.1).read(8000)))
    assert measure(both, 4000).summary.channels == (2,)
    assert measure(both, 4000, channels=1).summary.mean_hz == pytest.approx(49.9, abs=0.005)
    assert "twice" not in str(measure(pulses(4000, 49.9 / 2, 4e-3), 4000).summary.warnings)


@pytest.mark.parametrize("hz", [82, 93])
def test_a_fast_machine_at_a_low_rate_is_not_pulses(hz):
    assert not measure(np.sin(2 * np.pi * hz * np.arange(1200) / 600), 600).summary.ok_share


def test_no_reading_is_ok_where_the_pulses_are_missing():
    samples = pulses(4000, 49.9, 1e-3, 4)
    samples[:6000], samples[10_000:10_100] = 1e-4 * noise(6000), np.nan
    reports = measure(samples, 4000).reports
    assert not ok(reports)[:75].any() and not ok(reports)[125] and ok(reports)[140:].all()


def test_edges_on_whole_samples_get_a_warning():
    assert "steps of 4.5°" in measure(1.0 * (pulses(4000, 49.9, 1e-3) > 0.5), 4000).summary.warnings[1]


def test_halving_does_not_depend_on_the_chunks():
    rows = np.column_stack((pulses(1000, 49.9, 1e-3), noise(2000)))
    whole, cut = (np.concatenate(list(halve(np.array_split(rows, n), [0], 20.0))) for n in (1, 150))
    np.testing.assert_allclose(cut, whole, atol=1e-9)
    np.testing.assert_array_equal(whole[:, 1], rows[: len(whole), 1])


def test_the_hum_option_counts_for_a_sound_file(tmp_path):
    path = write_wav(tmp_path / "a.wav", mains(4000, frequency=2 * 59.9).read(8000), 4000)
    assert "--hum 2" in measure(path).summary.warnings[-1]
    for result in (measure(path, hum=2), measure(open_recording(path, hum=2))):
        assert result.summary.mean_hz == pytest.approx(59.9, abs=0.005)
    assert not measure(pulses(4000, 49.9, 1e-3), 4000, hum=1, nominal=50).summary.ok_share
    assert_refused(cli("monitor", "--device", "none", "--hum", 2), "--hum 2 is for a file")


@pytest.mark.parametrize("hz", [49.9, 60.1])
def test_room_audio_is_named(tmp_path, hz):
    t, room = np.arange(20_000) / 2000, 0.05 * lfilter([1], [1, -0.8], noise(20_000))
    path = write_wav(tmp_path / "a.wav", room + sum(0.04 / k * np.sin(2 * np.pi * k * hz * t) for k in (2, 4)), 2000)
    assert_refused(cli("measure", path), "room audio", f"near {hz} Hz", "ENF", "--hum 2")
    assert_refused(cli("measure", path, "--hum", 2), "room audio", "ENF")
    assert "room audio" in measure(path, nominal=round(hz)).summary.warnings[-1]
    assert_refused(cli("measure", write_wav(tmp_path / "b.wav", room, 2000)), "no mains in")
