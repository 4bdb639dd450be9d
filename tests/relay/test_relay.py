"""The relay's logic, on reports that are made by hand and on measured ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import protection
from freqmeas import DEFAULT_ESTIMATOR, GridSignal, InputError, Meter, Relay, RelaySettings, Stage, Status
from freqmeas.report import report_dtype
from helpers import mains

UNDER = Stage("UF", "under", 49, 0.2)


def reports(*profile, bad=(), seconds=4, low=()):
    """50 a second along (time, Hz) points. `bad` is (from, to, status) each, and `low` is (from, to, level)."""
    made = np.zeros(50 * seconds, report_dtype())
    made["time_s"] = times = np.arange(len(made)) / 50
    signal = GridSignal(1000, frequency=profile)
    made["frequency_hz"] = made["coarse_hz"] = signal.frequency_at(times + 1e-9)
    made["rocof_hz_s"], made["level"] = signal.rocof_at(times), 230
    for column, spans in (("status", bad), ("level", low)):
        for start, end, value in spans:
            made[column][round(50 * start) : round(50 * end)] = value
    return made


def step(hz, start=1, end=9):
    return (start, 50), (start, hz), (end, hz), (end, 50)


def story(stage, made, **shared):
    return [(round(e.time_s, 2), e.event) for e in Relay(RelaySettings([stage], **shared), 50, 0).process(made)]


def test_a_definite_delay_and_the_latency():
    events = Relay(RelaySettings([UNDER]), 50, 0.045).process(reports(*step(48.5, 1, 2)))
    assert [(e.stage, e.event, e.value) for e in events] == [
        ("UF", "pickup", 48.5),
        ("UF", "trip", 48.5),
        ("UF", "dropout", 50),
        ("UF", "reset", 50),
    ]
    assert [e.time_s for e in events] == pytest.approx([1.045, 1.245, 2.045, 2.045])
    assert story(UNDER, reports(*step(48.5, 1, 1.2))) == [(1, "pickup"), (1.2, "dropout")]
    assert story(Stage("OF", "over", 51, 0), reports(*step(51.01))) == [(1, "pickup"), (1, "trip")]


def test_hysteresis():
    events = story(Stage("UF", "under", 49, 9, hysteresis=0.105), reports((0, 48.9), (4, 49.3)))
    assert events == [(0, "pickup"), (2.06, "dropout")]


def test_a_short_run_pauses_the_timer_and_a_long_one_blocks():
    short = reports(*step(48), bad=[(1.12, 1.4, Status.DISTURBED)])
    assert story(UNDER, short) == [(1, "pickup"), (1.5, "trip")]
    long = reports(*step(48), bad=[(1.12, 2, Status.GAP)])
    blocked = [(1.62, "dropout"), (1.62, "blocked"), (2, "unblocked")]
    assert story(UNDER, long) == [(1, "pickup"), *blocked, (2, "pickup"), (2.2, "trip")]


@pytest.mark.parametrize("status", [Status.SETTLING, Status.NO_SIGNAL, Status.DISTURBED, Status.GAP])
def test_a_report_that_is_not_ok_starts_nothing(status):
    assert story(Stage("UF", "under", 49, 0), reports(*step(30), bad=[(1, 9, status)])) == [(1.5, "blocked")]


def test_a_voltage_out_of_range_trips_once_it_is_known_to_be_healthy():
    stepped = reports(*step(30), bad=[(1, 9, Status.OUT_OF_RANGE)])
    assert story(UNDER, stepped) == [(1, "pickup"), (1.2, "trip")]
    assert story(UNDER, stepped[50:]) == [(1.52, "blocked")]


def test_a_disabled_relay_is_blocked_and_keeps_its_latched_trips():
    relay = Relay(RelaySettings([Stage("quick", "under", 49, 0, latch=True), UNDER]), 50, 0)
    first, disabled, last = np.split(reports(*step(48)), [55, 100])
    relay.process(first)
    relay.enabled = False
    assert {(e.event, e.reason) for e in relay.process(disabled)} == {("dropout", "disabled"), ("blocked", "disabled")}
    assert relay.states == {"quick": "tripped", "UF": "blocked"}
    relay.enabled = True
    events = [(round(e.time_s, 2), e.event) for e in relay.process(last) if e.stage == "UF"]
    assert events == [(2, "unblocked"), (2, "pickup"), (2.2, "trip")]


def test_low_voltage_blocks():
    made = reports(*step(48), low=[(0.9, 3, 100)])
    assert story(UNDER, made) == [(1.4, "blocked"), (3, "unblocked"), (3, "pickup"), (3.2, "trip")]
    assert Relay(RelaySettings([UNDER]), 50, 0).process(made)[0].reason == "low_voltage"
    assert story(UNDER, made, min_voltage=0.4) == [(1, "pickup"), (1.2, "trip")]
    assert story(UNDER, reports(*step(48)), per_unit=500) == [(0.52, "blocked")]


def test_the_hum_on_a_dead_line_is_not_taken_for_the_healthy_voltage():
    assert story(UNDER, reports(*step(48, 3), low=[(0, 1, 2), (2.9, 9, 60)])) == [(3.4, "blocked")]


@pytest.mark.parametrize(("stage", "hz"), [(Stage("UF", "under", 49, 2), 28), (Stage("OF", "over", 51, 2), 72)])
def test_a_frequency_that_runs_out_of_range_trips_only_on_a_healthy_voltage(stage, hz):
    def tripped(**dip):
        samples = mains(8000, frequency=[(0.5, 50), (2.7, hz)], **dip).read(24000)
        return protection.trips(DEFAULT_ESTIMATOR, [stage], samples, 8000)

    assert tripped() == [pytest.approx(2.66, abs=0.06)]
    assert tripped(dips=[(1.8, 9, 0.3)]) == []


@pytest.mark.parametrize(("direction", "pickups"), [("both", [1.12, 2.16]), ("falling", [1.12]), ("rising", [2.16])])
def test_rocof_is_the_mean_over_its_window(direction, pickups):
    made = reports((1, 50), (2, 48), (3, 50))
    events = story(Stage("R", "rocof", 1.1, 0.5, direction=direction), made)
    assert [time for time, event in events if event == "pickup"] == pickups
    assert [time - 0.5 for time, event in events if event == "trip"] == pytest.approx(pickups)


def test_supervision():
    fall = reports((1, 50), (2, 48))
    assert story(Stage("R", "rocof", 1, 9, only_below_hz=49.01), fall)[0] == (1.5, "pickup")
    assert story(Stage("UF", "under", 49.01, 0, block_decline_hz_s=3), fall)[0] == (1.5, "pickup")
    assert story(Stage("UF", "under", 49.01, 0, block_decline_hz_s=3), reports((1, 50), (4, 38))) == [(1.26, "blocked")]


def test_a_latched_trip_stays_until_it_is_released():
    relay, made = Relay(RelaySettings([Stage("UF", "under", 49, 0, latch=True)]), 50, 0), reports(*step(48, 1, 2))
    made["status"][125:175] = Status.NO_SIGNAL
    relay.process(made[:75])
    assert relay.release() == []
    relay.process(made[75:190])
    assert relay.tripped.all()
    assert [(e.time_s, e.event) for e in relay.release("UF")] == [(3.78, "reset")]
    relay.process(made[190:])
    assert not relay.tripped.any()


def test_a_running_timer_survives_a_change_of_settings():
    relay, made = Relay(RelaySettings([Stage("UF", "under", 49, 9)]), 50, 0), reports(*step(48))
    relay.process(made[:60])
    relay.configure(RelaySettings([Stage("UF", "under", 48.5, 1)]))
    assert [(e.time_s, e.event) for e in relay.process(made[60:])] == [(2, "trip")]


@given(cuts=st.lists(st.integers(0, 200), max_size=30))
def test_any_chunking_gives_the_same_events(cuts):
    made = reports((1, 50), (2, 46.5), (3, 52.5), bad=[(1.2, 1.4, Status.GAP), (3.1, 3.8, Status.NO_SIGNAL)])
    relay = Relay("g99", 50, 0.04)
    whole = relay.process(made)
    relay.reset()
    assert len(whole) > 10
    assert str([event for chunk in np.split(made, sorted(cuts)) for event in relay.process(chunk)]) == str(whole)


def test_the_papers_form_decides_on_each_period():
    stages = [Stage("UF", "under", 49, 0.1, per_period=True), Stage("R", "rocof", 1, 0.1, per_period=True)]
    samples = mains(8000, 80, frequency=[(1, 50), (2, 48)]).read(16000)
    rocof, under = protection.trips("zero-crossing", stages, samples, 8000)
    assert 1.1 < rocof < 1.23  # sooner than any 0.2 s window could
    assert 1.6 < under < 1.71
    with pytest.raises(InputError, match="zero-crossing"):
        protection.trips("newton", stages, samples, 8000)


def test_security():
    assert protection.false_trips(DEFAULT_ESTIMATOR, 1000) == 0


@pytest.mark.parametrize("degrees", [20, -20])
def test_a_jump_does_not_hide_the_fall_that_follows_it(degrees):
    samples = mains(8000, frequency=[(0.5, 50), (2.5, 46)], jumps=[(0.5, degrees)]).read(16_000)
    assert protection.trips(DEFAULT_ESTIMATOR, [protection.ROCOF], samples, 8000) == [pytest.approx(1.2, abs=0.2)]


@given(st.floats(0, 0.02), st.sampled_from([2000, 8000, 48_000]), st.sampled_from([-1, 1]))
def test_a_step_of_20_mhz_across_the_pickup_starts_the_stage_within_110_ms(later_s, rate, side):
    stage, start = Stage("any", "over" if side > 0 else "under", 50 + side, 0), 0.8 + later_s
    samples = mains(rate, frequency=[(start, 50 + 0.98 * side), (start, 50 + 1.02 * side)]).read(round(1.2 * rate))
    assert 0 < protection.trips(DEFAULT_ESTIMATOR, [stage], samples, rate)[0] - start <= 0.11


@given(st.floats(0, 0.02), st.floats(0.003, 0.05), st.floats(10, 30), st.integers(0, 360))
def test_a_tone_that_begins_on_clean_mains_does_not_pass_for_a_step(later_s, size, below_hz, degrees):
    samples, t = mains(4000, frequency=49.05).read(8000), np.arange(8000) / 4000
    samples += size * np.cos(2 * np.pi * (49.05 - below_hz) * t + np.radians(degrees)) * (t > 1 + later_s)
    assert protection.trips(DEFAULT_ESTIMATOR, [Stage("UF", "under", 49, 0)], samples, 4000) == []


def test_a_frequency_on_the_pickup_does_not_chatter():
    hovering = mains(8000, frequency=49, phase_modulation=(0.005, 1)).read(80_000)
    assert [e.event for e in protection.events(DEFAULT_ESTIMATOR, [UNDER], hovering, 8000)] == ["pickup", "trip"]


def test_the_presets():
    def trips(preset, nominal, seconds, **signal):
        meter = Meter(4000, nominal)
        events = Relay(preset, nominal, meter.latency).process(
            meter.process(mains(4000, **signal).read(4000 * seconds))
        )
        return {event.stage: event.time_s for event in events if event.event == "trip"}

    assert trips("g99", 50, 3, jumps=[(1, 50), (2, -50)]) == {}
    assert list(trips("g99", 50, 3, frequency=[(0.5, 47.6), (1.5, 46.8)])) == ["UF2"]
    assert 0 < trips("ieee1547", 60, 2, frequency=[(0.5, 60), (1.5, 64)])["OF2"] - 1 <= 0.16
    assert len(trips("ufls-50", 50, 3, frequency=[(0.5, 50), (2.5, 47.9)])) == 6
