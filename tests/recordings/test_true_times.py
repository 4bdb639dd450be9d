"""Exact but uneven times, rough stamps on even samples, and records whose time is counted in cycles."""

import math

import numpy as np
import pytest
import scipy.io
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from formats import comtrade, read
from freqmeas import Meter, Status, measure
from helpers import ok

HZ = 49.7
SEEDS = st.integers(0, 2**32 - 1)


def volts(times, fifth=0.0, phase=0.0):
    angle = 2 * np.pi * HZ * times + phase
    return 100 * (np.sin(angle) + fifth * np.sin(5 * angle))


def as_text(folder, times, x):
    np.savetxt(folder / "a.csv", np.column_stack((times, x)), "%.10g", ",", header="time (s),u", comments="")
    return folder / "a.csv"


def as_numpy(folder, times, x):
    np.savez(folder / "a.npz", time_s=times, u=x)
    return folder / "a.npz"


def as_matlab(folder, times, x):
    scipy.io.savemat(folder / "a.mat", {"time_s": times, "u": x})
    return folder / "a.mat"


def as_comtrade(folder, times, x, sections=()):
    return comtrade(folder, np.column_stack((x, x, x)), "BINARY", 1999, list(sections), np.rint(1e6 * times))


def as_comtrade_with_a_rate(folder, times, x):
    return as_comtrade(folder, times, x, [(round(1 / np.median(np.diff(times))), len(times))])


def reports_of(path, **options):
    recording, got = read(path, **options)
    return Meter(recording.samp_rate).process(got[:, -1])


def assert_reads(reports, share=0.8):
    assert ok(reports).mean() > share
    assert np.abs(reports["frequency_hz"] - HZ)[ok(reports)].max() < 0.005


def simulated(rng, steps_us, added, repeated):
    """About a second of times, in whole µs so that every format holds them."""
    lengths = rng.dirichlet(np.full(len(steps_us), 3)) * 1e6
    times = np.cumsum(np.repeat(steps_us, (lengths / steps_us).astype(int)))
    times = np.r_[times, rng.integers(times[0], times[-1], added)]
    return np.sort(np.r_[times, np.repeat(rng.choice(times, repeated), rng.integers(1, 3, repeated))]) / 1e6


@settings(max_examples=40)
@given(
    seed=SEEDS,
    steps_us=st.lists(st.integers(100, 800), min_size=1, max_size=4),
    added=st.sampled_from([0, 1, 2, 10, 300]),
    repeated=st.sampled_from([0, 1, 2, 10, 300]),
    fifth=st.sampled_from([0, 0.03]),
    save=st.sampled_from([as_text, as_numpy, as_comtrade, as_comtrade_with_a_rate]),
)
def test_exact_times_with_rows_added_repeated_and_restepped(tmp_path, seed, steps_us, added, repeated, fifth, save):
    rng = np.random.default_rng(seed)
    times = simulated(rng, steps_us, added, repeated)
    assert_reads(reports_of(save(tmp_path, times, volts(times, fifth, rng.uniform(0, 7)))))


@settings(max_examples=40)
@given(
    seed=SEEDS,
    rate=st.floats(1000, 6000),
    jitter=st.sampled_from([0, 0.01, 0.05, 0.1, 0.3]),
    tick=st.sampled_from([1e-6, 1e-5, 1e-4, 1e-3]),
    noise=st.sampled_from([0, 0.01]),
    fifth=st.sampled_from([0, 0.03]),
    save=st.sampled_from([as_text, as_numpy, as_comtrade]),
)
def test_jittered_and_rounded_stamps_on_even_samples(tmp_path, seed, rate, jitter, tick, noise, fifth, save):
    assume(tick < 1e-3 or not 0 < abs(math.remainder(rate, 1000)) < 3)  # too slow a drift: see the next test
    rng = np.random.default_rng(seed)
    times = np.arange(round(2 * rate)) / rate
    x = volts(times, fifth, rng.uniform(0, 7)) + rng.normal(0, noise, len(times))
    stamps = np.rint((1 + times + rng.normal(0, jitter / rate, len(times))) / tick) * tick
    assert_reads(reports_of(save(tmp_path, stamps, x)))


@pytest.mark.parametrize("rate", [1000.5, 1001, 1002, 1999, 2001])
def test_rounding_that_drifts_slowly_widens_the_uncertainty(tmp_path, rate):
    times = np.arange(round(2 * rate)) / rate
    result = measure(as_text(tmp_path, np.round(1 + times, 3), volts(times)))
    good = result.reports[ok(result.reports)]
    assert "--samp-rate" in " ".join(result.summary.warnings)
    assert np.all(np.abs(good["frequency_hz"] - HZ) < 2 * good["uncertainty_hz"])
    assert good["uncertainty_hz"].max() < HZ * 0.001 / 2  # one tick in the file's length


