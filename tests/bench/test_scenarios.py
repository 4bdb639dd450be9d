"""The named scenarios, and the command that writes them."""

import numpy as np
import pytest

import freqmeas
from freqmeas.bench.generating import SCENARIOS
from helpers import assert_refused, cli, ok, read_csv


@pytest.mark.parametrize("name", sorted(set(SCENARIOS) - {"ferroresonance"}))
def test_the_truth_is_the_slope_of_the_waveforms_phase(name):
    """On three clean phases, the Clarke transform gives the phase at each sample."""
    healthy = {"dip": {"on": "abc"}, "open-pole": {"ring": 1, "voltage": 1}}.get(name, {})
    case = freqmeas.generate(name, seed=3, phases=3, samp_rate=2000, snr_db=300, distortion=0, **healthy)
    vector = case.samples @ np.exp(2j * np.pi / 3 * np.arange(3))
    hz = np.angle(vector[1:] * vector[:-1].conj()) * 2000 / (2 * np.pi)
    times = (np.arange(len(hz)) + 0.5) / 2000
    assert np.mean(np.abs(hz - case.frequency_at(times)) < 1e-3) > (0.8 if name == "open-pole" else 0.995)
    assert (
        np.mean(np.abs(np.gradient(hz, times) - case.rocof_at(times)) < 0.05 + 0.05 * np.abs(case.rocof_at(times)))
        > 0.8
    )


def test_a_seed_gives_one_case_and_setting_a_value_changes_no_other():
    first, again, other = (freqmeas.generate("ferroresonance", seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.samples, again.samples)
    assert first.parameters != other.parameters
    assert freqmeas.generate("ferroresonance", seed=1, size=2).parameters == {**first.parameters, "size": 2}


def test_the_island_is_saved_by_its_ideal_relay():
    t = np.arange(700) / 100
    assert (
        freqmeas.generate("island").frequency_at(t).min() > 47.5 > freqmeas.generate("island", stages=0).frequency_at(7)
    )


@pytest.mark.parametrize(("suffix", "phases"), [("wav", 1), ("csv", 3)])
def test_measure_reads_what_generate_wrote(tmp_path, suffix, phases):
    path = tmp_path / f"case.{suffix}"
    made = cli("generate", "island", "--out", path, "--truth", "-", "--set", "nominal=60", "--set", f"phases={phases}")
    truth, result = read_csv(made.stdout), freqmeas.measure(path)
    assert list(truth) == ["time_s", "frequency_hz", "rocof_hz_s"]
    assert (result.summary.nominal, len(result.summary.channels)) == (60, phases)
    good = result.reports[ok(result.reports)]
    assert np.abs(good["frequency_hz"] - np.interp(good["time_s"], truth["time_s"], truth["frequency_hz"])).max() < 0.02


def test_the_list_and_bad_input(tmp_path):
    listed, out = cli("generate", "--list").stdout, ("--out", tmp_path / "x.wav")
    assert len(SCENARIOS) >= 11
    assert all(
        f"{name}: " in listed and set(each.PARAMETERS) <= set(listed.split()) for name, each in SCENARIOS.items()
    )
    assert_refused(cli("generate", "iland", *out), "iland", "island", "pole-slip")
    assert_refused(cli("generate", "island", *out, "--set", "seed=1"), "'seed'", "deficit")
    assert_refused(cli("generate", "island", *out, "--set", "deficit=lots"), "deficit must be")
    assert_refused(cli("generate", "island", *out, "--set", "after_s=3000"), "samples")
    assert_refused(cli("generate", "island", "--out", tmp_path / "x.mp3"), ".wav")
    assert_refused(cli("generate", "island"), "--out")
    assert_refused(cli("generate"), "island")
    assert not list(tmp_path.iterdir())
