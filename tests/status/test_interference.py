"""The verdict on the fast reading, where interference lasts."""

import numpy as np
import pytest

import campaign
import freqmeas
from freqmeas import Meter, Status
from helpers import assert_promise, errors, mains, measure, ok


@pytest.mark.parametrize(("latency", "most_wrong", "least_ok"), [(None, 0.02, 0.85), (0.25, 0, 0.97)])
def test_the_campaign(latency, most_wrong, least_ok):
    wrongs, shares = np.array([campaign.score("multitone", latency, seed) for seed in range(400)]).T
    assert wrongs.mean() <= most_wrong
    assert shares.mean() >= least_ok


def test_the_campaign_would_see_a_wrong_report():
    case, nominal = campaign.steady_case(0)
    reports = Meter(case.truth.samp_rate, nominal, latency=0.25).process(case.samples)
    for column, error in (("frequency_hz", 0.3), ("rocof_hz_s", 3)):
        spoilt = reports.copy()
        spoilt[column] += error
        assert campaign.wrong(spoilt, case.truth).mean() > 0.9


@pytest.mark.parametrize("tones", [{38: 0.01}, {62: 0.03}, {27: 0.01, 73: 0.01}, {20: 0.05, 80: 0.05}])
def test_tones_are_learnt_and_widen_the_uncertainty(tones):
    signal = mains(4000, frequency=50.1, interharmonics=tones)
    reports = measure(signal, 6)
    assert_promise(reports, signal)
    late = reports[reports["time_s"] > 1.5]
    assert ok(late).all()
    assert np.median(late["uncertainty_hz"]) > 0.7 * errors(late, signal).std()


@pytest.mark.parametrize("seed", range(8))
def test_a_jump_is_caught_behind_two_tones(seed):
    at = 2.5 + seed / 300
    signal = mains(4000, frequency=50.1, interharmonics={27: 0.01, 73: 0.01}, jumps=[(at, 10)], phase=40 * seed)
    reports = measure(signal, 4, after=1)
    assert_promise(reports, signal)
    assert np.abs(errors(reports, signal))[ok(reports)].max() < 0.4  # the jump is worth 0.8 Hz
    assert (reports["status"] == Status.DISTURBED).any()


@pytest.mark.parametrize(("samp_rate", "gain"), [(4000, 1e6), (1000, 1e6), (1000, 5), (10_000, 1e6), (48_000, 1e6)])
@pytest.mark.parametrize("hz", [49.93, 49.99, 50.2])
def test_edges_with_no_anti_alias_filter_are_right_or_flagged(samp_rate, gain, hz):
    signal = freqmeas.GridSignal(samp_rate, frequency=hz, phase=17)
    samples = np.clip(gain * signal.read(6 * samp_rate), -1, 1)
    for latency in (None, 0.25, 1):
        result = freqmeas.measure(samples, samp_rate, latency=latency)
        assert_promise(result.reports, signal)
        assert result.summary.ok_share > 0.75 or "anti-alias" in result.summary.warnings[0]
    assert result.summary.ok_share > 0.75


def test_harmonics_that_exceed_the_fundamental():
    signal = mains(4000, 50, frequency=49.976, harmonics=[(2, 0.2), (3, 3, 40), (5, 1.4, 200), (7, 0.3)])
    result = freqmeas.measure(signal.read(16_000), 4000)
    assert result.summary.ok_share > 0.95
    assert result.summary.mean_hz == pytest.approx(49.976, abs=1e-3)
    assert_promise(result.reports, signal)


def test_the_summary_is_steady_on_restless_mains():
    comb = [(59.98 + 6.7 * k, 0.01 / abs(k), 90 * np.sign(k) + 90) for k in (-3, -2, -1, 1, 2, 3)]
    result = freqmeas.measure(mains(1000, frequency=59.98, interharmonics=comb).read(20_000), 1000)
    assert np.nanmax(np.abs(result.reports["rocof_hz_s"])) > 5
    assert abs(result.summary.steepest_rocof_hz_s) < 0.15
    assert (result.summary.lowest_hz, result.summary.highest_hz) == pytest.approx((59.98, 59.98), abs=0.025)


def test_the_advice_goes_by_most_reports():
    brief_and_fast = mains(4000, frequency=80).read(2000)
    noise = np.random.default_rng(0).standard_normal(40_000)
    (warning,) = freqmeas.measure(np.append(brief_and_fast, noise), 4000, nominal=50).summary.warnings
    assert "no_signal" in warning and "--nominal" not in warning
    holed = mains(4000).read(40_000)
    holed[20_000::300] = np.nan
    assert "samples are missing" in freqmeas.measure(holed, 4000).summary.warnings[0]
