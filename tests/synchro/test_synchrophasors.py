"""Synchrophasors from a simulated card, against the signal's own formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import freqmeas
from freqmeas import GridSignal, InputError, Status, Synchrophasors, TimeBase
from freqmeas.bench import standard
from freqmeas.report import HOLDOVER, LOCKED, UNSYNCHRONISED
from helpers import assert_same, mains, ok
from made_up_card import EPOCH, Card
from pmu_rig import PmuRig

WANDER = [(0, 49.97), (30, 50.06), (70, 49.95), (200, 50.02)]


def grid(samp_rate=48_000, **options):
    return mains(samp_rate, 70, **{"amplitude": 0.5, "frequency": WANDER, "phase": 25, **options})


def station(card, samples, nominal=50, rate=None, start_error=0.2, cuts=(), clock=None, **options):
    """`clock` gives the system clock at a true time; without one, the samples are a file's."""
    base = TimeBase(
        nominal, samp_rate=card.samp_rate, start=None if clock else EPOCH + card.first_s + start_error, clock_ppm=0.1
    )
    maker = Synchrophasors(card.samp_rate, nominal, rate, time_base=base, phases=samples.shape[1] - 1, **options)
    made, count = [], 0
    for chunk in np.array_split(samples, len(samples) // round(0.2 * card.samp_rate) if clock else sorted(cuts)):
        count += len(chunk)
        if clock:
            base.observe_clock(count / card.samp_rate, EPOCH + clock(card.true_times(count) + 0.03))
        base.observe_pps(chunk[:, -1])
        made.append(maker.process(chunk[:, :-1]))
    return np.concatenate(made)


def true_s(reports):
    rate = reports["report_rate"]
    return np.rint((reports["utc"] - EPOCH) * rate) / rate


def degrees_off(reports, signal, nominal=50):
    return np.angle(np.exp(1j * reports["sync_angle_rad"]) / signal.phasor_at(true_s(reports), nominal), deg=True)


def assert_every_instant_once(reports):
    numbers = (reports["utc"] - EPOCH) * reports["report_rate"]
    np.testing.assert_allclose(numbers, round(numbers[0]) + np.arange(len(numbers)), atol=1e-4)


def assert_honest(reports, card):
    timed = reports[np.isfinite(reports["sync_error_s"])]
    assert np.all(np.abs(card.true_times(timed["time_s"] * card.samp_rate) - true_s(timed)) <= timed["sync_error_s"])


def test_two_stations_have_the_angle_and_agree():
    angles = []
    for card, start_error in ((Card(100, 1, 0.3217), 0.3), (Card(-100, -1, 2.9011, edge="ramp", height=-0.2), -0.3)):
        signal = grid()
        reports = station(card, card.record(signal, 79), start_error=start_error)
        assert_every_instant_once(reports)
        assert_honest(reports, card)
        late = reports[reports["time_s"] >= 15]
        assert ok(late).all()
        assert set(late["sync_lock"]) == {LOCKED}
        assert np.abs(degrees_off(late, signal)).max() < 0.06
        minute = late[:3000]
        assert abs(np.mean(minute["frequency_hz"] - signal.frequency_at(true_s(minute)))) < 1e-5
        angles.append(reports["sync_angle_rad"][np.abs(true_s(reports) - 48) < 30])
    assert np.abs(np.angle(np.exp(1j * (angles[0] - angles[1])), deg=True)).max() < 0.1


@pytest.mark.parametrize("nominal", [50, 60])
def test_the_classes_are_met_as_read_back_from_the_frames(nominal):
    rig = PmuRig(nominal, quick=True)
    checks = [check for group in "PM" for check in standard.checks(rig, group) if check.test != "latency"]
    assert len(checks) > 50
    assert [check for check in checks if not check.passed] == []


@pytest.mark.parametrize(
    ("card", "degrees"),
    [
        (Card(samp_rate=44_100, pulse_s=1e-4), 0.06),
        (Card(pulse_s=0.5, noise=4e-3), 0.06),
        (Card(edge="slow", ppm=0.4), 0.06),
        (Card(edge="unfiltered"), 0.2),
        (Card(pulse_s=2e-5), 1),
        (Card(samp_rate=4000), 1),
    ],
)
def test_other_pulses_are_timed_and_their_error_is_owned(card, degrees):
    signal = grid(card.samp_rate)
    reports = station(card, card.record(signal, 25))
    assert_honest(reports, card)
    assert np.abs(degrees_off(reports[reports["time_s"] >= 15], signal)).max() < degrees


@pytest.mark.parametrize(("nominal", "rate"), [(60, 60), (60, 12), (50, 100), (50, 0.5), (400, 50)])
def test_a_sine_reads_minus_90_degrees_less_the_offset_and_is_scaled(nominal, rate):
    card = Card(samp_rate=96_000 if nominal == 400 else 48_000)
    samples = card.record(GridSignal(card.samp_rate, frequency=nominal, phase=-90, amplitude=0.5), 11)
    reports = station(card, samples, nominal, rate, scale=650, angle_offset=3)
    assert_every_instant_once(reports)
    assert np.degrees(reports["sync_angle_rad"][-1]) == pytest.approx(-93, abs=0.1)
    assert reports["magnitude"][-1] == pytest.approx(325 / np.sqrt(2), rel=1e-4)
    plain = freqmeas.Meter(card.samp_rate, nominal).process(samples[:, 0])[10:]
    phase = np.interp(reports["time_s"][-2], plain["time_s"], np.unwrap(plain["phase_rad"]))
    assert np.exp(1j * reports["phase_rad"][-2]) == pytest.approx(np.exp(1j * phase), abs=1e-3)


def test_three_phases_and_their_positive_sequence():
    card, signal = Card(), grid(phases=3)
    samples = card.record(signal, 12)
    samples[:, 1] *= 0.5
    samples[480_000:, 2] = 1e-4 * np.random.default_rng(0).standard_normal(len(samples) - 480_000)
    reports = station(card, samples)
    for report, c in ((reports[450], 1), (reports[-1], 0)):
        truth = signal.phasor_at(true_s(report), 50)
        assert report["status"] == Status.OK
        assert report["magnitude"] * np.exp(1j * report["sync_angle_rad"]) == pytest.approx(
            truth * (1.5 + c) / 3, abs=3e-4
        )
        for phase, factor in zip("abc", np.array([1, 0.5, c]) * np.exp(-2j * np.pi / 3 * np.arange(3)), strict=True):
            phasor = report[f"magnitude_{phase}"] * np.exp(1j * report[f"angle_{phase}_rad"])
            assert phasor == pytest.approx(truth * factor, abs=3e-4)
        assert report["frequency_hz"] == pytest.approx(signal.frequency_at(true_s(report)), abs=1e-3)


@settings(max_examples=8)
@given(cuts=st.lists(st.integers(0, 18_000), max_size=12))
def test_any_chunking_gives_the_same(cuts):
    card = Card(samp_rate=2000)
    samples = card.record(grid(2000), 9)
    samples[13_000:13_100] = np.nan
    whole, pieces = station(card, samples), station(card, samples, cuts=cuts)
    assert_same(pieces[["utc", "status", "sync_lock"]], whole[["utc", "status", "sync_lock"]])
    np.testing.assert_allclose(pieces["sync_angle_rad"], whole["sync_angle_rad"], atol=1e-9)


def test_holdover_owns_a_growing_error_and_the_pulses_come_back():
    card, signal = Card(samp_rate=16_000), grid(16_000)
    reports = station(
        card, card.record(signal, 160, lambda second: second == 12 or 20 < second < 150), clock=lambda t: t
    )
    assert_every_instant_once(reports)
    assert_honest(reports, card)
    t, lock = true_s(reports), reports["sync_lock"]
    for start, end, expected in ((0, 5, UNSYNCHRONISED), (6, 23, LOCKED), (24, 153, HOLDOVER), (156, 160, LOCKED)):
        assert set(lock[(t > start) & (t < end)]) == {expected}
    errors = reports["sync_error_s"][(t > 24) & (t < 153)]
    assert np.all(np.diff(errors) > 0)
    assert 1e-4 < errors[-1] < 1e-3
    assert ok(reports[10:]).all()


def test_with_the_system_clock_alone_the_frequency_is_good_and_the_angle_is_not_claimed():
    card, signal = Card(3, 0, samp_rate=2000), grid(2000)
    samples = card.record(signal, 10, lambda second: True)
    reports = station(card, samples, clock=lambda t: t)[10:]
    assert ok(reports).all()
    assert set(reports["sync_lock"]) == {UNSYNCHRONISED}
    assert set(reports["sync_error_s"]) == {0.1}
    assert np.isnan(station(card, samples)["sync_error_s"]).all()


@pytest.mark.parametrize("step_s", [0.3, -0.3, 1.0, -2.4, 7.0])
@pytest.mark.parametrize("pulses", [True, False])
def test_a_step_of_the_system_clock_loses_and_repeats_no_instant(step_s, pulses):
    card = Card(samp_rate=16_000 if pulses else 4000)
    samples = card.record(grid(card.samp_rate), 85, lambda second: not pulses)
    reports = station(card, samples, clock=lambda t: t + step_s * (t > 12))
    assert_every_instant_once(reports)
    assert reports["utc"][-1] - EPOCH == pytest.approx(85.3 + (round(step_s) if pulses else step_s), abs=0.1)
    in_dispute = reports[np.abs(reports["time_s"] - 40) < 20]
    assert set(in_dispute["sync_lock"]) == {LOCKED if pulses and abs(step_s) < 0.5 else UNSYNCHRONISED}
    assert reports["sync_lock"][-1] == (LOCKED if pulses else UNSYNCHRONISED)


@pytest.mark.parametrize("step_s", [3600, -86_400])
def test_a_clock_that_is_set_anew_is_followed_after_a_minute(step_s, caplog):
    card = Card(samp_rate=2000)
    reports = station(card, card.record(grid(2000), 75), clock=lambda t: t + step_s * (t > 8))
    (broken,) = np.flatnonzero(np.abs(np.diff(reports["utc"]) - 0.02) > 1e-6)
    assert reports["time_s"][broken] == pytest.approx(69, abs=3)
    assert reports["utc"][-1] - EPOCH == pytest.approx(75.3 + step_s, abs=0.1)
    assert f"{step_s:+d} s" in caplog.text


@pytest.mark.parametrize(("lost", "marked"), [(4800, 4800), (4800, 4011), (2000, 3000), (777, 0), (1, 0), (960, 0)])
def test_lost_samples_cost_the_lock_for_a_moment_and_no_instant(lost, marked):
    """A device knows only roughly how many it has lost, and misses a short loss altogether."""
    card, signal, at = Card(), grid(), 500_000
    samples = card.record(signal, 19)
    reports = station(card, np.concatenate((samples[:at], np.full((marked, 2), np.nan), samples[at + lost :])))
    assert_every_instant_once(reports)
    since = reports["time_s"] - at / 48_000
    claimed = ok(reports) & (reports["sync_lock"] != UNSYNCHRONISED)
    allowed = np.maximum(0.06, 18_000 * reports["sync_error_s"])
    wrong = since[claimed & (np.abs(degrees_off(reports, signal)) > allowed)]
    assert len(wrong) == 0 if marked else np.all((wrong > -0.1) & (wrong < 2))
    assert (reports["status"] == Status.GAP).any() == (marked > 0)
    assert claimed[since > 3.2].all()
    assert np.abs(degrees_off(reports[since > 4], signal)).max() < 0.06


def test_a_disturbed_report_keeps_its_values_and_a_dead_one_has_none():
    card = Card(samp_rate=4000)
    reports = station(card, card.record(grid(4000, jumps=[(7, 30)], dips=[(8, 1, 0)]), 10))
    assert np.isfinite(
        reports["sync_angle_rad"][(reports["status"] == Status.DISTURBED) & (reports["time_s"] < 7)]
    ).all()
    assert not ok(reports[np.abs(true_s(reports) - 7) < 0.021]).any()
    dead = reports[np.abs(true_s(reports) - 8.5) < 0.3]
    assert set(dead["status"]) == {Status.NO_SIGNAL}
    assert np.isnan(dead["sync_angle_rad"] + dead["frequency_hz"]).all()


@pytest.mark.parametrize(
    "options", [{"estimator": "zero-crossing"}, {"scale": 0}, {"angle_offset": np.nan}, {"phases": 2}]
)
def test_refusals(options):
    with pytest.raises(InputError, match="|".join(("no phasor", *options))):
        Synchrophasors(8000, time_base=TimeBase(50), **options)


def test_the_ringing_of_an_edge_is_no_edge():
    """Its first lobes are a fifth as steep, and would make the end of each pulse look like the start."""
    card = Card(1.26, 0, 0.2652, 16_000, coupling_hz=1.4)
    reports = station(card, card.record(grid(16_000), 30))
    assert set(reports["sync_lock"][400:]) == {LOCKED}
    assert_honest(reports, card)
