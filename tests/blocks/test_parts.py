"""The blocks that are wired by hand."""

import numpy as np
import pytest

from flowgraphs import freqmeas, through
from freqmeas import GridSignal, InputError, Meter

A = np.exp(2j * np.pi / 3)


def phasors(samples, **settings):
    return [through(freqmeas.phasor(10_000, **settings), phase, chunk=999)[0].data for phase in samples.T]


@pytest.mark.parametrize(("tracking", "rate"), [(True, None), (False, 200)])
def test_phasor(tracking, rate):
    signal = GridSignal(10_000, frequency=50.5, phase=40, amplitude=2, harmonics={3: 0.05})
    (phasor,) = phasors(signal.read(10_000)[:, None], tracking=tracking, phasor_rate=rate)
    times = np.arange(len(phasor)) / (rate or 3200)
    assert np.abs(phasor / signal.phasor_at(times, 50) - 1)[times > 0.1].max() < 1e-3
    with pytest.raises(InputError, match="phasor_rate"):
        freqmeas.phasor(10_000, 50, 150)


def test_positive_sequence():
    abc = 1j * np.array([1, A**2, A]) + 0.2 * np.array([1, A, A**2]) + 0.1
    outputs = through(freqmeas.positive_sequence(outputs=["zero", "positive", "negative"]), *abc[:, None])
    assert [output.data[0] for output in outputs] == pytest.approx([0.1, 1j, 0.2], abs=1e-6)


def test_phasor_frequency():
    t = np.arange(2000) / 1000
    freq, rocof = through(freqmeas.phasor_frequency(1000, 60, 30), np.exp(1j * np.pi * (t * t - t)), chunk=77)
    assert np.isnan(freq.data[0])
    assert freq.data[3:] == pytest.approx(59.5 + np.arange(3, len(freq.data)) / 30, abs=1e-4)
    assert rocof.data[3:] == pytest.approx(1, abs=0.01)


def test_the_parts_make_the_weighted_estimator():
    samples = GridSignal(10_000, frequency=48, phases=3, faults=[(0.6, 0.2, "b-g", 0.47)]).read(12_000)
    block = freqmeas.weighted_average(None, 50, 200, outputs=["freq", "quality", "weight_b", "fault"])
    freq, quality, weight, fault = (output.data for output in through(block, *phasors(samples), chunk=333))
    meter = Meter(10_000, 50, 200, estimator="pmu-adaptive", phases=3, trigger="two-cycle", on_invalid="raw")
    assert freq[40:220] == pytest.approx(meter.process(samples)["frequency_hz"][40:220], abs=1e-4)
    assert quality[40:].min() > 0.9
    assert weight[150] == pytest.approx(0.22, abs=0.005)  # the paper's weight at 0.47 pu
    assert not fault[:115].any()
    assert fault[123:160].all()
    assert not fault[200:].any()


def test_a_three_phase_estimator_block_names_a_reversed_order(caplog):
    samples = GridSignal(8000, frequency=50.2, phases=3).read(8000)
    freq, phasor = through(freqmeas.newton(8000, phases=3, outputs=["freq", "phasor"]), *samples.T[[0, 2, 1]])
    assert freq.data[10:] == pytest.approx(50.2, abs=1e-3)
    assert phasor.data[25] == pytest.approx(np.exp(0.2j * np.pi) / np.sqrt(2), abs=1e-3)
    assert "reversed" in caplog.text
