import gc
import sys
import tracemalloc

import numpy as np
import pytest

from freqmeas import GridSignal, InputError, Meter, Status
from helpers import errors, mains, measure, ok


def outage(**settings):
    return measure(mains(4000, frequency=[(0, 50), (4, 50.4)], dips=[(1, 2, 0)]), 4, **settings)


def test_hold_keeps_the_last_good_values_for_a_bounded_time():
    reports = outage(max_hold=0.5)
    last = np.flatnonzero(ok(reports[:100]))[-1]
    for column in ("frequency_hz", "rocof_hz_s", "magnitude", "uncertainty_hz"):
        assert (reports[column][last : last + 26] == reports[column][last]).all()
        assert np.isnan(reports[column][last + 26 : 150]).all()
    assert (reports["status"][60:140] == Status.NO_SIGNAL).all()
    assert reports["level"][60:140].max() < 0.01
    assert ok(reports[165:]).all()


def test_blank_and_raw():
    blank = outage(on_invalid="blank")
    np.testing.assert_array_equal(np.isnan(blank["frequency_hz"]), ~ok(blank))
    raw = measure(mains(4000, jumps=[(1, 30)]), 2, after=0.5, on_invalid="raw")
    assert np.abs(raw["frequency_hz"][~ok(raw)] - 50).max() > 1


@pytest.mark.parametrize("rate", [1, 2.5, 7, 10])
def test_a_slow_report_is_the_mean_of_its_interval(rate):
    signal = mains(4000, None, frequency=50.2, phase_modulation=(0.2, 0.5))
    reports = measure(signal, 6, 50, rate, after=0.7)
    times = reports["time_s"]
    # The mean of 0.1·sin(πt) over an interval is its middle value times a sinc.
    expected = 50.2 + 0.1 * np.sin(np.pi * times) * np.sinc(0.5 / rate)
    assert ok(reports).all()
    np.testing.assert_allclose(reports["frequency_hz"], expected, atol=3e-4)


def test_a_slow_report_is_ok_where_most_readings_were():
    reports = measure(mains(4000, jumps=[(2, 90)], dips=[(3.6, 0.7, 0)]), 7, 50, 1, on_invalid="blank")
    assert [str(Status(s)) for s in reports["status"][:6]] == ["settling", "ok", "ok", "ok", "no_signal", "ok"]
    assert reports["frequency_hz"][2] == pytest.approx(50, abs=1e-3)


def test_a_slow_reports_uncertainty_is_its_scatter():
    signal = mains(2000, 40, frequency=49.7)
    reports = measure(signal, 40, 50, 2, after=1)
    assert 0.5 < np.median(reports["uncertainty_hz"]) / errors(reports, signal).std() < 2


@pytest.mark.parametrize(("nominal", "samp_rate"), [(16.7, 1000), (400, 48000), (50, 2_400_000), (60, 30707.244)])
def test_other_grids_and_sample_rates(nominal, samp_rate):
    signal = mains(samp_rate, 90, frequency=1.01 * nominal)
    reports = measure(signal, 25 / nominal, nominal, after=10 / nominal)
    assert ok(reports).all()
    assert np.abs(errors(reports, signal)).max() < 2e-5 * nominal


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"samp_rate": 100}, "sample rate"),
        ({"samp_rate": float("nan")}, "samp_rate"),
        ({"samp_rate": "48000"}, "samp_rate"),
        ({"nominal": -50}, "nominal"),
        ({"report_rate": 0}, "report_rate"),
        ({"estimator": "magic"}, "autocorrelation"),
        ({"on_invalid": "skip"}, "hold"),
        ({"max_hold": -1}, "max_hold"),
        ({"colour": 1}, "colour"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(settings, word):
    with pytest.raises(InputError, match=word):
        Meter(**{"samp_rate": 48000, **settings})


@pytest.mark.parametrize("samples", [np.zeros((10, 2)), np.zeros(10, complex), ["a"]])
def test_samples_of_the_wrong_kind_are_refused(samples):
    with pytest.raises(InputError, match="samples must"):
        Meter(48000).process(samples)


def test_the_input_is_left_as_it_was():
    samples = GridSignal(8000).read(4000).astype(np.float32)
    samples[100] = np.nan
    samples.flags.writeable = False
    assert ok(Meter(8000).process(samples)).any()


@pytest.mark.parametrize("report_rate", [1, 50, 1000])
def test_a_meter_keeps_no_more_after_a_long_run(report_rate):
    meter, signal = Meter(400, 50, report_rate), mains(400, jumps=[(70, 20)], dips=[(80, 5, 0)])
    meter.compile()
    tracemalloc.start()
    kept = []
    for chunks in (5, 40):
        for _ in range(chunks):
            meter.process(signal.read(2000))
        gc.collect()
        sys._clear_type_cache()  # which holds up to 4096 of the names that numba looks up in each call
        kept.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert kept[1] < kept[0] + 20_000
