import numpy as np
import pytest

from freqmeas import GridSignal, InputError

T = np.arange(8000) / 8000


def phasors(samples, hz):
    return 2 * np.mean(samples.T * np.exp(-2j * np.pi * hz * np.arange(len(samples)) / 8000), axis=-1)


def test_a_ramp_is_a_chirp():
    signal = GridSignal(8000, frequency=[(0, 49), (1, 51)], amplitude=2, phase=30)
    np.testing.assert_allclose(signal.read(8000), 2 * np.cos(2 * np.pi * (49 * T + T**2) + np.pi / 6), atol=1e-9)
    np.testing.assert_allclose(signal.frequency_at(T), 49 + 2 * T)
    np.testing.assert_allclose(signal.rocof_at(T), 2)


def test_the_true_frequency_is_the_phasors_rate_of_turn():
    signal = GridSignal(8000, frequency=50.5, phase_modulation=(0.1, 3), amplitude_modulation=(0.1, 2))
    phasor = signal.phasor_at(T, 50)
    np.testing.assert_allclose(signal.read(8000), (np.sqrt(2) * phasor * np.exp(2j * np.pi * 50 * T)).real, atol=1e-9)
    turn = np.gradient(np.unwrap(np.angle(phasor)), T) / (2 * np.pi)
    np.testing.assert_allclose(signal.frequency_at(T)[1:-1], 50 + turn[1:-1], atol=1e-5)
    np.testing.assert_allclose(signal.rocof_at(T)[2:-2], np.gradient(turn, T)[2:-2], atol=1e-3)


def test_components_have_their_sizes_and_none_aliases():
    options = {"harmonics": [(3, 0.1, 90), (157, 0.2)], "interharmonics": {167: 0.03}, "dc": 0.02}
    samples = GridSignal(8000, **options).read(8000)
    assert phasors(samples, 150) == pytest.approx(0.1j)
    assert phasors(samples, 167) == pytest.approx(0.03)
    assert samples.mean() == pytest.approx(0.02)
    assert phasors(GridSignal(8000, anti_alias=False, **options).read(8000), 150) == pytest.approx(0.2 + 0.1j)


def test_noise_has_the_stated_snr_and_ignores_chunking():
    signal = GridSignal(8000, snr_db=40, phases=3)
    whole = signal.read(80000)
    noise = whole - GridSignal(8000, phases=3).read(80000)
    assert 10 * np.log10(0.5 / noise.var()) == pytest.approx(40, abs=0.1)
    signal.reset()
    np.testing.assert_array_equal(np.concatenate([signal.read(n) for n in (1, 0, 999, 79000)]), whole)


def test_jumps_dips_and_clipping():
    samples = GridSignal(8000, jumps=[(0.2, 90)], dips=[(0.4, 0.2, 0.5)]).read(8000)
    assert [phasors(part, 50) for part in np.split(samples, 5)] == pytest.approx([1, 1j, 0.5j, 1j, 1j], abs=2e-3)
    assert GridSignal(8000, clip=0.9, amplitude=2).read(800).max() == 1.8


def test_faults_are_continuous_and_settle_to_their_phasors():
    a, b, c = np.exp(-2j * np.pi / 3 * np.arange(3))
    for fault, expected in ((("a-g", 0.3), [0.3 * a, 1.01 * b, 1.01 * c]), (("b-c", 0), [a, -a / 2, -a / 2])):
        samples = GridSignal(8000, phases=3, faults=[(0.205, 5, *fault)]).read(8000)
        np.testing.assert_allclose(phasors(samples[4000:], 50), expected, atol=1e-6)
        np.testing.assert_allclose(samples[1640], GridSignal(8000, phases=3).read(1641)[-1], atol=1e-9)


def test_a_new_frequency_keeps_the_phase():
    signal = GridSignal(8000)
    first = signal.read(1234)
    signal.set_frequency(47)
    expected = GridSignal(8000, frequency=[(1234 / 8000, 50), (1234 / 8000, 47)]).read(4000)
    np.testing.assert_allclose(np.append(first, signal.read(4000 - 1234)), expected, atol=1e-9)


@pytest.mark.parametrize(
    "bad",
    [{"frequency": [(2, 50), (1, 50)]}, {"frequency": "50"}, {"harmonics": [3]}, {"jumps": [(1,)]}, {"phases": 2}],
)
def test_a_bad_parameter_is_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        GridSignal(8000, **bad)
