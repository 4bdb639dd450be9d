"""The GRC files against their classes, and the example flowgraphs."""

import inspect
import json
import os
import re
import sys
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
import scipy.io
import yaml

from flowgraphs import blocks, freqmeas, pmt
from formats import RATE, capture, comtrade, sv_frames, waveform
from freqmeas import estimator_parameters
from gr_freqmeas import EXAMPLE_WAV
from helpers import ROOT, assert_refused, cli, need_program, run
from release_surface import grc_platform

FILES = {path.name.split(".")[0].removeprefix("freqmeas_"): path for path in sorted(ROOT.glob("grc/*.block.yml"))}
# In place of defaults that need hardware, a file or a free port.
USABLE = {"sound_card_input": {"device": "null"}, "recording_source": {"file": EXAMPLE_WAV}}
USABLE |= {"csv_sink": {"path": os.devnull}, "zmq_publisher": {"address": 0}, "web_page": {"address": 0}}
USABLE |= {"pmu_server": {"address": 0}}
# Defaults that differ from Python's, so that blocks work as they are dropped.
FOR_COMPANION = {name.replace("-", "_"): ["outputs"] for name in estimator_parameters()}
FOR_COMPANION |= {
    "relay_stage": ["name"],
    "frequency_meter": ["outputs", "nominal"],
    "grid_signal_source": ["realtime"],
    "grid_model": ["realtime"],
    "sdr_input": ["out_rate"],
}
FOR_COMPANION |= {name: ["report_rate"] for name in ("phasor_frequency", "weighted_average", "quality_index")}
every_block = pytest.mark.parametrize("name", FILES)