def test_a_simulator_s_matlab_file(tmp_path):
    times = simulated(np.random.default_rng(0), [500, 450], 2, 100)
    assert_reads(reports_of(as_matlab(tmp_path, times, volts(times))))


def test_an_instant_that_stands_twice_because_the_waveform_breaks_there(tmp_path):
    times = np.sort(np.r_[np.arange(4000), 1010, 2510]) / 2000
    x = volts(times)
    x[1011:2512] *= 0.6
    recording, got = read(as_text(tmp_path, times, x))
    assert (recording.samp_rate, len(got)) == (2000, 4000)
    np.testing.assert_allclose(got[2600:, 0], volts(np.arange(2600, 4000) / 2000), atol=1e-3)


def test_an_event_late_in_a_long_file_whose_first_channel_stands_still(tmp_path):
    times = np.sort(np.r_[np.arange(400_000), 399_990.4]) / 2000
    np.savez(tmp_path / "a.npz", time_s=times, switch=np.ones(len(times)), y=volts(times))
    got = read(tmp_path / "a.npz")[1]
    np.testing.assert_allclose(got[:, 1], volts(np.arange(400_000) / 2000), atol=1e-3)


def test_lost_rows_among_exact_times_are_still_a_gap(tmp_path):
    times = np.delete(simulated(np.random.default_rng(0), [500], 4, 0), [1000, 1001])
    reports = reports_of(as_text(tmp_path, times, volts(times)))
    assert_reads(reports, 0.6)
    assert Status.GAP in reports["status"]


def test_a_given_rate_does_not_stretch_exact_times(tmp_path):
    times = simulated(np.random.default_rng(0), [500, 400], 0, 0)
    assert_reads(reports_of(as_text(tmp_path, times, volts(times)), samp_rate=2000))


def test_a_solver_s_tiny_steps_do_not_set_the_rate(tmp_path):
    times = np.r_[np.arange(1000) * 1e-12, np.arange(1, 2000) / 2000]
    assert_reads(reports_of(as_text(tmp_path, times, volts(times))))


def relay_record(folder, *, tracked, dropout=slice(0)):
    """The frequency falls from 60 Hz at 0.5 Hz/s. There are 16 samples to each cycle, or to each 1/60 s."""
    count = np.arange(2880)
    times = (60 - np.sqrt(3600 - count / 16)) * 2 if tracked else count / 960
    hz = 60 - 0.5 * times
    hz[dropout] = 0
    rows = count + 1, count * 1e6 / 960, 2e4 * np.sin(2 * np.pi * (60 * times - 0.25 * times**2)), 1e3 * hz
    np.savetxt(folder / "r.dat", np.rint(np.column_stack(rows)), "%d", ",")
    channels = ["1,VA,A,,V,0.01,0,0,-99999,99999,1,1,P", "2,F1,,,Hz,0.001,0,0,-99999,99999,1,1,P"]
    lines = ["Bay,Relay,1999", "2,2A,0D", *channels, "60", "1", "960,2880", *["01/02/2020,10:00:00.0"] * 2, "ASCII"]
    (folder / "r.cfg").write_text("\n".join(lines))
    table = np.column_stack((count / 960, rows[2], hz))
    np.savetxt(folder / "r.csv", table, "%.9g", ",", header="time (s),VA,FREQ", comments="")


@pytest.mark.parametrize("name", ["r.cfg", "r.csv"])
@pytest.mark.parametrize("tracked", [True, False])
def test_a_record_with_a_fixed_count_a_cycle_gets_its_time_back(tmp_path, name, tracked):
    relay_record(tmp_path, tracked=tracked)
    result = measure(tmp_path / name)
    reports = result.reports
    assert ok(reports).mean() > 0.9
    assert np.abs(reports["frequency_hz"] - 60 + 0.5 * reports["time_s"])[ok(reports)].max() < 0.005
    assert any("16 samples a cycle" in warning for warning in result.summary.warnings) == tracked


def test_where_the_relay_gives_no_frequency_there_is_a_gap(tmp_path):
    relay_record(tmp_path, tracked=True, dropout=slice(1400, 1700))
    reports = measure(tmp_path / "r.cfg").reports
    assert (reports["status"][(reports["time_s"] > 1.5) & (reports["time_s"] < 1.75)] == Status.GAP).all()
    assert np.abs(reports["frequency_hz"] - 60 + 0.5 * reports["time_s"])[ok(reports)].max() < 0.005
