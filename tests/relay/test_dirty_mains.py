"""The relay under interference that lasts."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dirty_relay as bench
import latency
from freqmeas import Meter, Relay, RelaySettings, Stage, Status, measure
from freqmeas.report import report_dtype
from helpers import mains

RATE = 4000


def test_security_in_the_campaign():
    assert not [seed for seed in range(400) if bench.trips_wrongly("multitone", seed)]


def test_dependability_in_the_campaign():
    after, late = np.array([bench.fall("multitone", seed) for seed in range(400)]).T
    assert np.isfinite([after, late]).all()
    assert after.min() > 0.5
    assert np.mean(late <= 0.3) >= 0.98


@pytest.mark.parametrize("name", latency.RESTLESS)
def test_restless_recordings_trip_only_when_they_are_made_to_fall(recordings, name):
    samples, rate = latency.recorded(name, recordings)
    assert bench.first_trips(bench.INSTANT, samples, rate) == {}
    after, late = np.array([bench.replayed_fall(samples, rate, seed) for seed in range(16)]).T
    assert 0.5 < after.min() <= after.max() <= 1.1
    assert 0 < late.min() <= late.max() <= 0.25


def test_distortion_that_begins_with_the_fall_does_not_delay_a_fast_stage():
    signal, t = mains(RATE, frequency=[(3, 60), (3.4, 56)]), np.arange(5 * RATE) / RATE
    tones = 0.005 * (np.cos(2 * np.pi * 33 * t) + np.cos(2 * np.pi * 91 * t))
    events = measure(signal.read(len(t)) + np.where(t > 3, tones, 0), RATE, relay="ieee1547").events
    assert [event.time_s - 3.35 for event in events if event.event == "trip"] == [pytest.approx(0.11, abs=0.05)]


def by_hand(hz, uncertainty=0.0):
    made = np.zeros(len(hz), report_dtype())
    made["time_s"], made["frequency_hz"], made["level"] = np.arange(len(hz)) / 50, hz, 1
    made["uncertainty_hz"] = uncertainty
    return made


def test_a_timer_does_not_survive_a_change_of_sign():
    made = by_hand(50 + 0.3 * (np.arange(300) // 10 % 2))
    events = Relay(RelaySettings([bench.G99]), 50, 0).process(made)
    assert {event.event for event in events} == {"pickup"}


@pytest.mark.parametrize("pattern", ["10", "1000", "110", "1110000", "1" + "0" * 20])
def test_scattered_reports_that_starve_a_timer_raise_blocked(pattern):
    made = by_hand(np.full(200, 48.0))
    made["status"] = np.resize([Status.OK if mark == "1" else Status.DISTURBED for mark in pattern], 200)
    events = Relay(RelaySettings([Stage("UF", "under", 49, 3)]), 50, 0).process(made)
    (blocked,) = (event for event in events if event.event == "blocked")
    assert 0.5 < blocked.time_s < 1.1
    assert blocked.reason in ("disturbed", "uncertain")


def test_a_reading_too_uncertain_for_its_distance_from_the_pickup_blocks():
    def story(hz):
        return [(e.event, e.reason) for e in Relay(RelaySettings([bench.SHED]), 50, 0).process(by_hand([hz] * 99, 0.1))]

    assert story(48.9) == story(49.1) == [("blocked", "uncertain")]
    assert (story(49.6), story(48.4)) == ([], [("pickup", ""), ("trip", "")])


@given(seed=st.integers(0, 999), cuts=st.lists(st.integers(0, 250), max_size=30))
def test_any_chunking_gives_the_same_events(seed, cuts):
    case = bench.campaign.draw(seed, [(1, 50), (2.5, 46.5), (4, 50)], seconds=5)
    made = Meter(case.truth.samp_rate).process(case.samples)
    relay = Relay(RelaySettings([bench.G99, bench.SHED], dying_bus_hz_s=5), 50, 0.04)
    whole = relay.process(made)
    relay.reset()
    assert len(whole) >= 6
    assert str([event for chunk in np.split(made, sorted(cuts)) for event in relay.process(chunk)]) == str(whole)
