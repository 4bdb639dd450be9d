"""What multitone does beyond the shared suite and the bench."""

import numpy as np
import pytest
import soundfile

from freqmeas import DEFAULT_ESTIMATOR, Meter
from helpers import REAL_WAVS, assert_promise, errors, mains, measure, ok, seconds_error


@pytest.mark.parametrize(("name", "nominal"), REAL_WAVS)
def test_it_is_the_default_and_within_a_tenth_of_a_millihertz_of_real_recordings(recordings, name, nominal):
    samples, samp_rate = soundfile.read(recordings / f"{name}.wav", always_2d=True)
    reports = Meter(samp_rate, nominal).process(samples[:, 0])
    assert DEFAULT_ESTIMATOR == "multitone"
    assert seconds_error(reports["frequency_hz"], nominal, recordings / f"{name}.seconds.csv") < 1e-4


@pytest.mark.parametrize("tone", [3, 10, 25, 75, 98.6, 99.3, 101, 130, 167, 283])
@pytest.mark.parametrize("size", [0.005, 0.1])
def test_a_tone_beside_harmonics_on_a_ramp(tone, size):
    signal = mains(10_000, 80, frequency=[(0, 49), (2, 51)], interharmonics=[(tone, size, 70)])
    reports = measure(signal, 2, after=0.2)
    assert ok(reports).all()
    assert np.abs(errors(reports, signal)).max() < 0.002


@pytest.mark.parametrize("tone", [12, 25, 75, 90])
def test_a_jump_does_not_hide_behind_a_tone(tone):
    random = np.random.default_rng(tone)
    for degrees in np.geomspace(2, 180, 12):
        event = {"jumps": [(random.uniform(0.5, 0.52), degrees)], "phase": random.uniform(0, 360)}
        signal = mains(10_000, interharmonics=[(tone, 0.1)], **event)
        reports = measure(signal, 1, 50, 400, after=0.2)
        assert np.abs(errors(reports, signal))[ok(reports)].max() < 0.05
        assert ok(reports)[reports["time_s"] > 0.65].all()


@pytest.mark.parametrize("rise_s", [0.0001, 0.3, 5])
def test_a_tone_that_comes_later_is_found(rise_s):
    signal, t = mains(8000, frequency=49.8), np.arange(72_000) / 8000
    reports = Meter(8000).process(
        signal.read(72_000) + 0.05 * np.clip((t - 1) / rise_s, 0, 1) * np.cos(2 * np.pi * 22 * t)
    )
    assert_promise(reports, signal)
    assert ok(reports)[reports["time_s"] > 1.2 + rise_s].all()
    assert np.abs(errors(reports, signal))[reports["time_s"] > 1.2 + rise_s].max() < 0.005


@pytest.mark.parametrize("noise", [1e-4, 1e-2])
def test_mains_after_long_noise_is_read_as_soon_as_after_short(noise):
    def wait_s(noise_s):
        quiet = np.random.default_rng(1).normal(0, noise, round(8000 * noise_s))
        reports = Meter(8000).process(np.concatenate((quiet, mains(8000).read(8000))))
        return reports["time_s"][ok(reports)][0] - noise_s

    assert max(wait_s(3 + 0.02 * k) for k in range(5)) <= wait_s(0.5) + 0.021
