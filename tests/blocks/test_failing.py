"""A flowgraph that has gone wrong says so: in its window, and by its exit status."""

import re
import subprocess
import sys
import time

import numpy as np
import pytest

from flowgraphs import blocks, freqmeas, gr, pmt, source, through
from freqmeas import InputError
from helpers import mains


def signal(frequency=50.0, seconds=2):
    return mains(8000, frequency=frequency).read(8000 * seconds)


def watched(samples, *, relay=None):
    """A Grid Monitor after these samples, with the flowgraph, which it does not keep alive."""
    flowgraph, monitor = gr.top_block(), freqmeas.grid_monitor()
    chain = [source(samples), freqmeas.frequency_meter(8000, None, outputs=["report"])]
    if relay:
        chain.append(freqmeas.relay(relay, outputs=["report"]))
    flowgraph.connect(*chain, monitor)
    for port in ("events", "stages") if relay else ():
        flowgraph.msg_connect(chain[-1], port, monitor, port)
    flowgraph.run()
    monitor.widget.redraw()
    return monitor.widget, chain[-1], flowgraph


@pytest.mark.parametrize("samp_rate", [1000, 7350, 8820, 48000])
def test_a_rate_that_the_tag_and_the_mains_contradict_stops_the_meter(samp_rate):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    tagged = source(signal(), tags=[(0, "rx_rate", pmt.from_double(8000))])
    flowgraph.connect(tagged, freqmeas.multitone(samp_rate, outputs=["quality"]), sink)
    with pytest.raises(InputError, match="set samp_rate to 8000"):
        freqmeas.run(flowgraph)
    assert not any(sink.data())


@pytest.mark.parametrize("tagged", [48000, 8000.5])
def test_a_tag_from_before_a_resampler_or_a_calibration_is_only_noted(tagged, caplog):
    (freq,) = through(
        freqmeas.multitone(8000, outputs=["freq"]), signal(), tags=[(0, "rx_rate", pmt.to_pmt(tagged + 0.0))]
    )
    assert freq.data[-1] == pytest.approx(50, abs=0.005)
    assert f"tagged {tagged} S/s" in caplog.text


