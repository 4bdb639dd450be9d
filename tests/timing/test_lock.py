"""What the lock needs, and what is claimed of the system clock. The kernel's word is always made up."""

import logging
import re

import numpy as np
import pytest

import timesyncd
from freqmeas import Synchrophasors, TimeBase, measure
from freqmeas.report import LOCKED
from freqmeas.sinks.pmu.frames import Kind
from freqmeas.sinks.pmu.server import device
from freqmeas.sinks.pmu.stream import Stream
from freqmeas.timing import system_clock
from helpers import ROOT, mains, write_wav
from made_up_card import EPOCH, Card
from pmu_client import readings

CARD = Card(samp_rate=16_000)


def recorded(card, seconds):
    return card.record(mains(card.samp_rate, 80, amplitude=0.5), seconds)


@pytest.fixture
def live(monkeypatch):
    """`clock` gives the system clock at a true time, and `is_steered` what the kernel says then."""

    def run(card, seconds, clock=lambda t: t, is_steered=lambda t: True):
        base, now = TimeBase(50, samp_rate=card.samp_rate), 0.0
        monkeypatch.setattr(system_clock, "own_error_ppm", lambda: 0.1 if is_steered(now) else 50.0)
        maker, made = Synchrophasors(card.samp_rate, 50, 10, time_base=base), []
        for number, chunk in enumerate(np.split(recorded(card, seconds), 2 * seconds), 1):
            now = card.true_times(number * len(chunk)) + 0.03
            base.observe_clock(number / 2, EPOCH + clock(now))
            base.observe_pps(chunk[:, 1])
            made.append(maker.process(chunk[:, 0]))
        return np.concatenate(made)

    return run


def frames(reports):
    made = list(Stream(device(1, "north", "float", 1)).frames(reports))
    return list(readings([made[0].about(Kind.CFG_2), *(frame.data for frame in made)]))


def assert_locked_only_when_right(reports, card):
    locked = reports[reports["sync_lock"] == LOCKED]
    assert np.all(np.abs(locked["utc"] - EPOCH - card.true_times(locked["time_s"] * card.samp_rate)) < 26e-6)


def test_pulses_give_no_lock_while_the_system_clock_runs_free(live, caplog):
    reports = live(CARD, 17, lambda t: t - 7200, lambda t: False)
    assert LOCKED not in reports["sync_lock"]
    assert np.isnan(reports["sync_error_s"]).all()
    assert {(each.stat & 0x21C0, each.quality) for each in frames(reports)} == {(0x21C0, 15)}
    assert caplog.text.count("start NTP") == 1


@pytest.mark.parametrize("behind_s", [7200, 0.6, 0])
def test_the_lock_waits_for_ntp_and_goes_with_it(live, behind_s, monkeypatch):
    monkeypatch.setattr("freqmeas.synchro.instants.PATIENCE_S", 1)
    reports = live(CARD, 17, lambda t: t - behind_s * (t < 8), lambda t: 8 <= t < 15.5)
    assert_locked_only_when_right(reports, CARD)
    locked_s = reports["time_s"][reports["sync_lock"] == LOCKED]
    assert 8 < locked_s[0] < locked_s[-1] < 16.5


def test_a_leap_second_costs_the_lock(live):
    reports = live(CARD, 12, lambda t: t - (t >= 9))
    locked_s = reports["time_s"][reports["sync_lock"] == LOCKED]
    assert locked_s[-1] == pytest.approx(8.5, abs=0.2)


@pytest.mark.parametrize(
    ("card", "locks"), [(CARD, True), (Card(samp_rate=8000), False), (Card(pulse_s=1.5e-5), False)]
)
def test_the_table_the_log_and_the_frames_agree_on_the_lock(live, card, locks, caplog):
    caplog.set_level(logging.INFO, "freqmeas")
    reports = live(card, 17)
    is_locked, read = (reports["sync_lock"] == LOCKED).tolist(), frames(reports)
    assert [not each.stat & 0x2000 for each in read] == [each.quality == 0 for each in read] == is_locked
    assert any(is_locked) == ("time: locked" in caplog.text) == locks
    assert ("16 kS/s" in caplog.text) != locks


