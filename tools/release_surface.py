"""Describes what the gr-freqmeas on the import path offers, by its public names and its command alone.

freeze_release.py keeps such a description of a release, and tests/releases compares today's with it.
"""

import ast
import contextlib
import enum
import functools
import inspect
import io
import json
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

import freqmeas
from gr_freqmeas.main import main

WIRE_LENGTH = 64
RECORDING_RATE, RECEIVER_RATE = 400, 48_000


class Entry(TypedDict, total=False):
    """A public name. A plain attribute has none of these keys."""

    parameters: list[str]
    """As written in a `def`, without annotations; "*" comes before the keyword-only ones."""
    bases: list[str]
    """Of an exception."""
    value: list[str]
    """Of a constant, item by item, so that a row of columns may grow at its end."""


def parameters(function: Any) -> list[str]:
    signature = inspect.signature(function)
    written: list[str] = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(each.startswith("*") for each in written):
            written.append("*")
        if parameter.name != "self":
            written.append(str(parameter.replace(annotation=parameter.empty)))
    return written


def describe(name: str, thing: object) -> Entry:
    if isinstance(thing, enum.Enum):
        return {"value": [str(thing.value)]}
    if isinstance(thing, enum.EnumMeta):
        return {}  # its signature is Python's
    if isinstance(thing, type) and issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__[1:-1]]}
    if callable(thing):
        return {"parameters": parameters(thing)}
    if name.isupper():
        return {"value": list(map(str, thing)) if isinstance(thing, tuple) else str(thing).split(",")}
    return {}


@functools.cache
def _declared(cls: type) -> set[str]:
    """The names in a class's body, and those that its methods assign to `self`."""
    names = {*vars(cls), *inspect.get_annotations(cls)}
    with contextlib.suppress(OSError):  # a class made by `type()` has no source
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                owner = ast.unparse(node.value)
                if owner == "self":
                    names.add(node.attr)
    return names


def members(cls: type) -> list[str]:
    """The public methods and attributes of a class and its instances, but for those of Python and GNU Radio."""
    if issubclass(cls, enum.Enum):
        return [*cls.__members__, *(name for name, member in vars(cls).items() if isinstance(member, property))]
    ours = [base for base in cls.__mro__ if base.__module__.startswith("freqmeas")]
    return sorted({name for base in ours for name in _declared(base) if not name.startswith("_")})


def public_names(module: Any) -> dict[str, Entry]:
    """What a module exports, and the members of those that are classes."""
    found = {}
    for name in dir(module):
        if name.startswith("_"):
            continue
        thing = getattr(module, name)
        found[name] = describe(name, thing)
        if isinstance(thing, type):
            for member in members(thing):
                found[f"{name}.{member}"] = describe(member, getattr(thing, member, None))
    return found


def estimators() -> dict[str, list[str]]:
    """The names that --estimator takes, with the keys that --set takes and their defaults."""
    return {
        name: [f"{key}={default!r}" for key, default in defaults.items()]
        for name, defaults in freqmeas.estimator_parameters().items()
    }


def wire_slots() -> dict[str, int]:
    """Where each column is on a report wire."""
    reports = freqmeas.from_vectors(1 + np.eye(WIRE_LENGTH))  # report k has a 2 in slot k; 1 and 2 are valid anywhere
    return {name: int(reports[name].argmax()) for name in reports.dtype.names or ()}


def command(*arguments: object) -> str:
    """The standard output of a command that must succeed."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = main([str(argument) for argument in arguments])
    if status != 0:
        raise RuntimeError(f"gr-freqmeas {arguments} ended with {status}")
    return output.getvalue()


def falling_grid(folder: Path, start: str = "2026-01-15T12:00:00Z") -> Path:
    """Write four seconds of mains that fall to 48.9 Hz, as SigMF, which can say when they began."""
    signal = freqmeas.GridSignal(RECORDING_RATE, frequency=[(1, 50), (2, 48.9)], snr_db=70)
    signal.read(4 * RECORDING_RATE).astype("<f4").tofile(folder / "grid.sigmf-data")
    about = {"core:datatype": "rf32_le", "core:sample_rate": RECORDING_RATE, "core:version": "1.0.0"}
    captures = [{"core:sample_start": 0, "core:datetime": start}]
    path = folder / "grid.sigmf-meta"
    path.write_text(json.dumps({"global": about, "captures": captures, "annotations": []}))
    return path


def recording_shape(path: str | Path) -> dict[str, float]:
    """What a sound file holds, by reading all of it."""
    recording = freqmeas.open_recording(path)
    samples = np.concatenate(list(recording.chunks()))
    return {"samp_rate": recording.samp_rate, "samples": len(samples), "channels": samples.shape[1]}


def csv_header(recording: object, options: str) -> list[str]:
    return command("measure", recording, *options.split()).splitlines()[0].split(",")


def time_base(device: str) -> freqmeas.TimeBase:
    """One that starts from what is remembered of this receiver."""
    return freqmeas.TimeBase(50, samp_rate=RECEIVER_RATE, device=device, clock_ppm=0.1)


def calibrate(device: str, ppm: float) -> None:
    """Show a time base ten minutes of a receiver whose crystal is this fast, so that it remembers."""
    observer = time_base(device)
    readings = freqmeas.from_vectors(np.ones(WIRE_LENGTH))
    for second in range(600):
        observer.observe_clock(second, 1.7e9 + second / (1 + ppm / 1e6))
        readings["time_s"] = second
        observer.process(readings)


def grc_platform(folder: Path) -> Any:
    """Companion without its window, with the block files in this folder."""
    from gnuradio import gr
    from gnuradio.grc.core.platform import Platform

    version_parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    options = {"name": "gr-freqmeas", "prefs": gr.prefs(), "version": gr.version(), "version_parts": version_parts}
    if "install_prefix" in inspect.signature(Platform.Config).parameters:  # as in GNU Radio 3.10.12
        options["install_prefix"] = gr.prefix()
    platform = Platform(**options)
    platform.build_library([*platform.config.block_paths, str(folder)])  # the last wins over an installed copy
    return platform


def grc_block(platform: Any, block_id: str, values: Mapping[str, str]) -> Any:
    """The block as it is loaded from a flowgraph that was saved with these values."""
    flowgraph = platform.make_flow_graph()
    flowgraph.options_block.params["id"].set_value("top")
    variable, block = flowgraph.new_block("variable"), flowgraph.new_block(block_id)
    variable.import_data(name="samp_rate", states={}, parameters={"value": "48000"})
    block.import_data(name="block", states={}, parameters=dict(values))
    flowgraph.rewrite()
    return block


def grc_ports(block: Any) -> list[str]:
    """Each port's key, by which a saved wire finds it, and what the port carries."""
    ports = []
    for side, active in (("in", block.active_sinks), ("out", block.active_sources)):
        for port in active:
            if port.domain == "message":
                ports.append(f"{side} {port.key}")
            else:
                ports.append(f"{side} {port.key}: {port.name} {port.dtype}[{port.vlen}]")
    return ports
