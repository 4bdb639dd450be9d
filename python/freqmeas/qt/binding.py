"""Qt and pyqtgraph, on the binding that the program has loaded, or else on GNU Radio's.

Widgets of two bindings cannot share a window. pyqtgraph takes the binding that is loaded, but where none is, it takes
the newest that is installed, which need not be GNU Radio's.
"""

import contextlib
import os
import sys

if not os.environ.get("PYQTGRAPH_QT_LIB") and not any(name.endswith(".QtCore") for name in list(sys.modules)):
    with contextlib.suppress(ImportError):  # GNU Radio may be built without Qt
        import gnuradio.qtgui  # noqa: F401

import pyqtgraph as pg
from pyqtgraph.Qt import QT_LIB, QtCore, QtGui, QtWidgets

__all__ = ["QT_LIB", "QtCore", "QtGui", "QtWidgets", "pg"]
