"""The accuracy that every estimator has with its default settings."""

import numpy as np
import pytest
import soundfile

from freqmeas import GridSignal, InputError, Meter, estimator_parameters
from helpers import REAL_WAVS, errors, mains, measure, ok, phases_for, seconds_error

every_estimator = pytest.mark.parametrize("estimator", estimator_parameters())


@every_estimator
@pytest.mark.parametrize("nominal", [50, 60])
@pytest.mark.parametrize("samp_rate", [400, 1000, 4000, 44100, 192_000])
def test_within_5_mhz_on_distorted_mains(estimator, nominal, samp_rate):
    profiles = [nominal + offset for offset in (-2.5, -0.83, 2.5)]
    profiles += [[(0, nominal + sign * 1.8), (2, nominal - sign * 0.2)] for sign in (1, -1)]
    for seed, profile in enumerate(profiles):
        signal = mains(samp_rate, 80, frequency=profile, phase=50 * seed, phases=phases_for(estimator), seed=seed)
        reports = measure(signal, 0.8, nominal, [None, 130][seed % 2], after=0.2, estimator=estimator)
        assert ok(reports).all(), profile
        assert np.abs(errors(reports, signal)).max() < 0.005, profile
        assert reports["rocof_hz_s"].mean() == pytest.approx(signal.rocof_at(0.5), abs=0.05)
        assert reports["magnitude"] == pytest.approx(np.sqrt(0.5), rel=0.01)


@every_estimator
@pytest.mark.parametrize(("name", "nominal"), REAL_WAVS)
def test_within_1_mhz_of_real_recordings(recordings, estimator, name, nominal):
    samples, samp_rate = soundfile.read(recordings / f"{name}.wav", always_2d=True)
    reports = Meter(samp_rate, nominal, estimator=estimator).process(samples[:, 0])
    assert ok(reports)[10:].mean() >= 0.99
    assert seconds_error(reports["frequency_hz"], nominal, recordings / f"{name}.seconds.csv") < 1e-3


@every_estimator
@pytest.mark.parametrize("phases", [1, 3])
def test_the_phasor_is_against_a_cosine_at_the_nominal_frequency(estimator, phases):
    signal = mains(8000, 80, frequency=[(0, 50.9), (2, 48.9)], phase=70, amplitude=3, phases=phases)
    reports = measure(signal, 1.5, 50, 73, after=0.2, estimator=estimator)
    if Meter(8000, estimator=estimator).has_phasor:
        phasors = reports["magnitude"] * np.exp(1j * reports["phase_rad"])
        assert np.abs(phasors / signal.phasor_at(reports["time_s"], 50) - 1).max() < 0.002
    else:
        assert np.isnan(reports["phase_rad"]).all()


def test_least_squares_gives_dc_and_each_harmonic():
    signal = GridSignal(10_000, frequency=51.3, amplitude=2, dc=0.1, harmonics={3: 0.2, 11: 0.05, 13: 0.02})
    report = measure(signal, 0.5, estimator="least-squares", harmonics=[3, 5, 11, 13], cycles=2)[-1]
    expected = {"dc": 0.2, "harmonic_3": 0.4 / 2**0.5, "harmonic_5": 0, "harmonic_13": 0.04 / 2**0.5}
    assert {name: report[name] for name in expected} == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize(
    ("estimator", "plain"), [("newton", {"prefilter": False, "taper": False}), ("phase-fit", {"ripple_filter": False})]
)
def test_the_books_plain_form_needs_our_additions_on_one_distorted_phase(estimator, plain):
    def worst(**settings):
        signal = mains(8000, None, frequency=48)
        return np.abs(errors(measure(signal, 1, after=0.2, estimator=estimator, on_invalid="raw", **settings), signal))

    assert 5 * worst().max() < worst(**plain).max() < 0.1


@every_estimator
def test_every_parameter_refuses_nonsense(estimator):
    for key in estimator_parameters()[estimator]:
        for value in ("nonsense", -1, float("nan"), 1e300):
            with pytest.raises(InputError, match=key):
                Meter(8000, estimator=estimator, **{key: value})
