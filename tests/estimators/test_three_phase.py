"""Three phases: combining, faults, and the order of the phases."""

import numpy as np
import pytest

import faults
from freqmeas import InputError, Meter, Status, estimator_parameters
from helpers import assert_refused, cli, errors, mains, measure, ok, read_csv, write_wav

every_estimator = pytest.mark.parametrize("estimator", estimator_parameters())


def three(**signal):
    return mains(8000, 80, **{"frequency": 49.7, "phases": 3, **signal})


@every_estimator
@pytest.mark.parametrize("combine", ["weighted", "positive-sequence", "native"])
def test_every_way_of_combining_reads_right_or_is_refused(estimator, combine):
    if (estimator, combine) == ("autocorrelation", "positive-sequence"):
        with pytest.raises(InputError, match="weighted or native"):
            Meter(8000, estimator=estimator, phases=3, combine=combine)
        return
    signal = three(frequency=[(0, 49), (2, 51)])
    reports = measure(signal, 1, after=0.2, estimator=estimator, combine=combine)
    assert ok(reports).all()
    assert np.abs(errors(reports, signal)).max() < 0.002
    assert reports["magnitude"] == pytest.approx(np.sqrt(0.5), rel=0.005)


@every_estimator
@pytest.mark.parametrize("wiring", ["dead", "lost", "same", "reversed"])
def test_weighted_reads_whatever_the_wiring(estimator, wiring):
    samples = three().read(8000)[:, {"same": [0, 0, 0], "reversed": [0, 2, 1]}.get(wiring, [0, 1, 2])]
    if wiring in ("dead", "lost"):
        samples[:, 0] = np.nan if wiring == "lost" else 1e-4 * np.random.default_rng(0).standard_normal(8000)
    meter = Meter(8000, estimator=estimator, phases=3)
    reports = meter.process(samples)[10:]
    assert ok(reports).all()
    assert np.abs(reports["frequency_hz"] - 49.7).max() < 0.005
    assert reports["magnitude"] == pytest.approx(np.sqrt(0.5), rel=0.005)
    assert meter.phases_reversed == (wiring == "reversed")


@pytest.mark.parametrize("order", [[0, 0, 0], [0, 2, 1]])
def test_without_a_positive_sequence_there_is_no_reading_of_it(order):
    meter = Meter(8000, estimator="phase-fit", phases=3, combine="positive-sequence")
    assert (meter.process(three().read(8000)[:, order])["status"][10:] != Status.OK).all()


@every_estimator
@pytest.mark.parametrize("fault", faults.FAULTS)
def test_weighted_reports_stay_ok_and_right_through_a_fault(estimator, fault):
    for reports in faults.runs(fault, {"estimator": estimator}, step=45):
        during = (reports["time_s"] >= faults.START) & (reports["time_s"] <= faults.START + faults.DURATION)
        assert ok(reports)[during].mean() >= 0.9
        assert np.abs(reports["frequency_hz"][ok(reports)] - faults.HZ).max() <= 0.05


def test_measure_finds_three_phases_and_names_a_reversed_order(tmp_path):
    samples = three(amplitude=0.5).read(8000)
    path = write_wav(tmp_path / "abc.wav", np.column_stack((np.zeros(8000), samples)), 8000)
    result = cli("measure", path)
    assert "channels 2,3,4 of 4" in result.stdout
    assert result.stderr == ""
    options = ("--estimator", "pmu-reference", "--combine", "positive-sequence", "--csv", "-")
    result = cli("measure", path, "--channels", "2,4,3", *options)
    assert "reversed" in result.stderr
    assert read_csv(result.stdout)["frequency_hz"][10:] == pytest.approx(49.7, abs=0.001)
    assert_refused(cli("measure", path, "--channels", "2,3"), "three")
    assert_refused(cli("measure", path, "--estimator", "autocorrelation", "--combine", "positive-sequence"), "phasor")
