"""The estimator blocks, and what all blocks share."""

import gc
import signal
import subprocess
import sys
import weakref
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from flowgraphs import blocks, freqmeas, gr, pmt, source, through
from freqmeas import DEFAULT_ESTIMATOR, GridSignal, InputError, Meter, estimator_parameters
from freqmeas.blocks import gateway
from helpers import REAL_WAVS, ROOT, cli, mains, ok, read_csv, run, write_wav

default_block = getattr(freqmeas, DEFAULT_ESTIMATOR)


def samples():
    return mains(8000, frequency=49.8, jumps=[(1, 30)]).read(16000)


@pytest.mark.parametrize("estimator", estimator_parameters())
def test_a_block_gives_the_engines_reports(estimator):
    expected = Meter(8000, estimator=estimator).process(samples())
    block = getattr(freqmeas, estimator.replace("-", "_"))(8000, outputs=["report", "quality", "rocof", "freq"])
    report, quality, rocof, freq = through(block, samples(), chunk=700)
    reports = freqmeas.from_vectors(report.data)
    for name in expected.dtype.names:
        np.testing.assert_array_equal(reports[name], expected[name])
    assert (reports["latency_s"] == block.latency).all()
    np.testing.assert_array_equal(freq.data, expected["frequency_hz"].astype(np.float32))
    np.testing.assert_array_equal(rocof.data, expected["rocof_hz_s"].astype(np.float32))
    np.testing.assert_array_equal(quality.data > 0.99, ok(expected))
    np.testing.assert_array_equal(quality.data == 0, ~ok(expected))


@pytest.mark.parametrize(("name", "nominal"), REAL_WAVS)
def test_a_flowgraph_gives_the_numbers_of_measure(recordings, name, nominal):
    path = recordings / f"{name}.wav"
    flowgraph, chunks = gr.top_block(), []
    estimator = default_block(soundfile.info(path).samplerate, nominal, outputs=["report"])
    flowgraph.connect(blocks.wavfile_source(str(path), False), estimator, freqmeas.report_callback(chunks.append))
    freqmeas.run(flowgraph)
    table = read_csv(cli("measure", path, "--csv", "-").stdout)
    np.testing.assert_allclose(np.concatenate(chunks)["frequency_hz"], table["frequency_hz"], atol=1e-6, rtol=0)


def test_more_reports_than_fit_in_a_buffer_all_arrive():
    x = mains(400).read(8000)
    (report,) = through(default_block(400, 50, 1000, outputs=["report"]), x)
    assert len(report.data) == len(Meter(400, 50, 1000).process(x)) > 19_000


def test_tags():
    start = pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(0.995))
    block = default_block(8000)
    tags = [(0, "rx_time", start), (4080, "rx_time", start), (0, "rx_rate", pmt.from_double(8000))]
    for port in through(block, samples(), tags=tags, chunk=1000):
        changes = port.tags("status")
        assert [value for _, value in changes] == ["settling", "ok", "disturbed", "ok"]
        assert changes[2][0] < 50 < changes[3][0]
        assert port.tags("report_rate") == port.tags("rx_rate") == [(0, 50)]
        assert port.tags("latency") == [(0, block.latency)]
        assert port.tags("rx_time") == [(0, (1000, 0.995)), (26, (1001, pytest.approx(0.005)))]


def test_avoid_nan():
    freq, rocof, _ = through(default_block(8000, 50, avoid_nan=True), samples())
    assert (freq.data[0], rocof.data[0]) == (50, 0)
    assert np.isfinite(freq.data).all()


