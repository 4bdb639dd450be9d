"""Three phases that do not have one frequency."""

import numpy as np
import pytest

import freqmeas
import physics
from freqmeas import Meter, Status, estimator_parameters
from helpers import mains, ok

every_estimator = pytest.mark.parametrize("estimator", estimator_parameters())


def phases(*hz, seconds=3):
    each = [mains(4000, frequency=own, phase=-120 * k, seed=k).read(4000 * seconds) for k, own in enumerate(hz)]
    return np.column_stack(each + [np.zeros(4000 * seconds)] * (3 - len(hz)))


@every_estimator
def test_open_poles_neither_mislead_nor_trip(estimator):
    cases = [physics.open_pole(estimator, seed) for seed in range(30 if estimator == "multitone" else 5)]
    assert not [case for case in cases if case.wrong or case.tripped or case.ok_share < 0.9]


@every_estimator
@pytest.mark.parametrize("latency", [None, 0.25])
def test_a_phase_that_disagrees_has_no_weight(estimator, latency):
    meter = Meter(4000, estimator=estimator, phases=3, latency=latency)
    for odd_hz in (50.2, 44, 35):
        meter.reset()
        reports = meter.process(phases(49.98, odd_hz, 49.98, seconds=2))[35:]
        assert ok(reports).all()
        assert np.abs(reports["frequency_hz"] - 49.98).max() < 0.01


@pytest.mark.parametrize("latency", [None, 0.25])
@pytest.mark.parametrize("hz", [(50, 47), (50, 47, 44)])
def test_without_a_majority_or_a_culprit_nothing_is_ok(hz, latency):
    assert not ok(Meter(4000, phases=3, latency=latency).process(phases(*hz))).any()


def test_of_two_live_phases_the_one_that_has_not_leapt_is_followed():
    reports = Meter(4000, phases=3).process(phases([(1, 50), (1, 47)], 50))[10:]
    assert ok(reports).mean() > 0.95
    assert np.abs(reports["frequency_hz"][ok(reports)] - 50).max() < 0.05


def test_two_phases_that_run_down_together_do_not_outvote_the_healthy_one():
    dying = freqmeas.generate("run-down", phases=3, samp_rate=4000, calm_s=1, after_s=2, rocof_hz_s=2, phase=0).samples
    dying[:, 0] = 0.4 * phases(50)[:, 0]
    reports = Meter(4000, phases=3).process(dying)[10:]
    assert ok(reports).mean() > 0.9
    assert not physics.wrong_hz(reports, 50).any()


def test_the_positive_sequence_cannot_leave_a_phase_out_and_says_so():
    reports = Meter(4000, phases=3, combine="positive-sequence").process(phases(50, [(1, 50), (1, 48)], 50))
    assert ok(reports)[10:45].all()
    assert (reports["status"][55:] == Status.DISTURBED).all()


def test_a_lasting_disagreement_is_said_with_the_phases_name():
    def warnings(name, **parameters):
        case = freqmeas.generate(name, samp_rate=4000, **parameters)
        return freqmeas.measure(case.samples, case.samp_rate).summary.warnings

    assert warnings("open-pole", open="b")[0].startswith("phase B disagreed")
    assert warnings("open-pole", open="ca")[0].startswith("phases A and C disagreed")
    assert warnings("dip", on="a") == ()
