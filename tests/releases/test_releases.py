"""Today's code against what each release offered: it may add, but neither remove nor change.

Each folder here was written by tools/freeze_release.py, and is never edited.
"""

import contextlib
import csv
import dataclasses
import importlib
import json
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

import freqmeas
import release_surface as surface
from freeze_release import accepts
from gr_freqmeas import EXAMPLE_WAV
from gr_freqmeas.main import parser
from helpers import ROOT, mains, need_gnuradio, read_csv, run

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(path.parent for path in HERE.glob("*/commands.txt")), ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def platform(qt):
    return surface.grc_platform(ROOT / "grc")


def frozen(release, name):
    return json.loads((release / f"{name}.json").read_text())


def starts_with(now, then):
    return now[: len(then)] == then


def by_kind(parameters):
    """Those that have a position, and the rest."""
    first = next((k for k, parameter in enumerate(parameters) if parameter.startswith("*")), len(parameters))
    return parameters[:first], [parameter for parameter in parameters[first:] if parameter != "*"]


def takes_the_same_calls(now, then):
    """A parameter may gain a default, and one that has a default may be added."""
    required = {parameter for parameter in then if "=" not in parameter}
    now = [parameter.partition("=")[0] if parameter.partition("=")[0] in required else parameter for parameter in now]
    (positional_now, keywords_now), (positional_then, keywords_then) = by_kind(now), by_kind(then)
    optional = all("=" in added or added.startswith("*") for added in set(now) - set(then))
    return starts_with(positional_now, positional_then) and set(keywords_now) >= set(keywords_then) and optional


def still_offers(now, then):
    return (
        now is not None
        and now.keys() == then.keys()
        and takes_the_same_calls(now.get("parameters", []), then.get("parameters", []))
        and set(now.get("bases", [])) >= set(then.get("bases", []))
        and starts_with(now.get("value", []), then.get("value", []))
    )


@pytest.mark.parametrize(
    ("now", "allowed"),
    [
        ("a b=1 * c=2 d=3", True),
        ("a=0 b=1 e=4 * d=3 f=5 c=2 **more", True),
        ("a * c=2 d=3", False),
        ("a b=1 * c=2", False),
        ("z b=1 * c=2 d=3", False),
        ("a b=2 * c=2 d=3", False),
        ("a b=1 * c=2 d=4", False),
        ("a b=1 * c d=3", False),
        ("a e=4 b=1 * c=2 d=3", False),
        ("a * b=1 c=2 d=3", False),
        ("a b=1 * c=2 d=3 e", False),
    ],
)
def test_which_changes_to_a_signature_are_allowed(now, allowed):
    assert takes_the_same_calls(now.split(), ["a", "b=1", "*", "c=2", "d=3"]) == allowed


@pytest.mark.parametrize("module", ["freqmeas", "gnuradio.freqmeas"])
def test_public_names_with_their_parameters_and_members(release, module):
    if module.startswith("gnuradio"):
        need_gnuradio()
    today = surface.public_names(importlib.import_module(module))
    broken = [
        f"{name} was {then}, and is {today.get(name, 'gone')}"
        for name, then in frozen(release, module).items()
        if not still_offers(today.get(name), then)
    ]
    assert not broken, "\n".join(broken)


def test_the_example_recording(release):
    assert isinstance(EXAMPLE_WAV, str)  # GNU Radio's wavfile_source takes no Path
    assert surface.recording_shape(EXAMPLE_WAV) == frozen(release, "example_wav")


def test_estimators_and_their_settings(release):
    today = surface.estimators()
    for name, settings in frozen(release, "estimators").items():
        assert set(today[name]) >= set(settings), name


def test_commands_flags_and_choices(release):
    today = parser()
    lines = (release / "commands.txt").read_text().splitlines()
    assert [line for line in lines if not accepts(today, shlex.split(line))] == []


def test_no_csv_column_has_moved(release):
    for options, columns in frozen(release, "columns").items():
        assert surface.csv_header(EXAMPLE_WAV, options)[: len(columns)] == columns, options


def test_no_slot_of_the_report_wire_has_moved(release):
    assert surface.wire_slots().items() >= frozen(release, "wire").items()


