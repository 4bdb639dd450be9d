"""The grid model against closed forms, and in a flowgraph's loop."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import physics
from freqmeas import GridModel, InputError, Meter, RelayEvent, RelaySettings
from helpers import ok

ISLAND = {"loss": 0.4, "loss_at_s": 1, "inertia_s": 2.5, "damping": 1.5, "droop": None, "shed_per_trip": 0.1}


@pytest.mark.parametrize("samp_rate", [400, 48_000])
def test_without_a_governor_steps_add_as_the_closed_form_says(samp_rate):
    model, t = GridModel(samp_rate, **ISLAND), np.arange(6 * samp_rate) / samp_rate
    model.shed(0.25, 1.5)
    model.apply(RelayEvent(1.94, "UF1", "trip", 48.9))
    model.apply(RelayEvent(2.5, "UF1", "trip", 48.9))  # its load is off already
    model.apply(RelayEvent(2.5, "UF2", "pickup", 48.9))
    model.apply(RelayEvent(3.94, "UF1", "reset", 49.1))
    model.read(len(t))
    steps = ((1, -0.4), (1.5, 0.25), (2, 0.1), (4, -0.1))
    expected = 50 * (1 + sum(power / 1.5 * -np.expm1(-1.5 * np.maximum(t - at, 0) / 5) for at, power in steps))
    assert np.abs(model.frequency - expected).max() < 1e-3
    assert model.load_shed == pytest.approx(0.25)


def test_with_a_governor_it_is_the_step_response_of_its_transfer_function():
    model = GridModel(1000, nominal=60, loss=0.1, loss_at_s=0, inertia_s=4, damping=1, droop=0.05, governor_s=8)
    model.read(30_000)
    _, response = signal.step(([8, 1], np.polyadd(np.polymul([8, 1], [8, 1]), [20])), T=np.arange(30_000) / 1000)
    assert np.abs(model.frequency - 60 * (1 - 0.1 * response)).max() < 1e-3


def test_the_waveform_has_that_frequency_and_a_voltage_that_sags_and_recovers():
    model = GridModel(4000, phases=3, sag=1, sag_s=0.05, recovery_s=2, harmonics={5: 0.04}, jumps=[(1, 30)])
    reports = Meter(4000, phases=3, combine="positive-sequence").process(model.read(60_000))
    good = reports[ok(reports) & (np.abs(reports["time_s"] - 2) > 0.2)]
    assert len(good) > 700
    assert np.abs(good["frequency_hz"] - model.frequency[np.rint(good["time_s"] * 4000).astype(int)]).max() < 0.002
    assert np.sqrt(2) * good["magnitude"][[0, good["magnitude"].argmin(), -1]] == pytest.approx([1, 0.82, 1], abs=0.01)


@given(cuts=st.lists(st.integers(0, 3000), max_size=20))
def test_any_chunking_gives_the_same_samples(cuts):
    model = GridModel(1000, snr_db=40, jumps=[(0.5, 10)], phases=3)
    whole = model.read(3000)
    model.reset()
    chunks = [model.read(count) for count in np.diff([0, *sorted(cuts), 3000])]
    np.testing.assert_allclose(np.concatenate(chunks), whole, rtol=0, atol=1e-12)


@pytest.mark.parametrize("bad", [{"inertia_s": 0}, {"droop": 0}, {"harmonics": [3]}, {"shed_per_trip": {"UF1": "x"}}])
def test_bad_parameters_are_refused(bad):
    with pytest.raises(InputError, match="must be"):
        GridModel(1000, **bad)


@pytest.mark.parametrize("breaker_s", [0.02, 0.3])
def test_in_a_flowgraph_the_breakers_delay_is_the_models(breaker_s):
    from flowgraphs import Capture, freqmeas, gr

    grid = freqmeas.grid_model(8000, duration=3.2, true_frequency=True, breaker_s=breaker_s, **ISLAND)
    flowgraph, relay, truth = gr.top_block(), freqmeas.relay("ufls-50", outputs=[]), Capture(np.float32)
    flowgraph.connect(grid, freqmeas.multitone(8000, outputs=["report"]), relay)
    flowgraph.connect((grid, 1), truth.block)
    flowgraph.msg_connect(relay, "events", grid, "events")
    freqmeas.run(flowgraph)
    expected = physics.nadir(GridModel(8000, breaker_s=breaker_s, **ISLAND), RelaySettings.load("ufls-50"), 3.2)
    assert len(truth.data) == 25_600
    assert truth.data.min() == pytest.approx(expected, abs=1e-4)
    assert expected > 47
