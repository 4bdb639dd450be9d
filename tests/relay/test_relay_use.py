"""The relay as users meet it: settings files, `measure --relay`, and the blocks."""

import re
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

from freqmeas import DEFAULT_ESTIMATOR, InputError, RelaySettings, Stage
from helpers import ROOT, assert_refused, cli, mains, read_csv, run, write_wav

STAGE = '[[stage]]\nname = "UF1"\nkind = "under"    # under, over, rocof\npickup = 49.0\ndelay_s = 0.1\n'


def falling():
    return mains(8000, amplitude=0.5, frequency=[(1, 50), (3, 48.5), (4, 50)], jumps=[(0.5, 90)]).read(36000)


@pytest.fixture
def wav(tmp_path):
    return write_wav(tmp_path / "fall.wav", falling(), 8000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_from_notepad(tmp_path, encoding):
    (tmp_path / "r.toml").write_bytes(STAGE.replace("UF1", "Süd").replace("\n", "\r\n").encode(encoding))
    assert list(RelaySettings.load(tmp_path / "r.toml").stages) == [Stage("Süd", "under", 49.0, 0.1)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (STAGE + "hysterisis = 0.1", ("UF1", "hysterisis", "did you mean hysteresis")),
        (STAGE.replace("49.0", "51"), ("UF1", "below the nominal")),
        (STAGE.replace("49.0", "4.9"), ("UF1", "cannot be measured")),
        (STAGE.replace("49.0", '"49"'), ("UF1", "pickup")),
        (STAGE.replace("49.0", "nan"), ("UF1", "pickup")),
        (STAGE.replace("49.0", "49,5"), ("line 4", "49.5")),
        (STAGE.replace("0.1", "-1"), ("UF1", "delay_s")),
        (STAGE.replace("delay_s = 0.1", ""), ("UF1", "add delay_s")),
        (STAGE.replace('"under"', '"low"'), ("UF1", "under, over, rocof")),
        (STAGE.replace("[[stage]]", "[stage]"), ("[[stage]]",)),
        (STAGE + STAGE, ("UF1", "two stages")),
        (STAGE + 'direction = "falling"', ("UF1", "only for a rocof")),
        (STAGE + "min_voltage = 0.7", ("UF1", "above the first")),
        (STAGE + "per_period = true", ("UF1", "zero-crossing")),
        ("version = 2\n" + STAGE, ("upgrade",)),
        ("", ("no stages",)),
        ("#" * 2**21, ("1 MB",)),
    ],
    ids=lambda value: value[-1] if isinstance(value, tuple) else "",
)
def test_bad_settings_are_refused_with_the_stage_and_the_reason(tmp_path, wav, text, words):
    (tmp_path / "r.toml").write_text(text)
    assert_refused(cli("measure", wav, "--relay", tmp_path / "r.toml", "--events", tmp_path / "e.csv"), *words)
    assert not (tmp_path / "e.csv").exists()


@given(junk=st.binary(max_size=40), at=st.integers(0, len(STAGE)))
def test_any_bytes_give_settings_or_a_clear_error(tmp_path, junk, at):
    (tmp_path / "r.toml").write_bytes(STAGE[:at].encode() + junk + STAGE[at:].encode())
    try:
        assert len(RelaySettings.load(tmp_path / "r.toml").stages) == 1
    except InputError as error:
        assert "r.toml" in str(error)


def test_bad_options(tmp_path, wav):
    assert_refused(cli("measure", wav, "--relay", "ieee1547"), "OF2", "60 Hz", "50 Hz")
    assert_refused(cli("measure", wav, "--relay", "g98"), "g99")
    assert_refused(cli("measure", wav, "--events", "-"), "--relay")
    assert_refused(cli("measure", wav, "--relay", "g99", "--events", "-", "--csv", "-"), "only one")
    (tmp_path / "r.toml").write_text(STAGE)
    assert_refused(cli("measure", wav, "--relay", tmp_path / "r.toml", "--events", tmp_path / "r.toml"), "overwrite")


