"""The bench, on a thinned grid: multitone passes it, and it can fail."""

import json

import numpy as np
import pytest
from matplotlib.image import imread

from freqmeas import InputError, Meter, conformance
from freqmeas.bench.beyond import cramer_rao_hz
from helpers import assert_refused, cli


def failed(checks):
    return {(check.group, check.test) for check in checks if check.passed is False}


@pytest.mark.parametrize(("nominal", "samp_rate"), [(50, 10_000), (60, 10_000), (50, 12_345.6), (60, 44_100)])
def test_multitone_meets_every_limit(nominal, samp_rate):
    checks = conformance(nominal=nominal, samp_rate=samp_rate, quick=True)
    assert not [check for check in checks if check.limit is not None and not check.passed]
    assert len(checks) > 60


def test_the_reference_passes_p_and_fails_out_of_band(tmp_path):
    options = ("conformance", "--estimator", "pmu-reference", "--phases", 3, "--nominal", 50, "--quick")
    assert cli(*options, "--class", "P").returncode == 0
    result = cli(*options, "--class", "M", "--json", tmp_path / "m.json", "--plot", tmp_path / "m.png")
    checks = json.loads((tmp_path / "m.json").read_text(), parse_constant=pytest.fail)["checks"]
    assert result.returncode == 1
    assert result.stdout.endswith("M: FAIL\n")
    assert "out-of-band" in {check["test"] for check in checks if not check["passed"]}
    red, green, _ = np.moveaxis(imread(tmp_path / "m.png")[..., :3], -1, 0)
    assert np.count_nonzero((red > 0.7) & (green < 0.3)) > 1000


class Mistimed:
    """An estimator of a researcher's own: with no phasor or status, and with its values `late` reports late."""

    def __init__(self, samp_rate, nominal, late):
        self.meter, self.shift = Meter(samp_rate, nominal, on_invalid="raw"), late / nominal

    def process(self, samples):
        reports = self.meter.process(samples)
        return {
            name: reports[name] + self.shift * (name == "time_s") for name in ("time_s", "frequency_hz", "rocof_hz_s")
        }


def test_a_mistimed_estimator_fails_the_ramp():
    assert not failed(conformance(Mistimed, groups="P", quick=True, late=0))
    checks = conformance(Mistimed, groups="P", quick=True, late=1)
    ramp = {check.quantity: check for check in checks if check.test == "ramp"}
    assert ramp["FE, mHz"].worst == pytest.approx(20, abs=0.01)  # 20 ms of 1 Hz/s
    assert (ramp["FE, mHz"].passed, ramp["TVE, %"].passed) == (False, None)


def test_a_longer_latency_fails_p_and_is_quieter():
    assert ("P", "latency") in failed(conformance(groups="P", quick=True, latency_cycles=2.1))
    noise = np.cos(2 * np.pi * 50.2 * np.arange(200_000) / 4000) + 1e-3 * np.random.default_rng(0).standard_normal(
        200_000
    )
    scatter = [Meter(4000, latency_cycles=cycles).process(noise)[50:] for cycles in (1.75, 3.75, 15.75)]
    for reports, cycles in zip(scatter, (1.75, 3.75, 15.75), strict=True):
        assert (reports["status"] == 0).all()
        assert 1 < reports["frequency_hz"].std() / cramer_rao_hz(4000, 160 * cycles, 57) < 2.2


def test_the_bound_is_the_scatter_of_an_unweighted_fit():
    t, random = np.arange(-200, 201) / 10_000, np.random.default_rng(0)
    slope = -2 * np.pi * t * np.sin(2 * np.pi * 500 * t)  # of cos(2πft), by f
    errors = np.sqrt(0.5e-4) * random.standard_normal((4000, 401)) @ slope / (slope @ slope)
    assert errors.std() == pytest.approx(cramer_rao_hz(10_000, 401, 40), rel=0.04)


def test_bad_input():
    assert_refused(cli("conformance", "--samp-rate", 400), "samp_rate")
    assert_refused(cli("conformance", "--nominal", 55), "--nominal")
    assert_refused(cli("conformance", "--set", "cycles=3"), "latency_cycles")
    with pytest.raises(InputError, match="time_s"):
        conformance(lambda *_: type("Mute", (), {"process": lambda self, samples: None})())