@pytest.mark.parametrize("bad", [{"outputs": []}, {"outputs": ["hz"]}, {"nominal": 0}, {"avoid_nan": "no"}, {"x": 1}])
def test_a_bad_parameter_is_refused_in_the_constructor(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        default_block(8000, **bad)


def test_quality_index_is_the_papers_a():
    # A of a tone whose size steps from 1 to g is lowest between the two cycles: 2g / (1 + g²).
    (index,) = through(freqmeas.quality_index(8000, 50, 1000), GridSignal(8000, dips=[(0.505, 9, 0.5)]).read(8000))
    assert index.data[200:].min() == pytest.approx(0.8, abs=0.005)
    assert index.data[600:].min() > 0.9999


def test_grid_signal_source_is_the_generator():
    options = {"phases": 3, "frequency": [(0, 50), (2, 49)], "snr_db": 40, "faults": [(1, 0.2, "a-g", 0.3)]}
    *phases, truth = through(freqmeas.grid_signal_source(8000, duration=2, true_frequency=True, **options))
    expected = GridSignal(8000, **options).read(16000).astype(np.float32)
    np.testing.assert_array_equal(np.column_stack([phase.data for phase in phases]), expected)
    np.testing.assert_allclose(truth.data, 50 - np.arange(16000) / 16000, rtol=1e-6)


def test_grid_signal_source_callbacks():
    block = freqmeas.grid_signal_source(8000, duration=1)
    block.set_frequency(40)
    block.set_amplitude(3)
    np.testing.assert_allclose(through(block)[0].data, 3 * np.cos(2 * np.pi * np.arange(8000) / 200), atol=1e-5)


def test_a_real_time_source_waits_for_its_samples(monkeypatch):
    naps = []
    monkeypatch.setattr(
        "freqmeas.blocks.source.time", SimpleNamespace(monotonic=lambda: 1 + sum(naps), sleep=naps.append)
    )
    assert len(through(freqmeas.grid_signal_source(8000, duration=2, realtime=True))[0].data) == 16000
    assert sum(naps) == pytest.approx(2)
    assert max(naps) < 0.05


def test_an_error_ends_the_whole_flowgraph_and_reaches_the_caller(caplog):
    def build():
        flowgraph, endless = gr.top_block(), freqmeas.grid_signal_source(8000)
        flowgraph.connect(endless, default_block(8000, outputs=["report"]), freqmeas.report_callback(lambda r: 1 / 0))
        flowgraph.connect(endless, blocks.null_sink(4))
        return flowgraph

    with pytest.raises(ZeroDivisionError):
        freqmeas.run(build())
    build().run()
    assert "report_callback stopped: division by zero" in caplog.text


def test_a_stream_that_holds_no_reports_is_named():
    flowgraph = gr.top_block()
    flowgraph.connect(source(np.zeros((3, 64)), (np.float64, 64)), freqmeas.report_callback(print))
    with pytest.raises(InputError, match="report output"):
        freqmeas.run(flowgraph)


def test_a_block_lives_as_long_as_its_flowgraph():
    flowgraph, sink, block = gr.top_block(), blocks.vector_sink_f(), default_block(8000, outputs=["freq"])
    flowgraph.connect(freqmeas.grid_signal_source(8000, duration=1), block, sink)
    block = weakref.ref(block)
    gc.collect()
    flowgraph.run()
    assert sink.data()[-1] == pytest.approx(50, abs=1e-3)
    del flowgraph
    gc.collect()
    assert block() is None


def test_a_block_lives_inside_a_hierarchical_block():
    inner = gr.hier_block2("inner", gr.io_signature(1, 1, 4), gr.io_signature(1, 1, 4))
    inner.connect(inner, default_block(8000, outputs=["freq"]), inner)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    flowgraph.connect(source(samples()), inner, sink)
    gc.collect()
    flowgraph.run()
    assert sink.data()[-1] == pytest.approx(49.8, abs=5e-3)


def test_run_ends_cleanly_on_sigterm():
    script = """if True:
        from gnuradio import freqmeas, gr
        graph, meter = gr.top_block(), freqmeas.autocorrelation(8000, report_rate=0.1, outputs=["report"])
        sink = freqmeas.report_callback(lambda reports: print("running", flush=True))
        graph.connect(freqmeas.grid_signal_source(8000), meter, sink)
        freqmeas.run(graph)
        print("ended")"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        assert process.communicate(timeout=30)[0].endswith("ended\n")


def test_the_demo_tells_a_jump_from_a_fall():
    result = cli("demo")
    rows = [line.split() for line in result.stdout.splitlines()]
    assert any("disturbed" in row for row in rows)
    readings = np.array([row[1:3] for row in rows if row[-1] == "ok"], float)
    assert readings[:, 0].min() < 49
    assert np.abs(readings[:, 0] - readings[:, 1]).max() < 0.02


def test_the_headless_example():
    assert "3.0 s  49.200" in run(sys.executable, ROOT / "examples/wav_headless.py").stdout


def test_our_way_into_work_is_used_here_and_gnu_radios_own_gives_the_same(monkeypatch):
    assert gateway.is_known(gr.basic_block)
    assert not gateway.is_known(type("changed", (), {"handle_general_work": lambda self, items: 0}))
    (ours,) = through(default_block(8000, outputs=["report"]), samples())
    monkeypatch.setattr(gateway, "_address", None)
    np.testing.assert_array_equal(through(default_block(8000, outputs=["report"]), samples())[0].data, ours.data)


def test_the_frequency_meter_takes_any_estimator_and_its_settings():
    block = freqmeas.frequency_meter(8000, estimator="newton", settings={"cycles": 5}, outputs=["freq"])
    expected = Meter(8000, estimator="newton", cycles=5).process(samples())
    np.testing.assert_array_equal(through(block, samples())[0].data, expected["frequency_hz"].astype(np.float32))


def test_the_recording_source(tmp_path):
    stereo = np.column_stack((samples(), -samples())).astype(np.float32)
    second, first = through(freqmeas.recording_source(write_wav(tmp_path / "a.wav", stereo, 8000), channels=[2, 1]))
    np.testing.assert_array_equal(np.column_stack((first.data, second.data)), stereo)
    assert first.tags("rx_rate") == [(0, 8000)]


def test_a_card_that_takes_another_rate_is_resampled(monkeypatch, caplog):
    monkeypatch.setattr("freqmeas.live.alsa.real_rate", lambda device, rate: 8000)
    monkeypatch.setattr("gnuradio.audio.source", lambda *_: blocks.vector_source_f(samples()))
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    flowgraph.connect(freqmeas.sound_card_input(9600), sink)
    monkeypatch.setattr(flowgraph, "stop", lambda: None, raising=False)  # which could overtake the last samples
    with pytest.raises(freqmeas.DeviceError, match="was lost"):  # a live source that ends
        freqmeas.run(flowgraph)
    assert "runs at 8000 S/s, not 9600" in caplog.text
    assert Meter(9600).process(sink.data())["frequency_hz"][25] == pytest.approx(49.8, abs=0.005)
    assert [str(tag.key) for tag in sink.tags()] == ["rx_rate", "rx_time"]


def test_grid_events_leave_as_messages_and_reach_a_log(tmp_path):
    samples = mains(2000, frequency=[(2, 50), (3, 49.6)]).read(2000 * 25)
    flowgraph, detector, found = gr.top_block(), freqmeas.grid_events(change_hz=0.1), []
    meter, log = freqmeas.multitone(2000, outputs=["report"]), freqmeas.station_log(tmp_path)
    flowgraph.connect(source(samples), meter, detector)
    flowgraph.connect(meter, log)
    flowgraph.msg_connect(detector, "events", freqmeas.event_callback(found.append), "events")
    flowgraph.msg_connect(detector, "events", log, "events")
    freqmeas.run(flowgraph)
    assert [(event.kind, round(event.extreme_hz, 2)) for event in found] == [("fall", 49.6)]
    assert ",fall," in (tmp_path / "grid-events.csv").read_text()
