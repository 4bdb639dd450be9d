"""Which Qt the monitor takes. A process can hold only one, so each test has its own."""

import importlib.util
import os
import sys

from helpers import ROOT, missing, need_gnuradio, run

need_gnuradio()
if importlib.util.find_spec("PyQt6") is None:
    missing("PyQt6")
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYQTGRAPH_QT_LIB"}
ENVIRONMENT["QT_QPA_PLATFORM"] = "offscreen"

# As in GNU Radio after 3.10: there is no Qt 5, and its qtgui loads Qt 6.
ON_QT_6 = """
import sys, threading, types
import pytest
sys.modules["PyQt5"] = None
sys.modules["gnuradio.qtgui"] = types.ModuleType("qtgui")
import PyQt6.QtCore
from gr_freqmeas import radio, window
application, stop = window.application(), threading.Event()
widget = radio.blocks().grid_monitor().widget
window.show_while(widget, stop.set, stop)
print("shown on Qt", PyQt6.QtCore.qVersion(), isinstance(widget, PyQt6.QtCore.QObject))
class MonitorTests:
    def pytest_collection_modifyitems(self, items):
        items[:] = [item for item in items if "qt" in item.fixturenames]
sys.exit(pytest.main(sys.argv[1:], plugins=[MonitorTests()]))
"""


def test_the_monitors_tests_pass_on_qt_6():
    files = ("tests/blocks/test_failing.py", "tests/sinks/test_sinks.py")
    options = ("-q", "-p", "no:cacheprovider", "--assert=plain")
    said = run(sys.executable, "-c", ON_QT_6, *options, *files, env=ENVIRONMENT, cwd=ROOT, timeout=140).stdout
    assert said.startswith("shown on Qt 6.") and said.splitlines()[0].endswith("True")
    assert " passed" in said and "skipped" not in said


def test_with_both_installed_it_takes_gnu_radios_even_if_it_comes_first():
    script = """
from freqmeas.qt.monitor import MonitorWidget
from gnuradio import qtgui
assert MonitorWidget.__base__ in qtgui.RangeWidget.__mro__
"""
    assert run(sys.executable, "-c", script, env=ENVIRONMENT).returncode == 0
