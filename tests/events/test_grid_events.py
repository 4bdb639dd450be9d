"""Grid events, against the scenarios' truth and on real recordings."""

import io
import math

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import freqmeas
import grid_events
from freqmeas import GridEventDetector, InputError, Meter
from freqmeas.bench.mains import HARMONICS, waveform
from helpers import assert_refused, cli, read_csv, write_wav

RATE = 2000


def made(seconds, hz=lambda t: 50 + 0 * t, size=lambda t: 1 + 0 * t, angle=lambda t: 0):
    t = np.arange(round(seconds * RATE)) / RATE
    turn = np.exp(2j * np.pi * np.cumsum(hz(t)) / RATE + 1j * np.radians(angle(t)))
    return 0.5 * waveform(size(t), turn, HARMONICS) + np.random.default_rng(0).normal(0, 2e-4, len(t))


def during(t, start, end):
    return (t >= start) & (t < end)


def busy_day():
    def hz(t):
        swing = 0.01 * np.sin(2 * np.pi * 0.7 * (t - 50)) * during(t, 50, 80)
        return np.interp(t, (5, 7, 12, 20), (50, 49.6, 49.6, 50)) + swing

    def size(t):
        return 1 - 0.3 * during(t, 35, 35.3) + 0.2 * during(t, 40, 41) - during(t, 95, 99)

    return made(103, hz, size, lambda t: 20 * (t > 30))


@pytest.fixture(scope="module")
def reports():
    return Meter(RATE).process(busy_day())


@pytest.mark.parametrize("scenario", grid_events.TRIALS)
def test_each_scenario_is_found_once_and_within_the_limits(scenario):
    for seed in range(12):
        errors = grid_events.TRIALS[scenario](seed)
        assert all(error <= 1 for error in errors.values()), (seed, errors)


def test_each_happening_is_one_row_with_its_figures(tmp_path):
    path = write_wav(tmp_path / "a.wav", busy_day(), RATE)
    table = pandas.read_csv(io.StringIO(cli("measure", path, "--grid-events", "-").stdout)).sort_values("time_s")
    assert ",".join(table) == "time_s,kind,duration_s,before_hz,extreme_hz,rocof_hz_s,size,mode_hz,damping,utc"
    assert list(table.kind) == ["fall", "jump", "dip", "swell", "oscillation", "outage"]
    fall, jump, dip, swell, oscillation, outage = table.itertuples()
    assert (fall.time_s, fall.before_hz, fall.extreme_hz, fall.rocof_hz_s) == pytest.approx(
        (5, 50, 49.6, -0.2), abs=0.01
    )
    assert (jump.time_s, jump.size) == pytest.approx((30, 20), abs=0.1)
    for row, expected in ((dip, (35, 0.3, 0.7)), (swell, (40, 1, 1.2)), (outage, (95, 4, 0))):
        assert (row.time_s, row.duration_s, row.size) == pytest.approx(expected, abs=0.03)
    assert (oscillation.mode_hz, oscillation.size, oscillation.damping) == pytest.approx((0.7, 0.01, 0), abs=0.002)
    assert (oscillation.time_s, oscillation.duration_s) == pytest.approx((50, 30), abs=3)
    assert "fall of the frequency from 50.000 to 49.600 Hz, at first by 0.2 Hz/s" in cli("measure", path).stdout


@given(st.lists(st.integers(0, 5000), max_size=12))
def test_the_events_do_not_depend_on_the_chunks(reports, cuts):
    def found(pieces):
        detector = GridEventDetector(50)
        return repr([event for piece in pieces for event in detector.process(piece)] + detector.finish())

    assert found(np.split(reports, sorted({*cuts, *range(1700, 1800)}))) == found([reports])


def test_an_outage_is_told_while_it_lasts(reports):
    detector = GridEventDetector(50)
    (outage,) = (event for event in detector.process(reports[reports["time_s"] < 96.6]) if event.kind == "outage")
    assert outage.goes_on
    (ended,) = detector.process(reports[reports["time_s"] >= 96.6])
    assert (ended.time_s, ended.goes_on) == (outage.time_s, False)


@given(st.floats(0.001, 8), st.floats(0, 360), st.booleans())
def test_lost_samples_are_no_event(lost_s, degrees, moves):
    samples = made(14, lambda t: 50 + 0.2 * (moves and lost_s > 3) * (t > 4), angle=lambda t: degrees * (t >= 3))
    samples[3 * RATE : math.ceil((3 + lost_s) * RATE)] = np.nan
    assert freqmeas.measure(samples, RATE).grid_events == []


def test_a_gain_that_is_turned_down_becomes_the_level_and_a_slow_drift_is_nothing():
    samples = made(130, size=lambda t: np.where(t < 5, 1, 0.5) * (1 - 0.4 * during(t, 120, 120.2)))
    assert [(e.kind, round(e.size, 1)) for e in freqmeas.measure(samples, RATE).grid_events] == [
        ("dip", 0.5),
        ("dip", 0.6),
    ]
    assert freqmeas.measure(made(200, size=lambda t: 1 - t / 1200), RATE).grid_events == []


def test_a_growing_mode_has_a_negative_damping_ratio():
    def hz(t):
        return 50 + 0.002 * np.exp(0.02 * np.pi * t) * np.sin(np.pi * t)

    (found,) = (e for e in freqmeas.measure(made(50, hz), RATE).grid_events if e.kind == "oscillation")
    assert (found.mode_hz, found.damping, found.size) == pytest.approx((0.5, -0.02, 0.046), abs=0.005)


def test_thresholds_can_be_set(tmp_path):
    path = write_wav(tmp_path / "a.wav", made(12, lambda t: np.interp(t, (3, 5), (50, 50.03))), RATE)
    assert freqmeas.measure(path).grid_events == []
    result = cli("measure", path, "--grid-thresholds", "change_hz=0.02", "--grid-events", "-")
    assert list(read_csv(result.stdout)["kind"]) == ["rise"]
    assert_refused(cli("measure", path, "--grid-thresholds", "fall=1"), "change_hz")
    with pytest.raises(InputError, match="dip_pu"):
        GridEventDetector(50, dip_pu=1.5)


@pytest.mark.parametrize(("rate", "kinds"), [(50, "fall dip swell oscillation outage"), (1, "fall outage")])
def test_history_finds_what_the_rows_can_show_and_names_the_rest(tmp_path, rate, kinds):
    freqmeas.measure(busy_day(), RATE, rate=rate, csv=tmp_path / "a.csv")
    result = freqmeas.history(tmp_path / "a.csv")
    assert [event.kind for event in result.grid_events] == kinds.split()
    assert result.grid_events[0].extreme_hz == pytest.approx(49.6, abs=0.01)
    assert ("to show: jump" if rate == 50 else "dip, swell, oscillation") in str(result)


@pytest.mark.parametrize("name", ["enf-whu/001_ref", "enf-whu/032_ref", "enf-whu/063_ref", "enf-whu/083_ref"])
def test_calm_real_mains_has_none(recordings, tmp_path, name):
    assert freqmeas.measure(recordings / f"{name}.wav", csv=tmp_path / "a.csv").grid_events == []
    assert freqmeas.history(tmp_path / "a.csv").grid_events == []


def test_real_series(recordings):
    assert freqmeas.history(recordings / "enf-analysis").grid_events == []
    (found,) = freqmeas.history(recordings / "iso-ne/case3.csv", column="F11").grid_events
    assert (found.kind, found.mode_hz) == ("oscillation", pytest.approx(1.14, rel=0.03))
    assert 60 < found.time_s < 90 < found.time_s + found.duration_s < 135