def test_grc_ids_parameters_options_and_ports(release, platform):
    for block_id, then in frozen(release, "grc").items():
        assert block_id in platform.blocks
        parameters = surface.grc_block(platform, block_id, then["values"]).params
        assert set(parameters) >= set(then["values"]), block_id
        for key, options in then["options"].items():
            assert set(map(str, parameters[key].options)) >= set(options), (block_id, key)
        for wiring in then["wirings"]:
            block = surface.grc_block(platform, block_id, then["values"] | wiring["change"])
            assert set(surface.grc_ports(block)) >= set(wiring["ports"]), (block_id, wiring["change"])


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/examples/*.grc")), ids=lambda path: f"{path.parents[1].name}-{path.stem}"
)
def test_a_flowgraph_keeps_its_wires_and_compiles(path, platform, tmp_path):
    saved = platform.parse_flow_graph(str(path))
    flowgraph = platform.make_flow_graph()
    flowgraph.grc_file_path = str(path)
    flowgraph.import_data(saved)
    flowgraph.rewrite()
    flowgraph.validate()
    assert flowgraph.is_valid(), flowgraph.get_error_messages()
    assert {tuple(wire.export_data()) for wire in flowgraph.connections} == set(map(tuple, saved["connections"]))
    platform.Generator(flowgraph, str(tmp_path)).write()
    (script,) = tmp_path.glob("*.py")
    compile(script.read_text(), script.name, "exec")


def last_words(printed):
    """The last line without its numbers, which a better estimator may change."""
    return re.sub(r"[-+]?[\d.]+", "", printed.splitlines()[-1]).split()


def test_the_scripts_that_end_by_themselves(release):
    need_gnuradio()
    for name, printed in frozen(release, "printed").items():
        assert last_words(run(sys.executable, release / "examples" / name).stdout) == last_words(printed)


@contextlib.contextmanager
def started(script, *arguments, **options):
    with subprocess.Popen([sys.executable, script, *arguments], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def test_the_subscriber_script(release, tmp_path):
    pytest.importorskip("zmq")
    reports = freqmeas.Meter(8000).process(mains(8000).read(8000))[-1:]
    printed = tmp_path / "printed"
    with (
        printed.open("w") as file,
        contextlib.closing(freqmeas.Publisher(0)) as publisher,
        started(release / "examples/zmq_subscriber.py", publisher.endpoint, stdout=file) as script,
    ):
        while not all(word in printed.read_text() for word in (" ok\n", " UF1 trip ")):
            assert script.poll() is None
            publisher.write(reports)
            publisher.write_events([freqmeas.RelayEvent(1.0, "UF1", "trip", 48.9, "")])
            time.sleep(0.05)


def test_the_sound_card_script(release, server):
    path = release / "examples/sound_card_headless.py"
    with started(path, "--device", "pulse", stdout=subprocess.PIPE, env=server.environment) as script:
        columns = read_csv(script.stdout.readline() + script.stdout.readline())
    assert len(columns["status"]) == 1


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_log_is_appended_to_and_keeps_what_it_had(release, tmp_path):
    need_gnuradio()
    then = release / "files/log"
    now = shutil.copytree(then, tmp_path / "log")
    (day,) = then.glob("????-??-??.csv")
    recording = surface.falling_grid(tmp_path, f"{day.stem}T18:00:00Z")
    surface.command("monitor", "--file", recording, "--rate", 2, "--relay", "ufls-50", "--log", now)

    for name in (day.name, "events.csv"):
        read_csv((now / name).read_text())  # every row is as wide as the header
        old, new = rows(then / name), rows(now / name)
        assert starts_with(list(new[0]), list(old[0]))
        assert [{column: row[column] for column in old[0]} for row in new[: len(old)]] == old
        assert any(row["utc"].startswith(f"{day.stem}T18:00") for row in new[len(old) :])
    assert json.loads((now / "format.json").read_text())["format"] == frozen(then, "format")["format"]
    waveforms = [row["waveform"] for row in rows(now / "events.csv") if row["waveform"]]
    assert len(set(waveforms)) == 2
    assert (now / waveforms[0]).read_bytes() == (then / waveforms[0]).read_bytes()


def test_the_waveform_of_a_trip_trips_again(release):
    for name, shape in frozen(release, "read")["trips"].items():
        path = release / "files/log/trips" / name
        assert surface.recording_shape(path) == shape
        assert "trip" in read_csv(surface.command("measure", path, "--relay", "ufls-50", "--events", "-"))["event"]


def test_calibrations_are_used_and_outlast_a_new_one(release, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    (tmp_path / "gr-freqmeas").mkdir()
    shutil.copy(release / "files/calibrations.json", tmp_path / "gr-freqmeas")
    stored = frozen(release, "read")["calibrations"]
    assert {device: surface.time_base(device).ppm for device in stored} == stored
    surface.calibrate("driver=rtlsdr,serial=NEW", 12)
    assert surface.time_base("driver=rtlsdr,serial=NEW").ppm == pytest.approx(12, abs=1)
    assert {device: surface.time_base(device).ppm for device in stored} == stored


def test_relay_settings_are_read_whole_and_work(release, tmp_path):
    path, then = release / "files/relay.toml", frozen(release, "read")["relay"]
    now = dataclasses.asdict(freqmeas.RelaySettings.load(path))
    for stage_now, stage_then in zip(now.pop("stages"), then.pop("stages"), strict=True):
        assert stage_now.items() >= stage_then.items()
    assert now.items() >= then.items()
    options = ("--estimator", "zero-crossing", "--relay", path, "--events", "-")
    events = read_csv(surface.command("measure", surface.falling_grid(tmp_path), *options))
    assert set(events["stage"][events["event"] == "trip"]) == {"under", "each period", "falling"}


def test_relay_presets(release):
    for name in frozen(release, "read")["presets"]:
        assert freqmeas.RelaySettings.load(name).stages
