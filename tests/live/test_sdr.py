"""The SDR front end, on synthetic IQ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from freqmeas import GridSignal, InputError, Meter, SdrFrontEnd, Status
from helpers import assert_promise, errors, mains, ok

FORMS = {
    "on I": ("baseband", lambda x, t: 0.2 * x + 0.1j),
    "on Q": ("baseband", lambda x, t: 0.2j * x + 0.1),
    "turned": ("baseband", lambda x, t: 0.2 * x * np.exp(0.8j)),
    "carrier": ("envelope", lambda x, t: (1 + 0.1 * x) * np.exp(2j * np.pi * 31_007 * t)),
    "lamp": ("envelope", lambda x, t: (1 + 0.2 * x**2) * np.exp(-2j * np.pi * 17_003 * t)),
    "rectifier": ("envelope", lambda x, t: (1 + 0.3 * np.abs(x)) * np.exp(2j * np.pi * 9001 * t)),
}


def receive(form, signal, seconds):
    t = np.arange(round(seconds * signal.samp_rate)) / signal.samp_rate
    noise = 1e-4 * np.random.default_rng(0).standard_normal(2 * len(t)).view(complex)
    return (FORMS[form][1](signal.read(len(t)), t) + noise).astype(np.complex64)


@pytest.mark.parametrize("nominal", [50, 60])
@pytest.mark.parametrize("form", FORMS)
def test_the_reading_is_the_mains_frequency_at_the_right_time(form, nominal):
    signal = mains(250_000, None, frequency=[(0, nominal - 1), (2, nominal + 1)], phase=33)
    reports = Meter(4800, nominal).process(
        SdrFrontEnd(250_000, mode=FORMS[form][0], nominal=nominal).process(receive(form, signal, 1.5))
    )
    assert ok(reports)[15:].all()
    assert np.abs(errors(reports, signal))[15:].max() < 1e-3


@pytest.mark.parametrize("form", ["turned", "lamp"])
def test_the_block_at_2_4_ms_s(tmp_path, form):
    from flowgraphs import blocks, freqmeas, gr

    receive(form, GridSignal(2_400_000, frequency=49.93), 1).tofile(tmp_path / "iq")
    flowgraph, reports = gr.top_block(), []
    chain = freqmeas.sdr_front_end(2.4e6, mode=FORMS[form][0]), freqmeas.frequency_meter(4800, outputs=["report"])
    flowgraph.connect(blocks.file_source(8, str(tmp_path / "iq")), *chain, freqmeas.report_callback(reports.extend))
    freqmeas.run(flowgraph)
    assert len(reports) > 40
    assert [report["frequency_hz"] for report in reports[12:]] == pytest.approx([49.93] * len(reports[12:]), abs=1e-3)


@pytest.mark.parametrize("degrees", [2, 5, 30, 90, 170])
def test_a_jump_under_a_double_hum_is_not_a_frequency(degrees):
    signal = mains(48_000, None, jumps=[(1 + degrees / 7000, degrees)])
    reports = Meter(4800, 50, 200).process(SdrFrontEnd(48_000, mode="envelope").process(receive("lamp", signal, 2)))
    assert_promise(reports, signal)
    assert ok(reports)[-100:].all()


@pytest.mark.parametrize("settings", [{}, {"mode": "envelope"}, {"mode": "envelope", "hum": 2}])
def test_noise_alone_is_no_signal(settings):
    noise = 1 + np.random.default_rng(0).standard_normal(2 * 48_000 * 20).view(complex)
    status = Meter(4800).process(SdrFrontEnd(48_000, **settings).process(noise))["status"]
    assert not (status == Status.OK).any()


@given(form=st.sampled_from(list(FORMS)), cuts=st.lists(st.integers(0, 24_000), max_size=20))
def test_any_chunking_gives_the_same_waveform(form, cuts):
    front, samples = SdrFrontEnd(48_000, mode=FORMS[form][0]), receive(form, mains(48_000), 0.5)
    samples[9000] = np.nan
    whole = front.process(samples)
    front.reset()
    np.testing.assert_array_equal(np.concatenate([front.process(c) for c in np.split(samples, sorted(cuts))]), whole)
    assert np.isfinite(whole[-1000:]).all()


def test_bad_parameters():
    for key, value in {"mode": "fm", "hum": 3, "out_rate": 100, "nominal": 0}.items():
        with pytest.raises(InputError, match=key):
            SdrFrontEnd(48_000, **{key: value})
