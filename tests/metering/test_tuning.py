"""A meter that finds its nominal frequency, and whose settings change while it runs."""

import numpy as np
import pytest

from freqmeas import Meter, Status
from freqmeas.metering.tuning import TunableMeter
from helpers import mains, ok

RATE = 8000


def tunable(**settings):
    return TunableMeter(Meter, {"samp_rate": RATE, "nominal": None, **settings})


def fed(meter, samples):
    return np.concatenate([meter.process(chunk) for chunk in np.array_split(samples, len(samples) // 320)])


@pytest.mark.parametrize("nominal", [50, 60])
def test_the_nominal_is_found_and_no_report_is_lost(nominal):
    samples = mains(RATE, frequency=nominal - 0.2).read(2 * RATE)
    reports, expected = fed(tunable(), samples), Meter(RATE, nominal).process(samples)
    np.testing.assert_array_equal(reports["time_s"], expected["time_s"])
    np.testing.assert_allclose(reports["frequency_hz"], expected["frequency_hz"], atol=1e-6)


def test_mains_that_comes_late_is_still_found():
    meter = tunable()
    silent = fed(meter, np.zeros(3 * RATE))
    assert silent["status"][-1] == Status.NO_SIGNAL
    reports = fed(meter, mains(RATE, frequency=60.1).read(3 * RATE))
    assert meter.meter.nominal == meter.meter.report_rate == 60
    assert ok(reports[-60:]).all()
    assert reports["time_s"][-1] == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("change", [{"latency": 0.25}, {"estimator": "newton"}, {"nominal": 50.5}])
def test_times_and_angles_go_on_through_a_change(change):
    samples, meter = mains(RATE, frequency=49.8).read(6 * RATE), tunable(nominal=50, report_rate=50)
    before = fed(meter, samples[:27_000])
    meter.change_to(meter.prepare(**change), **change)
    reports = np.concatenate((before, fed(meter, samples[27_000:])))
    expected = Meter(RATE, **{"nominal": 50, "report_rate": 50, **change}).process(samples)
    reports, expected = reports[:295], expected[:295]
    np.testing.assert_allclose(reports["time_s"], expected["time_s"], atol=1e-9)
    assert ok(reports[-50:]).all()
    assert np.abs(reports["frequency_hz"][ok(reports)] - 49.8).max() < 0.01
    assert np.abs(np.exp(1j * reports["phase_rad"][-50:]) - np.exp(1j * expected["phase_rad"][-50:])).max() < 0.001


@pytest.mark.parametrize("silence_s", [2.0, 2.1, 2.2])
def test_late_mains_is_not_read_against_the_first_guess(silence_s):
    """A relay for 60 Hz would take such a report for the wrong grid, and stop."""
    meter = tunable()
    samples = np.concatenate((np.zeros(round(silence_s * RATE)), mains(RATE, frequency=59.9).read(RATE)))
    for chunk in np.array_split(samples, len(samples) // 320):
        reports = meter.process(chunk)
        assert meter.meter.nominal == 60 or not np.isin(reports["status"], (Status.OK, Status.OUT_OF_RANGE)).any()
    assert ok(reports).all()
