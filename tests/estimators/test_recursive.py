"""The loops and the interpolated DFT against their linear models; the Kalman filter's latency; and `compare`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal as systems

import freqmeas
from freqmeas import GridSignal
from helpers import assert_refused, cli, errors, mains, measure, ok, read_csv

W0, K = 2 * np.pi * 50, np.sqrt(2)
TEXTBOOK = {"textbook": True, "on_invalid": "raw"}
every_new_one = pytest.mark.parametrize("estimator", ["kalman", "sogi-pll", "sogi-fll", "ipdft"])


def step_response(estimator, delay_s, **settings):
    """Of the loop itself, so with its delay put back. The mean over the wave takes out the ripple at 100 Hz."""
    signals = (GridSignal(8000, frequency=[(1, 50), (1, 50.1)], phase=phase) for phase in range(0, 180, 30))
    runs = [
        measure(each, 1.5, 50, 1600, after=1 - delay_s, estimator=estimator, **TEXTBOOK, **settings) for each in signals
    ]
    return runs[0]["time_s"] - 1 + delay_s, np.mean([(run["frequency_hz"] - 50) / 0.1 for run in runs], axis=0)


def modelled(denominator, times):
    fine = np.linspace(0, 1, 10_001)
    return np.interp(times, *systems.step(([denominator[-1]], denominator), T=fine))


@pytest.mark.parametrize("settling_s", [0.1, 0.3])
def test_the_pll_settles_and_overshoots_as_its_linear_model_does(settling_s):
    kp, lag = 9.2 / settling_s, K * W0 / 2
    ki = (kp / 2 / 0.707) ** 2
    times, response = step_response("sogi-pll", kp / ki, settling_s=settling_s)
    model = modelled([1, lag + kp, lag * kp, lag * ki], times)  # the SOGI's lag, inside the loop
    assert response.max() == pytest.approx(model.max(), abs=0.02)
    assert times[abs(response - 1) > 0.02].max() == pytest.approx(times[abs(model - 1) > 0.02].max(), rel=0.1)
    assert times[abs(response - 1) > 0.02].max() == pytest.approx(settling_s, rel=0.15)


@pytest.mark.parametrize("time_constant_s", [None, 0.05])
def test_the_fll_has_the_time_constant_of_its_linear_model(time_constant_s):
    gain = K**2 * W0**2 / 4 if time_constant_s is None else K * W0 / time_constant_s
    times, response = step_response("sogi-fll", K * W0 / gain, time_constant_s=time_constant_s)
    model = modelled([1, K * W0 / 2, gain / 2], times)
    assert times[np.argmax(response > 0.632)] == pytest.approx(times[np.argmax(model > 0.632)], rel=0.1)


def test_dc_ripples_the_textbook_fll_at_the_mains_frequency_and_not_the_default():
    signal, gain = GridSignal(8000, dc=0.01), K * W0 / 0.1
    plain = errors(measure(signal, 2, 50, 1600, after=1, estimator="sogi-fll", time_constant_s=0.1, **TEXTBOOK), signal)
    assert np.ptp(plain) / 2 == pytest.approx(gain * 0.01 / W0 / (2 * np.pi), rel=0.05)  # λ·dc·sin θ, integrated
    assert np.ptp(errors(measure(signal, 2, 50, 1600, after=1, estimator="sogi-fll"), signal)) < 1e-4


@given(st.floats(45, 55), st.floats(0, 360))
def test_ipdft_is_within_a_tenth_of_a_millihertz_on_a_pure_tone(hz, phase):
    signal = GridSignal(48_000, frequency=hz, phase=phase)
    assert np.abs(errors(measure(signal, 0.5, after=0.2, estimator="ipdft"), signal)).max() < 1e-4


def test_the_plain_ipdft_leaks_its_image():
    signal = GridSignal(8000, frequency=47)
    assert np.abs(errors(measure(signal, 0.5, after=0.2, estimator="ipdft", **TEXTBOOK), signal)).max() > 0.005


@every_new_one
@given(st.floats(40, 60), st.floats(40, 60), st.floats(0, 360), st.sampled_from([0.0, np.nan, 1e6]))
def test_it_locks_from_any_start_and_after_any_break(estimator, first_hz, then_hz, phase, filler):
    signal = mains(4000, 70, frequency=[(0.6, first_hz), (0.6, then_hz)], phase=phase)
    samples = signal.read(6000)
    samples[2400:3200] = filler
    reports = freqmeas.Meter(4000, estimator=estimator).process(samples)
    times = reports["time_s"]
    assert ok(reports)[((times >= 0.2) & (times < 0.45)) | (times > 1.1)].all()
    assert np.abs(errors(reports, signal)[ok(reports) & (abs(times - 0.6) > 0.02)]).max() < 0.05


@every_new_one
def test_the_textbook_form_takes_out_its_delay_on_a_ramp(estimator):
    signal = GridSignal(8000, frequency=[(0, 49), (2, 51)])
    assert abs(errors(measure(signal, 1.5, 50, 400, after=0.5, estimator=estimator, **TEXTBOOK), signal).mean()) < 0.001


@pytest.mark.parametrize("slope", [3, -3])
def test_at_the_moment_of_output_kalman_has_under_half_the_error_of_multitone(slope):
    def seen(estimator):
        signal = mains(8000, frequency=[(0, 50 - slope), (2, 50 + slope)])
        reports = measure(signal, 1.9, after=0.2, estimator=estimator)
        late = reports["time_s"] + freqmeas.Meter(8000, estimator=estimator).latency
        return np.sqrt(np.mean((reports["frequency_hz"] - signal.frequency_at(late)) ** 2))

    assert seen("kalman") < 0.5 * seen("multitone")


def test_compare_scores_a_scenario_against_its_truth(tmp_path):
    ramp = (
        "--set",
        "inertia_s=20",
        "--set",
        "damping=0",
        "--set",
        "droop=10",
        "--set",
        "rocof_hz_s=0.5",
        "--set",
        "calm_s=0",
        "--set",
        "jump=0",
    )
    table = read_csv(cli("compare", "loss-of-infeed", *ramp, "--csv", "-", "--plot", tmp_path / "a.png").stdout)
    assert list(table["estimator"]) == list(freqmeas.estimator_parameters())
    good = table["estimator"] != "pmu-reference"
    assert table["rms_error_hz"][good].max() < 0.003
    np.testing.assert_allclose(table["rms_error_at_output_hz"][good], 0.5 * table["latency_s"][good], rtol=0.05)
    assert (tmp_path / "a.png").stat().st_size > 20_000


def test_compare_scores_a_recording_against_its_steady_reading():
    samples = mains(4000, 40, frequency=49.9).read(40_000)
    (score,) = freqmeas.compare(samples, 4000, estimators=["sogi_fll"]).scores
    scatter = freqmeas.Meter(4000, estimator="sogi-fll").process(samples)["frequency_hz"][10:].std()
    assert (score.estimator, score.ok_share, score.rms_error_hz) == (
        "sogi-fll",
        pytest.approx(1, abs=0.01),
        pytest.approx(scatter, rel=0.1),
    )
    assert_refused(cli("compare", "swing", "--estimators", "kalman,magic"), "magic", "ipdft")
    assert_refused(cli("compare", "earthquake"), "pole-slip")