@pytest.mark.parametrize(("ending", "status"), [("", 1), ("relay.error", 0)])
def test_a_failed_flowgraph_exits_with_1_unless_the_script_has_looked(ending, status, tmp_path):
    script = f"""
from gnuradio import freqmeas, gr
unclosed = open({str(tmp_path / "mine")!r}, "w")
unclosed.write("kept")
flowgraph, relay = gr.top_block(), freqmeas.relay("ufls-60", outputs=[])
flowgraph.connect(freqmeas.grid_signal_source(8000), freqmeas.multitone(8000, outputs=["report"]), relay)
flowgraph.run()
{ending}
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, "60 Hz grid" in result.stderr) == (status, True)
    assert (tmp_path / "mine").read_text() == "kept"


def test_the_end_of_the_input_is_shown(qt):
    widget, *_ = watched(signal())
    assert (widget._status.text(), widget._cause.text()) == ("stale", "the input has ended")


def test_a_relay_for_the_other_grid_is_shown(qt):
    widget, relay, _ = watched(signal(60), relay="ufls-50")
    assert widget._status.text() == "stale"
    shown = " ".join(widget._cause.text().split())
    assert str(relay.error) in shown
    assert "choose settings for 60 Hz" in shown


def test_a_relay_waits_for_the_meter_to_find_its_grid(qt):
    flowgraph, relay = gr.top_block(), freqmeas.relay("ufls-60", outputs=[])
    late = source(np.concatenate((np.zeros(24_000), signal(60, 3))))
    flowgraph.connect(late, freqmeas.frequency_meter(8000, None, outputs=["report"]), relay)
    flowgraph.run(1000)
    assert relay.error is None
    assert relay._relay.nominal == 60


def test_reports_that_stop_coming_are_stale_within_a_second(qt, monkeypatch):
    from freqmeas import Meter

    widget, now = freqmeas.grid_monitor().widget, time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: now)
    widget.write(Meter(8000).process(signal()), 50, 50)
    widget.redraw()
    assert widget._status.text().startswith("ok")
    now += 0.8
    widget.redraw()
    assert (widget._status.text(), widget._cause.text()) == ("stale", "no reports are arriving")


def test_a_frequency_out_of_range_is_shown_roughly(qt):
    widget, *_ = watched(signal(100))
    assert widget._readout.text() == "≈ 100.0 Hz"


def test_lamps_are_in_order_and_the_button_releases_latched_trips(qt):
    dip = mains(8000, frequency=[(1, 50), (3, 48.5), (4, 48.5), (6, 50)]).read(56_000)
    widget, relay, _ = watched(dip, relay="ufls-50")
    assert list(widget._lamps) == [stage.name for stage in freqmeas.RelaySettings.load("ufls-50").stages]
    assert re.match(r"\d\d:\d\d:\d\d\.\d{3} ", widget._events.toPlainText())
    assert "tripped" in relay._relay.states.values()
    widget._reset.click()
    assert "tripped" not in relay._relay.states.values()


def test_setters_take_effect_and_a_refused_value_changes_nothing(caplog):
    meter = freqmeas.frequency_meter(8000, outputs=["report"])
    meter.set_nominal(60)
    meter.set_estimator("newton")
    meter.set_latency(0.25)
    meter.set_latency(99)
    (report,) = through(meter, signal(60))
    last = freqmeas.from_vectors(report.data)[-1]
    assert (last["nominal_hz"], last["report_rate"], meter._meter.estimator) == (60, 60, "newton")
    assert last["latency_s"] == pytest.approx(0.25, abs=0.01)
    assert "keeps its settings" in caplog.text


def watched_from_inside(samples):
    """The monitor is in a hierarchical block, with the relay; a second relay is not wired to it."""
    inner = gr.hier_block2("inner", gr.io_signature(1, 1, 4), gr.io_signature(0, 0, 0))
    meter, monitor = freqmeas.frequency_meter(8000, None, outputs=["report"]), freqmeas.grid_monitor()
    wired, other = freqmeas.relay("ufls-50", outputs=["report"]), freqmeas.relay("ufls-50", outputs=[])
    inner.connect(inner, meter, wired, monitor)
    inner.connect(meter, other)
    inner.msg_connect(wired, "stages", monitor, "stages")
    flowgraph = gr.top_block()
    flowgraph.connect(source(samples), inner)
    flowgraph.run(2000)
    monitor.widget.redraw()
    return monitor.widget, wired, other


def test_inside_a_hierarchical_block_it_names_a_failure(qt):
    widget, wired, other = watched_from_inside(signal(60))
    assert wired.error or other.error
    assert "choose settings for 60 Hz" in " ".join(widget._cause.text().split())


def test_inside_a_hierarchical_block_it_resets_its_own_relay_alone(qt):
    widget, wired, other = watched_from_inside(signal([(1, 50), (3, 48.5), (4, 48.5), (6, 50)], 7))
    widget._reset.click()
    assert ["tripped" in relay._relay.states.values() for relay in (wired, other)] == [False, True]


def test_each_thresholds_label_is_astride_its_line_and_clear_of_the_others(qt):
    widget, *_ = watched(signal(), relay="ufls-50")
    widget.resize(1000, 680)
    widget.grab()
    lines = [line for _, line in widget._charts._lines]
    boxes = [line.label.sceneBoundingRect() for line in lines]
    for line, box in zip(lines, boxes, strict=True):
        assert box.center().y() == pytest.approx(line.scenePos().y(), abs=2)
        assert sum(box.intersects(other) for other in boxes) == 1


def test_the_source_follows_its_sliders_and_jumps_on_a_message():
    flowgraph, sink = gr.top_block(), blocks.vector_sink_f()
    grid = freqmeas.grid_signal_source(8000, duration=0.1, snr_db=10)
    grid.set_snr_db(None)
    grid.set_harmonics({3: 0.1})
    for value in (pmt.from_double(90), pmt.intern("ninety")):
        grid.to_basic_block()._post(pmt.intern("jump"), pmt.cons(pmt.intern("degrees"), value))
    flowgraph.connect(grid, sink)
    flowgraph.run()
    angle = 2 * np.pi * 50 * np.arange(800) / 8000 + np.pi / 2
    np.testing.assert_allclose(sink.data(), np.cos(angle) + 0.1 * np.cos(3 * angle), atol=1e-6)
