"""Say what is installed, what is missing and how to get it, and whether sound can be captured."""

import argparse
import importlib
import platform
import shutil
import sys

import freqmeas
from freqmeas.live import alsa

from .. import console, radio
from .grc import block_folder

CARD_RATE = 48_000
GNU_RADIO = "apt install gnuradio; then use /usr/bin/python3, or a venv made from it with --system-site-packages"
# Module, what needs it, how to get it.
MODULES = (
    ("numpy", "everything", "apt install python3-numpy, or pip install numpy"),
    ("numba", "everything", "apt install python3-numba, or pip install numba"),
    ("soundfile", "measure", "apt install python3-soundfile, or pip install soundfile"),
    ("tqdm", "measure", "apt install python3-tqdm, or pip install tqdm"),
    ("scipy", "MATLAB files", "apt install python3-scipy, or pip install scipy"),
    ("dpkt", "packet captures", "apt install python3-dpkt, or pip install dpkt"),
    ("matplotlib", "--plot", "apt install python3-matplotlib, or pip install matplotlib"),
    ("gnuradio.gr", "the blocks, demo and grc", GNU_RADIO),
    ("gnuradio.qtgui", "windows", GNU_RADIO),
    ("pyqtgraph", "the Grid Monitor", "apt install python3-pyqtgraph, or pip install pyqtgraph"),
    ("zmq", "--zmq", "apt install python3-zmq, or pip install pyzmq"),
    ("aiohttp", "--web", "apt install python3-aiohttp, or pip install aiohttp"),
    ("prometheus_client", "--web", "apt install python3-prometheus-client, or pip install prometheus-client"),
    ("paho.mqtt", "--mqtt", "apt install python3-paho-mqtt, or pip install paho-mqtt"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The doctor has no options."""


def _import(name: str) -> tuple[bool, str]:
    """Whether the module loads, and its version or the reason."""
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError:
        return False, "not installed"
    except Exception as error:  # such as a binary that was built for another NumPy
        return False, f"does not load ({(str(error).strip() or type(error).__name__).splitlines()[0]})"
    return True, module.version() if name == "gnuradio.gr" else getattr(module, "__version__", "")


def _gtk() -> bool:
    try:
        gi = importlib.import_module("gi")
        gi.require_version("Gtk", "3.0")
        gi.require_foreign("cairo")
    except (ImportError, ValueError):
        return False
    return True


def _capture() -> tuple[bool, str]:
    """Whether the default sound input gives samples; and their level, or the reason and the cure."""
    import numpy as np
    from gnuradio import blocks, gr

    ours, flowgraph, sink = radio.blocks(), gr.top_block(), blocks.vector_sink_f()
    try:
        with alsa.quietly(), console.drivers_silenced():
            flowgraph.connect(ours.sound_card_input(CARD_RATE), blocks.head(gr.sizeof_float, CARD_RATE // 4), sink)
            ours.run(flowgraph)
    except freqmeas.InputError as error:
        return False, f"{error}; only `monitor --device` needs one"
    level = float(np.std(np.nan_to_num(sink.data())))
    return True, f"the default input works, at a level of {level:.2g} RMS (0.1 to 0.5 is right for mains)"


def run(args: argparse.Namespace) -> int:
    print(f"gr-freqmeas {freqmeas.__version__} on Python {platform.python_version()} ({sys.executable})")
    checks = [(name, *_import(name), need, cure) for name, need, cure in MODULES]
    companion, folder = shutil.which("gnuradio-companion"), block_folder()
    checks += [
        ("Companion", bool(companion), companion or "not on the PATH", "grc", "apt install gnuradio"),
        ("GTK 3", _gtk(), "", "grc", "apt install gir1.2-gtk-3.0 python3-gi-cairo"),
        ("GRC files", bool(folder), str(folder or "not found"), "grc", "install gr-freqmeas again"),
    ]
    for name, present, detail, need, cure in checks:
        advice = "" if present else f"; needed for {need}: {cure}"
        print(f"{'ok' if present else 'MISSING':8}{name:19}{detail or ('' if present else 'not installed')}{advice}")
    if all(present for name, present, *_ in checks if name in ("numpy", "numba", "gnuradio.gr")):
        works, detail = _capture()
        print(f"{'ok' if works else 'NOTE':8}{'sound capture':19}{detail}")
    if all(present for _, present, _, need, _ in checks if need == "everything"):
        print("\nEstimators, and their parameters for --set:")
        for name, parameters in freqmeas.estimator_parameters().items():
            default = " (default)" if name == freqmeas.DEFAULT_ESTIMATOR else ""
            print(f"  {name}{default}:", *(f"{key}={value}" for key, value in parameters.items()))
    return 0 if all(check[1] for check in checks) else 1