@pytest.fixture(autouse=True)
def away_from_the_checkout(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def stand_in_for_a_receiver(monkeypatch):
    def source(*_):
        made = blocks.null_source(8)
        return mock.Mock(
            get_sample_rate_range=lambda _: [], get_sample_rate=lambda _: 48000, to_basic_block=made.to_basic_block
        )

    monkeypatch.setattr("gnuradio.soapy.source", source)


@pytest.fixture(autouse=True)
def stand_in_for_a_broker(monkeypatch):
    monkeypatch.setattr("freqmeas.sinks.mqtt.publisher.Link", mock.Mock())


@pytest.fixture(scope="module")
def platform(qt):
    return grc_platform(ROOT / "grc")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Shared, since grcc takes seconds to read the blocks that it has not cached there."""
    return str(tmp_path_factory.mktemp("home"))


def placed(platform, name, **values):
    """The block as it is when dragged into a new flowgraph."""
    flowgraph = platform.make_flow_graph()
    flowgraph.options_block.params["id"].set_value("top")
    variable, block = flowgraph.new_block("variable"), flowgraph.new_block(f"freqmeas_{name}")
    variable.params["id"].set_value("samp_rate")
    variable.params["value"].set_value("32000")
    for key, value in {"id": "block", **USABLE.get(name, {}), **values}.items():
        block.params[key].set_value(str(value))
    flowgraph.rewrite()
    flowgraph.validate()
    return block


def make(block):
    """Run the code that GRC generates for the block."""
    scope = {"freqmeas": freqmeas, "samp_rate": 32000, "self": mock.Mock()}
    exec(f"self.block = {block.templates.render('make')}", scope)
    return scope


def assert_ports_agree(block, made):
    for ports, signature in (
        (block.active_sinks, made.input_signature()),
        (block.active_sources, made.output_signature()),
    ):
        streams = [port for port in ports if port.domain == "stream"]
        assert [int(port.key) for port in streams] == list(range(len(streams)))
        assert [port.item_size for port in streams] == list(
            map(signature.sizeof_stream_item, range(signature.max_streams()))
        )
    messages = {port.key for port in block.active_sinks + block.active_sources if port.domain == "message"}
    assert all(made.has_msg_port(pmt.intern(key)) for key in messages)


def a_file_in(option, folder):
    """The values that a Recording Source needs beside this choice of format."""
    samples = waveform()
    if option == "'comtrade'":
        return {"file": comtrade(folder, samples)}
    if option == "'csv'":
        np.savetxt(folder / "text", samples[:, 0])
        return {"file": folder / "text", "samp_rate": RATE}
    if option == "'numpy'":
        np.savez(folder / "r.npz", v=samples, fs=RATE)
        return {"file": folder / "r.npz"}
    if option == "'matlab'":
        scipy.io.savemat(folder / "r.mat", {"v": samples, "fs": RATE})
        return {"file": folder / "r.mat"}
    if option == "'pcap'":
        return {"file": capture(folder / "r.pcap", sv_frames(samples))}
    if option in ("'float'", "'complex'", "'sigmf'"):
        samples[:, 0].astype("<c8" if option == "'complex'" else "<f4").tofile(folder / "r.sigmf-data")
        about = {"core:datatype": "rf32_le", "core:sample_rate": RATE, "core:version": "1.0.0"}
        (folder / "r.sigmf-meta").write_text(json.dumps({"global": about, "captures": [], "annotations": []}))
        return {"file": folder / "r.sigmf-data", "samp_rate": RATE}
    return {}


def test_every_block_has_a_file_and_a_place_in_the_tree():
    classes = {name for name in dir(freqmeas) if hasattr(getattr(freqmeas, name), "to_basic_block")}
    assert classes == set(FILES)
    assert classes == set(re.findall(r"freqmeas_(\w+)", (ROOT / "grc/freqmeas.tree.yml").read_text()))


@every_block
def test_the_file_gives_every_parameter_of_the_class_with_its_default(platform, name):
    description = yaml.safe_load(FILES[name].read_text())
    block = placed(platform, name)
    assert description["id"] == f"freqmeas_{name}"
    assert len(description["documentation"]) > 100
    assert not [error for error in block.get_error_messages() if "not connected" not in error]
    for parameter in description.get("parameters", []):
        assert parameter["id"] in str(description["templates"]) or parameter["id"] == "gui_hint"

    scope = {"freqmeas": SimpleNamespace(**{name: dict}), "samp_rate": 32000}
    given = eval(block.templates.render("make").split("\n)")[0] + ")", scope)
    parameters = inspect.signature(getattr(freqmeas, name)).parameters
    assert set(given) == set(parameters)
    for key, parameter in parameters.items():
        if parameter.default is not parameter.empty and key not in (
            *FOR_COMPANION.get(name, ()),
            *USABLE.get(name, ()),
        ):
            assert parameter.default == (tuple(given[key]) if isinstance(given[key], list) else given[key]), key


@every_block
def test_every_option_and_check_box_makes_a_block_with_the_ports_shown(platform, name, tmp_path):
    changes = [{}]
    for parameter in yaml.safe_load(FILES[name].read_text()).get("parameters", []):
        options = ["True", "False"] if parameter["dtype"] == "bool" else parameter.get("options", [])
        changes += [{parameter["id"]: option} for option in options if option != parameter.get("default")]
    if name == "recording_source":
        changes = [change | a_file_in(change.get("format"), tmp_path) for change in changes]
    for change in changes:
        block = placed(platform, name, **change)
        if "Assertion" not in str(block.get_error_messages()):
            assert_ports_agree(block, make(block)["self"].block)


@every_block
def test_every_setter_is_a_callback_that_works(platform, name):
    block = placed(platform, name)
    scope = make(block)
    callbacks = block.get_callbacks()
    for callback in callbacks:
        exec(callback, scope)
    ours = [kind for kind in getattr(freqmeas, name).__mro__ if kind.__module__.startswith("freqmeas")]
    setters = {key for kind in ours for key in vars(kind) if key.startswith("set_")}
    assert {re.search(r"set_\w+", callback)[0] for callback in callbacks} == setters


@every_block
def test_no_parameter_shows_none_or_wants_true_typed(platform, name):
    for key, parameter in placed(platform, name).params.items():
        if parameter.dtype == "bool" or parameter.value in ("None", "True", "False"):
            assert parameter.options.get(parameter.value) not in (None, "None", "True", "False"), key
    assert sum("Latency" in each.name for each in placed(platform, name).params.values()) <= 1


def test_a_stage_that_is_dropped_is_named_for_its_kind(platform):
    made = make(placed(platform, "relay_stage", kind="over", pickup=51))["self"].block
    assert made._settings.stages[0].name == "over-frequency"


def test_asserts_catch_a_bad_value(platform):
    assert "Assertion" in str(placed(platform, "autocorrelation", samp_rate=100).get_error_messages())


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.grc")), ids=lambda path: path.stem)
def test_an_example_compiles_and_runs(path, tmp_path, home, server, request):
    own = {"address": "0"} if "name: address" in path.read_text() else {}
    if "name: broker" in path.read_text():
        own["broker"] = request.getfixturevalue("broker").start().url
    environment = {
        **server.environment,
        "QT_QPA_PLATFORM": "xcb",
        "GRC_BLOCKS_PATH": str(ROOT / "grc"),
        "HOME": home,
    }
    run(sys.executable, need_program("grcc"), "-o", tmp_path, path, env=environment)
    (script,) = tmp_path.glob("*.py")
    command = (need_program("xvfb-run"), "-a", "-n", 100 + os.getpid() % 900, sys.executable)
    result = run(*command, ROOT / "tests/run_example.py", script, json.dumps(own), env=environment, cwd=tmp_path)
    assert "every block had data" in result.stdout


def test_blocks_run_as_they_are_dropped(platform, tmp_path, home):
    """With no field edited, and outputs of the meter and the relay left open."""
    wires = [["source", "0", "meter", "0"], ["meter", "3", "monitor", "0"], ["meter", "3", "relay", "0"]]
    kinds = {"source": "grid_signal_source", "meter": "frequency_meter", "monitor": "grid_monitor", "relay": "relay"}
    flowgraph = yaml.safe_load((ROOT / "examples/first_steps.grc").read_text())
    flowgraph["blocks"][1:] = [
        {"name": name, "id": f"freqmeas_{kind}", "parameters": {}, "states": {"state": True}}
        for name, kind in kinds.items()
    ]
    flowgraph["connections"] = [*wires, ["relay", "events", "monitor", "events"]]
    (tmp_path / "dropped.grc").write_text(yaml.safe_dump(flowgraph))
    environment = {**os.environ, "HOME": home, "QT_QPA_PLATFORM": "offscreen"}
    run(sys.executable, "-m", "gr_freqmeas", "grcc", "-o", tmp_path, tmp_path / "dropped.grc", env=environment)
    result = run(sys.executable, ROOT / "tests/run_example.py", tmp_path / "first_steps_grc.py", env=environment)
    assert "every block had data" in result.stdout


@every_block
def test_a_paragraph_of_documentation_is_one_line_for_companion_to_wrap(name):
    paragraphs = yaml.safe_load(FILES[name].read_text())["documentation"].split("\n\n")
    assert not [paragraph for paragraph in paragraphs if "\n" in paragraph]


def test_the_grc_command(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    started = []
    monkeypatch.setattr(os, "execv", lambda *call: started.append(call) or sys.exit(0))
    monkeypatch.setenv("GRC_BLOCKS_PATH", "mine")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")  # of no use to GTK
    monkeypatch.setenv("DISPLAY", "")
    assert_refused(cli("grc"), "display")
    monkeypatch.setenv("DISPLAY", ":9")
    cli("grc")
    example = tmp_path / "gr-freqmeas/examples/first_steps.grc"
    assert started == [(sys.executable, [sys.executable, need_program("gnuradio-companion"), str(example)])]
    assert example.read_bytes() == (ROOT / "examples/first_steps.grc").read_bytes()
    assert os.environ["GRC_BLOCKS_PATH"] == f"{ROOT / 'grc'}:mine"


def test_the_settings_in_the_meters_documentation_run(platform):
    example = re.search(r"\{.*?\}", yaml.safe_load(FILES["frequency_meter"].read_text())["documentation"])[0]
    assert make(placed(platform, "frequency_meter", settings=example))["self"].block.latency == pytest.approx(
        0.06, abs=0.002
    )


def test_the_demo_shows_its_trips_in_a_window():
    script = """
from freqmeas.qt.binding import QtCore, QtWidgets
from gr_freqmeas.main import main
application = QtWidgets.QApplication([])
def look():
    if "UF1: tripped" in [each.text() for each in application.allWidgets() if isinstance(each, QtWidgets.QLabel)]:
        application.quit()
timer = QtCore.QTimer(interval=100, timeout=look)
timer.start()
print("ended with", main(["demo", "--gui"]))
"""
    assert "ended with 0" in run(sys.executable, "-c", script, env=os.environ | {"QT_QPA_PLATFORM": "offscreen"}).stdout
