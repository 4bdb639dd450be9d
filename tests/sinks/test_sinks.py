"""The CSV, ZeroMQ and Qt sinks."""

import json
import os

import numpy as np
import pytest
import zmq

from flowgraphs import freqmeas, gr, source
from freqmeas import Meter, Publisher, Status
from freqmeas.qt.history import BUCKETS, History
from freqmeas.report import report_dtype
from helpers import COMMAND, assert_refused, cli, mains, need_program, run, write_wav

NAME = "<b>{x}=1"


def falling():
    return mains(8000, amplitude=0.5, frequency=[(1, 50), (3, 48.5)], jumps=[(0.5, 90)]).read(28000)


def feed(sink, name="UF"):
    flowgraph, relay = gr.top_block(), freqmeas.relay_stage("under", 49, 0.1, name=name, outputs=["report"])
    flowgraph.connect(source(falling()), freqmeas.frequency_meter(8000, outputs=["report"]), relay, sink)
    for port in ("events", "stages")[: 1 + isinstance(sink, freqmeas.grid_monitor)]:
        flowgraph.msg_connect(relay, port, sink, port)
    freqmeas.run(flowgraph)


def test_the_csv_sink_writes_what_measure_does(tmp_path):
    feed(freqmeas.csv_sink(tmp_path / "r.csv", events_path=tmp_path / "e.csv"))
    assert (tmp_path / "r.csv").read_text() == cli(
        "measure", write_wav(tmp_path / "a.wav", falling(), 8000), "--csv", "-"
    ).stdout
    assert [line.split(",")[2] for line in (tmp_path / "e.csv").read_text().splitlines()] == ["event", "pickup", "trip"]
    with pytest.raises(freqmeas.InputError, match="cannot write"):
        freqmeas.csv_sink(tmp_path / "no/folder.csv")


def subscribe(context, publisher):
    """A subscriber that is known to be connected."""
    socket = context.socket(zmq.SUB)
    socket.linger, socket.rcvhwm = 0, 1
    socket.connect(publisher.endpoint)
    socket.subscribe("")
    while not socket.poll(20):
        publisher.write(np.full(1, 0, report_dtype()))
    while socket.poll(100):
        socket.recv_multipart()
    return socket


def test_the_publisher_sends_strict_json_under_topics():
    block, heard = freqmeas.zmq_publisher(0, extras=["level"]), {b"report": [], b"event": []}
    assert block.endpoint.startswith("tcp://127.0.0.1:")
    with zmq.Context() as context, subscribe(context, block) as socket:
        feed(block)
        while socket.poll(500):
            topic, body = socket.recv_multipart()
            heard[topic].append(json.loads(body, parse_constant=pytest.fail))
    expected = Meter(8000).process(falling())
    assert [report["frequency_hz"] for report in heard[b"report"]] == [
        None if np.isnan(f) else f for f in expected["frequency_hz"]
    ]
    assert heard[b"report"][-1]["status"] == "ok"
    assert heard[b"report"][-1]["level"] == pytest.approx(0.354, abs=0.005)
    assert [event["event"] for event in heard[b"event"]] == ["pickup", "trip"]


def test_a_subscriber_that_never_reads_stalls_nothing():
    publisher = Publisher(0)
    with zmq.Context() as context, subscribe(context, publisher) as socket:
        publisher.write(np.zeros(100_000, report_dtype()))
        publisher.close()
        assert socket.poll(1000)


@pytest.mark.parametrize("chunk", [77, 50_000])
def test_the_history_keeps_every_peak_of_a_day(chunk):
    history, count = History(5), 5 * 90_000
    reports = np.zeros(count, report_dtype())
    reports["frequency_hz"] = 50
    reports["frequency_hz"][[100, -400_001, -1234, -3]] = 60, 51, 49, 50.5
    reports["status"][-200_000] = Status.GAP
    for start in range(0, count - 2000, 50_000):
        history.add(reports[start : min(start + 50_000, count - 2000)])
    for start in range(count - 2000, count, chunk):
        history.add(reports[start : start + chunk])
    for seconds, high, low, gaps in ((5, 50.5, 50, 0), (3600, 50.5, 49, 0), (86_400, 51, 49, 1)):
        times, rows, width = history.last(seconds)
        assert (rows[:, 0].max(), -rows[:, 1].max(), rows[:, -1].sum()) == (high, low, gaps)
        assert len(rows) <= BUCKETS
        assert times[0] == pytest.approx(-seconds, abs=1.01 * width)


def test_the_grid_monitor_shows_readings_stages_and_events_as_text(qt):
    from freqmeas.qt.binding import QtCore, QtWidgets

    block = freqmeas.grid_monitor(title=NAME, span_s=5)
    feed(block, NAME)
    block.widget.show()
    block.widget.redraw()
    labels = block.widget.findChildren(QtWidgets.QLabel)
    assert {NAME, "48.500 Hz", f"{NAME}: tripped"} <= {
        label.text().replace("48.499", "48.500").replace("48.501", "48.500") for label in labels
    }
    assert all(label.textFormat() == QtCore.Qt.TextFormat.PlainText for label in labels)
    assert f"{NAME}: trip at 48.9" in block.widget.findChild(QtWidgets.QPlainTextEdit).toPlainText()
    scene = block.widget.findChild(QtWidgets.QGraphicsView).scene()
    assert NAME in [item.toPlainText() for item in scene.items() if isinstance(item, QtWidgets.QGraphicsTextItem)]
    image = block.widget.findChild(QtWidgets.QGraphicsView).grab().toImage()
    column = [image.pixelColor(x, image.height() // 3) for x in range(image.width())]
    assert sum(c.red() > 240 and 200 < c.green() < 230 and c.blue() < 190 for c in column) > 5  # the jump is shaded
    block.widget.close()


def test_monitor_with_a_window(tmp_path):
    path = write_wav(tmp_path / "a.wav", falling(), 8000)
    options = ("monitor", "--file", path, "--gui", "--duration", 1, "--relay", "g99")
    screen = (need_program("xvfb-run"), "-a", "-n", 1000 + os.getpid() % 900)
    assert "mean 50.000" in run(*screen, *COMMAND, *options).stdout.replace("49.9999", "50.0000")
    blind = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")}
    assert_refused(run(*COMMAND, *options, env=blind, check=False), "display")
