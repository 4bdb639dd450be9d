"""The relay on a grid that behaves as one: a thinned form of benchmarks/physics.py, and the dying bus's invariant."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import physics
from freqmeas import Relay, RelaySettings, Stage, generate, measure
from freqmeas.report import report_dtype


def test_supervision_costs_an_island_little():
    supervised, free = np.array([physics.island_nadirs("multitone", seed) for seed in range(16)]).T
    assert np.max(free - supervised) < 0.4
    assert -3 < supervised.min() < -1.5


@pytest.mark.parametrize("name", physics.DEAD_BUSES)
def test_a_dead_bus_sheds_nothing_and_would_without_supervision(name):
    assert not [seed for seed in range(40) if physics.sheds_for_nothing(name, "multitone", seed)]
    unsupervised = RelaySettings([Stage("UF", "under", 49, 0.1)])
    cases = [generate(name, seed=seed, samp_rate=2000) for seed in range(5)]
    assert any(physics.trips(physics.replay(case, unsupervised, "multitone")[1]) for case in cases)


@pytest.mark.parametrize(("swell", "tone"), [(0.08, 0), (0, 0.005)])
def test_a_slow_ring_down_sheds_nothing_after_a_swell_or_behind_a_tone(swell, tone):
    for ring in (0.8, 0.88, 0.95):
        samples = generate("ring-down", ring=ring, ring_s=3.8, samp_rate=2000).samples
        t = np.arange(len(samples)) / 2000
        dirty = samples * np.where(t > 3, 1 + swell, 1) + 0.4 * tone * np.cos(2 * np.pi * 37 * t)
        assert not measure(dirty, 2000, relay="ufls-50").summary.trips


def test_a_test_sets_steps_and_pulses_trip():
    assert max(physics.step_lateness("multitone", seed) for seed in range(60)) < 0.2


def test_a_fall_behind_ferroresonance_is_shed_or_the_stage_says_why_not():
    outcomes = [physics.behind_ferroresonance("multitone", seed) for seed in range(30)]
    assert set(outcomes) <= {"shed", "blocked", "quiet"}
    assert outcomes.count("shed") > 2 * outcomes.count("blocked")


def trip_time(hz, level, delay_s=0.1):
    made = np.zeros(len(hz), report_dtype())
    made["time_s"], made["frequency_hz"], made["level"] = np.arange(len(hz)) / 50, hz, level
    events = Relay(RelaySettings([Stage("UF", "under", 49, delay_s)], dying_bus_hz_s=5), 50, 0).process(made)
    return next((event.time_s for event in events if event.event == "trip"), np.inf)


T = np.arange(300) / 50


@given(slope=st.floats(1, 1000), depth=st.floats(1.1, 10), level=st.floats(0.55, 1.3))
def test_a_voltage_that_holds_never_delays_a_trip(slope, depth, level):
    hz = 50 - np.clip(slope * (T - 2), 0, depth)
    assert trip_time(hz, np.where(T < 1.5, 1, level)) == trip_time(hz, 1) < 4


@given(at=st.floats(1.9, 3), gain=st.floats(0.55, 0.99))
def test_a_step_of_gain_delays_a_trip_by_twice_its_window_at_most(at, gain):
    hz = np.where(T < 2, 50, 48)
    assert trip_time(hz, np.where(at > T, 1, gain), 1) <= 3 + 2 * 0.08 + 0.021


@given(rate=st.floats(2, 20), depth=st.floats(0, 0.2))
def test_flicker_is_no_decay(rate, depth):
    assert trip_time(np.where(T < 2, 50, 48), 1 + depth * np.sin(2 * np.pi * rate * T), 1) < 3.6
