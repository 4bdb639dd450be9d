"""Samples against the clock, with a simulated device."""

import numpy as np
import pytest

from freqmeas.live.arrivals import LossDetector, RateCheck


def deliver(lost=0, stall=0.0, rate=1000.0, period=10, jitter=0.01):
    """Ten seconds of a counter, of which `lost` are dropped at 5 s, after the reader has stalled there."""
    detector, random, out, now = LossDetector(1000), np.random.default_rng(0), [], 0.0
    for first in range(0, 10_000, period):
        if not 5000 <= first < 5000 + lost:
            now = max(
                now + 1e-4, 7 + (first + period) / rate + random.uniform(0, jitter), 12 + stall if first >= 5000 else 0
            )
            out.append(detector.process(np.arange(first, first + period, dtype=np.float32)[:, None], now))
    return np.concatenate(out)[:, 0], detector


@pytest.mark.parametrize("case", [{}, {"stall": 2}, {"rate": 999}, {"rate": 1001}, {"period": 500}, {"jitter": 0.04}])
def test_samples_that_are_only_late_all_arrive(case):
    out, detector = deliver(**case)
    np.testing.assert_array_equal(out, np.arange(10_000))
    assert not detector.runaway


def test_a_device_may_run_one_long_period_behind():
    detector = LossDetector(1000)
    for k in range(100):
        assert not np.isnan(detector.process(np.zeros((85, 1)), 0.085 * (k + (30 < k < 60)) + 0.001 * (k == 60))).any()
    assert detector.gaps == 0


@pytest.mark.parametrize(("lost", "stall"), [(70, 0), (400, 0), (1500, 2)])
def test_lost_samples_become_nan_and_time_goes_on(lost, stall):
    out, detector = deliver(lost, stall)
    known = np.flatnonzero(np.isfinite(out))
    assert detector.gaps == 1
    assert np.isnan(out[5000 : 5000 + lost]).all()
    assert np.abs(out[known] - known).max() <= 10
    assert len(known) > 10_000 - max(lost, 1000 * stall) - 100


def test_a_device_that_stops_keeping_time_has_run_away():
    _, detector = deliver()
    detector.process(np.zeros((3000, 1)), 17.02)
    assert detector.runaway


@pytest.mark.parametrize(("real", "named"), [(48_005, None), (44_100, 44_100), (96_000, 96_000)])
def test_a_wrong_rate_is_named(real, named):
    check, random = RateCheck(48_000), np.random.default_rng(0)
    for k in range(500):
        check.process(480, 480 * k / real + random.uniform(0, 0.005) + 0.5 * (k > 50))
    for k in range(500, 1000):
        check.process(480, 480 * k / real + 0.5)
    assert check.wrong == named
