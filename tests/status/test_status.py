"""What every estimator owes its user. A new one in the registry gets all of this."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from freqmeas import GridSignal, Meter, Status, estimator_parameters, generate
from helpers import HEAVY_HARMONICS, assert_promise, assert_same, errors, mains, measure, ok, phases_for

pytestmark = [pytest.mark.parametrize("estimator", estimator_parameters())]
both_grids = pytest.mark.parametrize("nominal", [50, 60])


def spread(random, low, high):
    """Evenly on a logarithmic scale, and often at an end."""
    return low * (high / low) ** np.clip(random.uniform(-0.2, 1.2), 0, 1)


def disturb(kind, random, samp_rate, **signal):
    """Mains with one event in it, and the time at which the event is over."""
    start = end = random.uniform(0.5, 0.52)
    sign = random.choice([-1, 1])
    if kind == "jump":
        signal["jumps"] = [(start, sign * spread(random, 2, 180))]
    elif kind == "step":
        signal["dips"] = [(start, 9, 1 + sign * spread(random, 0.01, 0.9))]
    samples = mains(samp_rate, phase=random.uniform(0, 360), **signal).read(round(1.5 * samp_rate))
    first, count = round(start * samp_rate), round(spread(random, 0.00025, 0.4) * samp_rate)
    if kind == "lost":
        samples = np.delete(samples, slice(first, first + count), axis=0)
    elif kind in ("silence", "burst"):
        part = samples[first : first + count]
        part += -part if kind == "silence" else spread(random, 0.01, 3) * random.standard_normal(part.shape)
        end += count / samp_rate
    return samples, end


@both_grids
@pytest.mark.parametrize("kind", ["jump", "step", "lost", "silence", "burst"])
def test_no_ok_report_is_wrong_around_an_event(estimator, nominal, kind):
    random = np.random.default_rng([nominal, len(kind)])
    for case in range(12):
        samp_rate, frequency = [4000, 8000, 11025][case % 3], nominal + random.uniform(-2.5, 2.5)
        phases = 3 if case % 5 == 4 else phases_for(estimator)
        samples, end = disturb(kind, random, samp_rate, frequency=frequency, seed=case, phases=phases)
        reports = Meter(samp_rate, nominal, [None, 1000][case % 2], estimator=estimator, phases=phases).process(samples)
        assert np.abs(reports["frequency_hz"][ok(reports)] - frequency).max() <= 0.05, case
        assert ok(reports)[reports["time_s"] > end + 0.3].all(), case


STEADY = {
    "heavy harmonics": lambda f: {"frequency": f - 0.7, "harmonics": HEAVY_HARMONICS},
    "clipping": lambda f: {"frequency": f + 0.3, "clip": 0.7},
    "amplitude modulation": lambda f: {"frequency": f, "amplitude_modulation": (0.1, 5)},
    "phase modulation": lambda f: {"frequency": f, "phase_modulation": (0.1, 5)},
    "onset of +15 Hz/s": lambda f: {"frequency": [(0.6, f - 4), (1.2, f + 5)]},
    "onset of -15 Hz/s": lambda f: {"frequency": [(0.607, f + 4), (1.207, f - 5)]},
    "bottom of the range": lambda f: {"frequency": 0.8 * f},
    "top of the range": lambda f: {"frequency": 1.2 * f},
    "tone below": lambda f: {"frequency": f + 0.1, "interharmonics": {f / 2: 0.01}},
    "tone above": lambda f: {"frequency": f + 0.1, "interharmonics": {167: 0.01}},
}


@both_grids
@pytest.mark.parametrize("case", STEADY)
def test_steady_conditions_stay_ok(estimator, nominal, case):
    signal = mains(8000, phases=phases_for(estimator), **STEADY[case](nominal))
    # So far off nominal, the reference filter's image ripples each phase's amplitude enough to zero its weight.
    combine = "native" if estimator == "pmu-reference" and "range" in case else "weighted"
    reports = measure(signal, 2, nominal, 200, after=0.4, estimator=estimator, combine=combine)
    assert ok(reports).all()
    assert_promise(reports, signal)


@both_grids
@pytest.mark.parametrize(("samp_rate", "snr_db"), [(4000, 30), (48000, 30), (8000, 45)])
def test_uncertainty_is_the_scatter_in_noise(estimator, nominal, samp_rate, snr_db):
    signal = mains(samp_rate, snr_db, frequency=nominal - 0.3, phases=phases_for(estimator))
    reports = measure(signal, 8, nominal, after=0.4, estimator=estimator)
    assert ok(reports).mean() >= 0.99
    good = reports[ok(reports)]
    assert 0.5 < np.median(good["uncertainty_hz"]) / errors(good, signal).std() < 2
    assert_promise(reports, signal)


@both_grids
def test_what_is_not_mains_is_never_ok(estimator, nominal):
    noise = np.random.default_rng(0).standard_normal(40000)
    for samples in (noise, np.cumsum(noise), np.full(8000, 0.3), np.zeros(8000), 0.3 + 1e-4 * noise):
        reports = Meter(4000, nominal, estimator=estimator).process(samples)
        assert not ok(reports).any()
        assert np.isnan(reports["frequency_hz"]).all()
        assert (reports["status"][20:] == Status.NO_SIGNAL).mean() > 0.95
    for multiple in (0.5, 0.6, 1.3, 2, 3):
        reports = measure(GridSignal(8000, frequency=multiple * nominal), 1, nominal, estimator=estimator)
        assert not ok(reports).any()
        assert (reports["status"][20:] == Status.OUT_OF_RANGE).all()
        np.testing.assert_allclose(reports["coarse_hz"][20:], multiple * nominal, rtol=1e-3)
    for hz in (5, 1000, *(n * nominal for n in (31, 33, 63, 65, 127, 129))):  # some alias onto the nominal
        assert not ok(measure(GridSignal(48000, frequency=hz), 0.6, nominal, estimator=estimator)).any()


@both_grids
def test_first_ok_comes_within_200_ms(estimator, nominal):
    reports = measure(mains(48000, 80, frequency=nominal + 0.2), 0.2, nominal, estimator=estimator)
    first = np.argmax(ok(reports))
    assert first > 0
    assert (reports["status"][:first] == Status.SETTLING).all()
    assert np.isnan(reports["frequency_hz"][:first]).all()


def test_level_does_not_matter(estimator):
    runs = [
        measure(mains(8000, frequency=49.7, amplitude=peak, jumps=[(0.6, 3)]), 1.2, estimator=estimator)
        for peak in (1, 0.001, 400e3 * np.sqrt(2))
    ]
    assert ok(runs[0]).mean() > 0.5
    for reports in runs[1:]:
        np.testing.assert_array_equal(reports["status"], runs[0]["status"])
        np.testing.assert_allclose(reports["frequency_hz"], runs[0]["frequency_hz"], atol=1e-4)
    assert runs[2]["magnitude"][-1] == pytest.approx(400e3, rel=0.005)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e300])
@pytest.mark.parametrize("count", [1, 900])
def test_bad_samples_cost_only_the_reports_around_them(estimator, bad, count):
    samples = mains(8000, frequency=50.4).read(16000)
    clean = Meter(8000, estimator=estimator).process(samples)
    samples[8000 : 8000 + count] = bad
    reports = Meter(8000, estimator=estimator).process(samples)
    away = (reports["time_s"] < 0.85) | (reports["time_s"] > 1.2 + count / 8000)
    np.testing.assert_array_equal(reports["status"][away], clean["status"][away])
    np.testing.assert_allclose(reports["frequency_hz"][away], clean["frequency_hz"][away], atol=1e-3)
    assert reports["status"][50] == Status.GAP
    assert np.abs(reports["frequency_hz"][ok(reports)] - 50.4).max() < 0.05


@given(
    samp_rate=st.sampled_from([400, 1000, 8000, 30707.244, 44100]),
    nominal=st.sampled_from([50, 60]),
    report_rate=st.sampled_from([None, 7, 10, 75, 100, 1000]),
    phases=st.sampled_from([1, 3]),
    cuts=st.lists(st.floats(0, 1), max_size=25),
)
def test_any_chunking_gives_the_same_reports(estimator, samp_rate, nominal, report_rate, phases, cuts):
    signal = mains(samp_rate, 45, frequency=nominal + 0.4, jumps=[(0.5, 40)], phases=phases)
    samples = signal.read(round(1.3 * samp_rate))
    samples[round(0.9 * samp_rate)] = np.nan
    meter = Meter(samp_rate, nominal, report_rate, estimator=estimator, phases=phases)
    whole = meter.process(samples)
    meter.reset()
    chunks = np.split(samples, sorted(round(cut * len(samples)) for cut in cuts))
    assert_same(np.concatenate([meter.process(chunk) for chunk in chunks]), whole)


@pytest.mark.parametrize(("samp_rate", "report_rate"), [(400, 50), (1234.5, 73), (2000, 1000), (1000, 10)])
def test_a_report_comes_out_at_its_latency(estimator, samp_rate, report_rate):
    meter = Meter(samp_rate, 50, report_rate, estimator=estimator)
    times = []
    for n, sample in enumerate(mains(samp_rate).read(round(0.3 * samp_rate))):
        for time in meter.process([sample])["time_s"]:
            assert -1e-6 < n / samp_rate - time - meter.latency <= 1 / samp_rate + 1e-6
            times.append(time)
    np.testing.assert_array_equal(times, np.arange(max(len(times), 1)) / report_rate)


@pytest.mark.parametrize(("mode", "calm_s"), [(3, 1), (5, 0), ("chaotic", 1)])
def test_a_voltage_in_ferroresonance_is_not_no_signal(estimator, mode, calm_s):
    case = generate("ferroresonance", samp_rate=2000, mode=mode, size=0.9, calm_s=calm_s, after_s=2)
    assert (Meter(2000, estimator=estimator).process(case.samples)["status"][35:] != Status.NO_SIGNAL).all()
