"""The steady reading counts every cycle, declares its jumps, and says what it has smoothed away."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import freqmeas
import steady as bench
from freqmeas import GridSignal, Meter, Status, generate
from freqmeas.bench.generating import SCENARIOS
from helpers import assert_promise, errors, mains, measure, ok


def true_turns(clean, samp_rate, times, spread_s):
    """The phase of three clean phases at each sample, by the Clarke transform, under a Gaussian taper."""
    turns = np.unwrap(np.angle(clean @ np.exp(2j * np.pi / 3 * np.arange(3)))) / (2 * np.pi)
    t = np.arange(len(turns)) / samp_rate
    return np.array([np.average(turns, weights=np.exp(-0.5 * ((t - time) / spread_s) ** 2)) for time in times])


def cycles_lost(reports, turns):
    """From the first report to the last. A declared jump is known only within a whole cycle."""
    hz, jumps = reports["frequency_hz"], (reports["jump_rad"][-1] - reports["jump_rad"][0]) / (2 * np.pi)
    lost = turns[1] - turns[0] - np.sum((hz[1:] + hz[:-1]) / 2 * np.diff(reports["time_s"])) - jumps
    return lost - round(lost) if jumps else lost


@pytest.mark.parametrize("name", SCENARIOS)
@settings(max_examples=6)
@example(seed=374, samp_rate=1000, report_rate=50, cuts=[])  # a dead bus's cycles are not made up for afterwards
@given(
    seed=st.integers(0, 999),
    samp_rate=st.sampled_from([1000, 4410]),
    report_rate=st.sampled_from([50, 73, 200]),
    cuts=st.lists(st.floats(0, 1), max_size=8),
)
def test_frequency_and_jumps_add_up_to_the_phase(name, seed, samp_rate, report_rate, cuts):
    shape = {"seed": seed, "samp_rate": samp_rate, "phases": 3, "calm_s": 1.5, "after_s": 4}
    shape |= {"dip": {"on": "abc"}, "open-pole": {"open": "b"}, "ferroresonance": {"mode": 5}}.get(name, {})
    healthy = {"open-pole": {"open_s": 0, "before": "calm"}, "ferroresonance": {"size": 0}}.get(name, {})
    samples, clean = (
        generate(name, **shape).samples,
        generate(name, **shape | healthy, snr_db=300, distortion=0).samples,
    )
    meter = Meter(samp_rate, 50, report_rate, phases=3, latency=0.25)
    chunks = np.split(samples, sorted(round(cut * len(samples)) for cut in cuts))
    reports = np.concatenate([meter.process(chunk) for chunk in chunks])
    spans = [run[report_rate // 3 : -report_rate // 3] for run in np.split(reports, np.flatnonzero(~ok(reports)))]
    spans = [span for span in spans if len(span) > 1]
    assert spans
    for span in spans:
        assert abs(cycles_lost(span, true_turns(clean, samp_rate, span["time_s"][[0, -1]], 0.08))) < 0.01


@pytest.mark.parametrize(("degrees", "fading_s"), [(2, 0.15), (-2.5, 0.5), (5, 0.05)])
def test_blips_that_start_sharply_and_fade_leave_no_bias(degrees, fading_s):
    t = np.arange(120_000) / 2000
    blips = np.radians(degrees) * np.exp(-(t % 1.5) / fading_s) * (t > 1)
    reports = Meter(2000, 50, 1).process(np.cos(2 * np.pi * 49.98 * t + blips))[3:57]
    assert ok(reports).all()
    assert reports["frequency_hz"].mean() == pytest.approx(49.98, abs=2e-5)


@pytest.mark.parametrize("setting", bench.SETTINGS)
@pytest.mark.parametrize("name", bench.SCENARIOS)
def test_what_is_smoothed_away_is_in_the_uncertainty(name, setting):
    wrong, shares = np.array([bench.score(name, setting, seed) for seed in range(15)]).T
    assert not wrong.any()
    assert shares.mean() > (0.5 if name == "pole-slip" else 0.9)


def test_jumps_are_ridden_through_and_declared():
    assert (np.max([bench.jump_errors(seed) for seed in range(40)], axis=0) < [0.01, 0.5, 0.02]).all()


@pytest.mark.parametrize("name", ["swing", "frequency-step", "pole-slip"])
def test_frequency_is_never_declared_a_jump(name):
    for seed in range(12):
        assert not Meter(2000).process(generate(name, seed=seed, samp_rate=2000).samples)["jump_rad"].any()


def test_packets_that_are_lost_close_together_give_no_wrong_reading():
    assert not [seed for seed in range(20) for setting in bench.SETTINGS if bench.misled_by_packets(setting, seed)]


def test_a_strong_harmonic_quietens_the_reading_and_leaves_its_mean():
    runs = [measure(mains(2000, 25, harmonics={3: size}), 40, after=10, latency=0.25) for size in (0, 3)]
    plain, helped = (run["frequency_hz"] - 50 for run in runs)
    assert helped.std() < 0.4 * plain.std()
    assert abs(helped.mean()) < 1e-4


def test_a_harmonic_that_does_not_swing_leaves_the_swing_alone():
    signal = GridSignal(2000, phase_modulation=(0.3, 0.5), interharmonics={150: 0.02}, snr_db=50)
    assert np.abs(errors(measure(signal, 30, after=1, latency=0.25), signal)).max() < 0.01


def test_clipped_mains_at_a_low_rate_is_read_where_its_aliases_are_harmless():
    signal = GridSignal(1000, frequency=59.98, clip=0.4, snr_db=70)
    reports = measure(signal, 10, 60, after=1)
    assert ok(reports).mean() > 0.98
    assert_promise(reports, signal)


def test_the_summary_has_a_slips_spike_and_the_table_has_the_steady_curve():
    case = generate("pole-slip", share=0.35, slip_hz=1.5, samp_rate=4000)
    result = freqmeas.measure(case.samples, 4000)
    assert result.summary.lowest_hz == pytest.approx(50 - 1.5 * 0.35 / 0.3, abs=0.2)
    curve = result.to_pandas(steady=True).dropna()
    assert curve.time_s.iloc[-1] == pytest.approx(result.reports["time_s"][-1] - 0.18)
    assert (
        abs(curve.frequency_hz - case.frequency_at(curve.time_s)) < np.maximum(0.05, 5 * curve.uncertainty_hz)
    ).all()


def test_a_jump_is_in_the_grid_time_of_a_method_without_a_phasor():
    result = freqmeas.measure(mains(2000, jumps=[(2, 90)]).read(10_000), 2000, estimator="autocorrelation")
    last = result.reports[-1]
    assert last["status"] == Status.OK
    assert (last["jump_rad"], last["grid_time_s"]) == pytest.approx((np.pi / 2, 90 / 360 / 50), rel=0.01)
