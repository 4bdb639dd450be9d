"""Kasztenny's results."""

import numpy as np
import pytest

from freqmeas import GridSignal
from helpers import HEAVY_HARMONICS, errors, mains, measure, ok

OURS = {"estimator": "autocorrelation"}
PAPER = {**OURS, "symmetric": False, "remove_dc": False, "on_invalid": "raw"}


@pytest.mark.parametrize("settings", [OURS, PAPER, {**OURS, "search": "maximum"}], ids=["ours", "plain", "offline"])
@pytest.mark.parametrize("frequency", [55.1, 59.3, 60.0, 61.77])
def test_steady_error_under_heavy_harmonics_is_0_6_mhz(settings, frequency):
    signal = GridSignal(10_000, frequency=frequency, harmonics=HEAVY_HARMONICS)
    assert np.count_nonzero(np.diff(np.sign(signal.read(10_000)))) > 3.9 * frequency
    signal.reset()
    assert np.abs(errors(measure(signal, 1, 60, after=0.3, **settings), signal)).max() <= 0.6e-3


@pytest.mark.parametrize("settings", [OURS, PAPER], ids=["ours", "plain"])
def test_tracks_a_fall_a_step_and_a_rise_with_changing_magnitude(settings):
    profile = [(0.3, 60), (0.8, 50), (1.2, 50), (1.2, 55), (1.6, 55), (3.6, 60)]
    signal = GridSignal(10_000, frequency=profile, harmonics=HEAVY_HARMONICS, amplitude_modulation=(0.3, 0.3))
    reports = measure(signal, 3.5, 60, 1000, after=0.2, **settings)
    away = np.abs(reports["time_s"][:, None] - [0.3, 0.8, 1.2, 1.6]).min(axis=1) > 0.09
    assert ok(reports)[away].all()
    assert np.abs(errors(reports, signal))[away].max() < 0.01
    assert np.abs(reports["rocof_hz_s"] - signal.rocof_at(reports["time_s"]))[away].max() < 0.5


@pytest.mark.parametrize("phase", [0, 45, 90])
def test_the_index_is_low_for_about_two_cycles_at_a_90_degree_jump(phase):
    reports = measure(GridSignal(10_000, phase=phase, jumps=[(0.3, 90)]), 0.6, 50, 1000, after=0.15, **PAPER)
    assert 0.025 <= np.count_nonzero(reports["quality"] < 0.95) / 1000 <= 0.045
    assert reports["quality"][-100:].min() > 0.9999


def test_the_index_alone_misses_a_small_jump_that_the_status_catches():
    signal = GridSignal(10_000, jumps=[(0.5, 5)])
    reports = measure(signal, 1, 50, 1000, after=0.2, **PAPER)
    assert reports["quality"].min() > 0.99
    assert np.abs(errors(reports, signal)).max() > 0.3
    assert np.abs(errors(reports, signal))[ok(reports)].max() < 0.005


def test_dc_raises_the_plain_index_only():
    def lowest(remove_dc):
        signal = GridSignal(8000, dips=[(0.505, 9, 0.5)], dc=1)
        return measure(signal, 1, 50, 1000, after=0.2, remove_dc=remove_dc, **OURS)["quality"].min()

    # Eq. 3 across a step from 1 to 0.5: the mean product is 0.25 and the mean square 0.3125. DC adds 1 to both.
    assert lowest(True) == pytest.approx(0.25 / 0.3125, abs=0.005)
    assert lowest(False) == pytest.approx(1.25 / 1.3125, abs=0.005)


def test_the_metering_filter_is_quieter_than_the_protection_filter():
    def scatter(**settings):
        return measure(mains(8000, 40), 6, after=0.5, **OURS, **settings)["frequency_hz"].std()

    assert scatter(filter="metering") < scatter() / 3
    assert scatter() < scatter(filter="none")
    assert scatter(cutoff=5) == pytest.approx(scatter(filter="metering"))
