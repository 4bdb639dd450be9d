"""Latency as one dial."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import latency as bench
from freqmeas import GridSignal, InputError, Meter, Status, TimeBase, estimator_parameters
from helpers import assert_promise, assert_same, errors, mains, measure, ok

every_estimator = pytest.mark.parametrize("estimator", estimator_parameters())
RAMPS = [(2, 0), (3.5, 1.5), (4, 1.5), (6, -0.5)]


def assert_follows(reports, signal, corners=()):
    assert ok(reports).mean() >= 0.97
    assert_promise(reports, signal)
    away = np.abs(reports["time_s"][:, None] - [-1, *corners]).min(axis=1) > 0.25
    good = reports[ok(reports) & away]
    assert np.abs(errors(good, signal)).max() < 0.01
    assert np.abs(good["rocof_hz_s"] - signal.rocof_at(good["time_s"])).max() < 0.1


@pytest.mark.parametrize(("nominal", "samp_rate"), [(50, 400), (50, 8000), (60, 4000)])
@pytest.mark.parametrize("degrees", [4, -7, 15, -45, 90, 179, 180])
def test_it_rides_through_a_jump_on_a_level_a_ramp_and_a_swing(nominal, samp_rate, degrees):
    random = np.random.default_rng(abs(degrees))
    jumps = [(time + random.uniform(0, 0.02), degrees) for time in (1.2, 2.8, 5)]
    shared = {"jumps": jumps, "phase": random.uniform(0, 360)}
    ramps = mains(samp_rate, frequency=[(time, nominal + off) for time, off in RAMPS], **shared)
    assert_follows(measure(ramps, 7, nominal, latency=0.25), ramps, [time for time, _ in RAMPS])
    swing = mains(samp_rate, frequency=nominal - 0.3, phase_modulation=(0.1, 0.5), **shared)
    assert_follows(measure(swing, 7, nominal, latency=0.25), swing)


@every_estimator
@pytest.mark.parametrize(("phases", "combine"), [(1, "weighted"), (3, "weighted"), (3, "native")])
def test_it_works_behind_every_estimator(estimator, phases, combine):
    signal = mains(
        4000, frequency=[(0, 49), (4, 51)], jumps=[(1, 40)], faults=[(2.5, 0.3, "a-g", 0.4, 20)], phases=phases
    )
    assert_follows(measure(signal, 4, estimator=estimator, combine=combine, latency=0.25), signal)


@pytest.mark.parametrize("count", [1, 13, 100, 300])
@pytest.mark.parametrize("loss", ["cut out", "missing", "zeros"])
def test_it_rides_through_lost_samples(loss, count):
    signal = mains(4000, frequency=49.8)
    samples, lost = signal.read(16_000), slice(8000, 8000 + count)
    if loss == "cut out":
        samples = np.delete(samples, lost)
    else:
        samples[lost] = np.nan if loss == "missing" else 0
    assert_follows(Meter(4000, latency=0.25).process(samples), signal)


@pytest.mark.parametrize("latency", [0.1, 0.25, 3])
def test_it_does_not_bridge_an_outage_or_read_what_is_not_mains(latency):
    signal = mains(4000, frequency=50.2, dips=[(4, 1, 0)], jumps=[(4.5, 100)])
    reports = measure(signal, 12, latency=latency)
    assert (reports["status"][210:240] == Status.NO_SIGNAL).all()
    assert ok(reports)[10:190].all() and ok(reports)[265:].all()
    assert_promise(reports, signal)
    for samples in (np.random.default_rng(0).standard_normal(40_000), GridSignal(4000, frequency=63).read(40_000)):
        assert not ok(Meter(4000, latency=latency).process(samples)).any()


def test_more_latency_is_steadier_and_says_by_how_much():
    scatters = []
    for latency in (None, 0.08, 0.15, 0.25, 1, 4):
        signal = mains(2000, 40, frequency=50.1)
        reports = measure(signal, 200, after=5, latency=latency)
        scatters.append(errors(reports, signal).std())
        assert 0.5 < np.median(reports["uncertainty_hz"]) / scatters[-1] < 2.5
        assert 0.5 < np.median(reports["rocof_uncertainty_hz_s"]) / reports["rocof_hz_s"].std() < 4
    assert (np.diff(np.log(scatters)) < -0.5).all()


@pytest.mark.parametrize("latency", [0.05, 0.08, 0.12, 0.6, 2, 10])
def test_the_promise_holds_at_any_latency(latency):
    signal = mains(2000, phase_modulation=(0.3, 0.5), interharmonics={37: 0.03}, jumps=[(12, 25)])
    reports = measure(signal, 30, after=latency, latency=latency)
    assert ok(reports).mean() > 0.95
    assert_promise(reports, signal)


@given(
    samp_rate=st.sampled_from([400, 1000, 7777.7]),
    report_rate=st.sampled_from([None, 1, 2, 7, 75, 200]),
    latency=st.sampled_from([0.08, 0.25, 0.613]),
    phases=st.sampled_from([1, 3]),
    cuts=st.lists(st.floats(0, 1), max_size=25),
)
def test_any_chunking_gives_the_same_reports(samp_rate, report_rate, latency, phases, cuts):
    samples = mains(samp_rate, 45, jumps=[(0.5, 40), (1.6, -9)], phases=phases).read(round(3 * samp_rate))
    samples[round(0.9 * samp_rate)] = np.nan
    meter = Meter(samp_rate, 50, report_rate, phases=phases, latency=latency)
    whole = meter.process(samples)
    meter.reset()
    chunks = np.split(samples, sorted(round(cut * len(samples)) for cut in cuts))
    assert_same(np.concatenate([meter.process(chunk) for chunk in chunks]), whole)


@every_estimator
@pytest.mark.parametrize(("report_rate", "latency"), [(50, 0.25), (73, 0.11), (10, 0.3)])
def test_a_report_comes_out_at_the_latency_asked_for(estimator, report_rate, latency):
    meter, delays = Meter(1000, 50, report_rate, estimator=estimator, latency=latency), []
    for n, sample in enumerate(mains(1000).read(500)):
        delays += list(n / 1000 - meter.process([sample])["time_s"])
    assert meter.latency == pytest.approx(latency)
    assert latency - 1e-6 < min(delays) <= max(delays) < latency + 1.001e-3


@pytest.mark.parametrize("rate", [0.1, 1, 2, 5, 10])
def test_a_slow_rate_adds_at_most_a_quarter_of_its_interval(rate):
    assert Meter(4000, 50, rate).latency <= Meter(4000).latency + 0.75 / rate


@pytest.mark.parametrize("latency", [0.01, 11, -1, "0.25"])
def test_an_impossible_latency_is_refused(latency):
    with pytest.raises(InputError, match="latency must"):
        Meter(4000, latency=latency)


def test_a_jump_is_in_the_grid_time_and_not_in_the_ten_second_mean():
    meter, signal = Meter(2000, latency=0.25), mains(2000 * 1.0001, jumps=[(15, 90)], interharmonics={38: 0.02})
    reports = meter.report(TimeBase(50, ppm=100).process(meter.read(signal.read(50_000))))
    assert reports["frequency_hz"][50:] == pytest.approx(50, abs=0.02)
    assert reports["frequency_hz"][50:700].mean() == pytest.approx(50, abs=1e-4)
    assert reports["mean_10s_hz"][-1] == pytest.approx(50, abs=5e-4)  # with the jump it would be 25 mHz more
    assert reports["grid_time_s"][-1] == pytest.approx(90 / 360 / 50, abs=2e-4)


@pytest.mark.parametrize("name", bench.RESTLESS)
def test_restless_recordings(recordings, name):
    samples, rate = bench.recorded(name, recordings)
    reports = Meter(rate, latency=0.25).process(samples)
    hz, hz_s = bench.errors(reports, bench.Reference(samples, rate, 50), name)
    assert (ok(reports).mean() > 0.98, hz < 0.0012, hz_s < 0.02) == (True, True, True)
    assert np.median(reports["uncertainty_hz"][ok(reports)]) < 0.005
    seconds = bench.comparable(Meter(rate, 50, 1).process(samples), name)
    error = seconds["frequency_hz"] - bench.Reference(samples, rate, 50, 0.4).mean(seconds["time_s"], 1)
    assert bench.rms(error) < min(5e-4, 2 * np.median(seconds["uncertainty_hz"]))
    assert abs(error.mean()) < 1e-5


@every_estimator
def test_the_noise_before_the_voltage_comes_is_no_reading(estimator):
    for seed in range(40):
        signal = mains(4000, dips=[(0, 0.12 + seed / 300, 0)], seed=seed)
        reports = measure(signal, 0.7, estimator=estimator, latency=0.22)
        assert np.abs(errors(reports, signal))[ok(reports)].max() < 0.25