def test_events_summary_and_plot(tmp_path, wav):
    (tmp_path / "r.toml").write_text(STAGE.replace("UF1", "=1+1,$x_$"))
    options = ("measure", wav, "--relay", tmp_path / "r.toml")
    text = cli(*options, "--events", "-").stdout
    table = read_csv(text)
    assert text.startswith("time_s,stage,event,value")
    assert list(table["event"]) == ["pickup", "trip", "dropout", "reset"]
    assert set(table["stage"]) == {"'=1+1,$x_$"}
    assert 0 < table["time_s"][1] - (1 + 1 / 0.75 + 0.1) <= 0.1
    assert cli(*options, "--events", "-", "--rate", 1, "--on-invalid", "blank").stdout == text
    assert f"tripped at {table['time_s'][1]:.3f} s" in cli(*options, "--plot", tmp_path / "p.png").stdout
    red, green, _ = np.moveaxis(imread(tmp_path / "p.png")[..., :3], -1, 0)
    assert np.count_nonzero((red > 0.7) & (green < 0.15)) > 40


def run_relay(relay):
    """The events and the output streams."""
    from flowgraphs import Capture, freqmeas, gr, source

    flowgraph, events, captures = gr.top_block(), [], [Capture(dtype) for dtype in relay.out_sig()]
    flowgraph.connect(source(falling()), getattr(freqmeas, DEFAULT_ESTIMATOR)(8000, outputs=["report"]), relay)
    wire = (relay, "events", freqmeas.event_callback(events.append), "events")
    flowgraph.msg_connect(*wire)
    for port, capture in enumerate(captures):
        flowgraph.connect((relay, port), capture.block)
    freqmeas.run(flowgraph)
    flowgraph.msg_disconnect(*wire)  # GNU Radio would keep it in the relay's next flowgraph
    return events, [capture.data for capture in captures]


def test_the_relay_block_gives_the_events_of_measure(wav):
    from flowgraphs import freqmeas

    events, (trips, first, second) = run_relay(freqmeas.relay("ufls-50", stage_outputs=2))
    table = read_csv(cli("measure", wav, "--relay", "ufls-50", "--events", "-").stdout)
    assert [event.time_s for event in events] == pytest.approx(table["time_s"], abs=1e-6)
    assert [event.event for event in events] == list(table["event"])
    assert (trips[0], trips[-1]) == (0, 3)
    assert np.argmax(trips) > np.argmax(second) > np.argmax(first) == np.argmax(trips > 0) > 0
    with pytest.raises(InputError, match="60 Hz"):
        run_relay(freqmeas.relay("ieee1547"))


def test_a_stage_block_takes_new_thresholds_and_a_reset(caplog):
    from flowgraphs import freqmeas, pmt

    stage = freqmeas.relay_stage("under", 48.0, 0.1, latch=True, outputs=["trip", "pickup"])
    stage.set_pickup(49.5)
    events, (trip, pickup) = run_relay(stage)
    assert [event.event for event in events] == ["pickup", "trip", "dropout"]
    assert events[0].value == pytest.approx(49.49, abs=0.011)
    assert (trip[-1], pickup[-1], np.argmax(trip) - np.argmax(pickup)) == (1, 0, 5)
    stage.set_pickup(51)
    assert "keeps its settings" in caplog.text
    stage.to_basic_block()._post(pmt.intern("reset"), pmt.PMT_T)
    assert run_relay(stage)[1][0][0] == 0


@pytest.mark.parametrize("off", [False, 0, "off", ("switch", 0)])
def test_the_enable_port_blocks_the_relay(off):
    from flowgraphs import freqmeas, pmt

    relay = freqmeas.relay("ufls-50")
    message = pmt.cons(*map(pmt.to_pmt, off)) if isinstance(off, tuple) else pmt.to_pmt(off)
    relay.to_basic_block()._post(pmt.intern("enable"), message)
    assert {(event.event, event.reason) for event in run_relay(relay)[0]} == {("blocked", "disabled")}


def test_the_demo_ends_in_load_shedding_that_arrests_the_fall():
    *_, outcome, last = cli("demo").stdout.splitlines()
    saved, lost = map(float, re.findall(r"([\d.]+) Hz", outcome))
    assert "load shedding: 3 stages" in last
    assert lost + 0.5 < saved < 48.6


def test_the_headless_example():
    lines = run(sys.executable, ROOT / "examples/relay_headless.py").stdout.splitlines()
    assert [line.split()[-1] for line in lines] == ["chargers", "heaters", "pumps"]