@pytest.mark.parametrize("height", [0.4, -0.4])
@pytest.mark.parametrize("pulse_s", [0.495, 0.5, 0.52])
def test_the_system_clock_tells_which_edge_of_a_square_wave_leads(live, height, pulse_s):
    card = Card(samp_rate=16_000, pulse_s=pulse_s, height=height)
    reports = live(card, 9)
    assert_locked_only_when_right(reports, card)
    assert reports["sync_lock"][-1] == LOCKED


def test_a_clock_that_is_near_neither_edge_tells_nothing(live):
    card = Card(samp_rate=16_000, pulse_s=0.5, height=-0.4)
    assert LOCKED not in live(card, 9, lambda t: t + 0.24)["sync_lock"]


@pytest.mark.parametrize(("late_s", "locks"), [(0.05, True), (0.27, False), (None, False)])
def test_a_recording_of_a_square_wave_needs_a_good_start(late_s, locks):
    card = Card(samp_rate=16_000, pulse_s=0.5, height=-0.4)
    samples, start = recorded(card, 9), late_s and EPOCH + card.first_s + late_s
    base = TimeBase(50, samp_rate=16_000, start=start)
    base.observe_pps(samples[:, 1])
    reports = Synchrophasors(16_000, time_base=base).process(samples[:, 0])
    assert_locked_only_when_right(reports, card)
    assert (LOCKED in reports["sync_lock"]) == locks


def test_both_edges_reach_the_time_base_block():
    from flowgraphs import pmt
    from freqmeas.blocks.time_base import _from_fields, _to_fields
    from freqmeas.timing.pps import PpsDetector

    pulse = PpsDetector(4000).process(recorded(Card(samp_rate=4000, pulse_s=0.5), 8)[:, 1])[-1]
    told = _from_fields(pmt.to_python(pmt.to_pmt(_to_fields(pulse))))
    assert (told.time_s, told.twin.time_s) == (pulse.time_s, pulse.twin.time_s)


def test_the_uncertainty_covers_the_slews_of_timesyncd():
    random = np.random.default_rng(1)
    runs = [timesyncd.clock_errors(6000, 0.003, random)[start_s:][:1500] for start_s in (0, 4500) * 3]
    _, errors, stated = np.array([row for run in runs for row in timesyncd.corrections(run, random)]).T
    assert np.sqrt(np.mean((errors / stated) ** 2)) < 1.5


def test_the_time_before_ntp_is_left_out_of_the_rate(monkeypatch):
    base = TimeBase(50)
    monkeypatch.setattr(system_clock, "own_error_ppm", lambda: 0.1 if t >= 900 else 50.0)
    for t in range(0, 1300, 2):
        base.observe_clock(t * 1.0001, EPOCH + t + 45e-6 * min(t - 900, 0))
    assert (base.source, base.ppm) == ("system", pytest.approx(100, abs=0.1))


def test_the_service_waits_for_a_synchronised_clock():
    unit = (ROOT / "gr-freqmeas/gr-freqmeas.service").read_text()
    assert "systemd-time-wait-sync.service" in re.search(r"(?m)^Wants=(.*)", unit)[1].split()
    assert "time-sync.target" in re.search(r"(?m)^After=(.*)", unit)[1].split()


def test_the_calibration_in_the_docs_takes_out_a_right_channel_that_is_a_sample_late(tmp_path, monkeypatch):
    def through_the_codec(left, right):
        return np.column_stack((left[1:], right[:-1]))

    card, signal, scope = Card(), mains(48_000, 80, amplitude=0.5), {}
    samples = card.record(signal, 9)
    monkeypatch.chdir(tmp_path)
    write_wav(tmp_path / "both.wav", through_the_codec(samples[:48_000, 0], samples[:48_000, 0]), 48_000)
    (code,) = re.findall(r"(?s)python3 - <<'END'\n(.*?)END\n", (ROOT / "docs/pmu.md").read_text())
    exec(code, scope)
    assert scope["skew"] == pytest.approx(0.375, abs=0.005)
    found = measure(through_the_codec(*samples.T), 48_000, pps_channel=2, angle_offset=scope["skew"]).synchrophasors[-1]
    instant = np.rint(50 * card.true_times(found["time_s"] * 48_000)) / 50
    assert abs(np.angle(np.exp(1j * found["sync_angle_rad"]) / signal.phasor_at(instant, 50), deg=True)) < 0.06
