"""Imports point one way, as docs/architecture.md says."""

import ast
import functools
import re

from helpers import ROOT

LIBRARY, COMMAND = ROOT / "python/freqmeas", ROOT / "gr-freqmeas/gr_freqmeas"


@functools.cache
def imported(path, top):
    return set(_imported(path, top))


def _imported(path, top):
    """The dotted names that a file imports, anywhere in it."""
    package = path.relative_to(top.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield from (".".join(filter(None, (*base, node.module, alias.name))) for alias in node.names)


def importers(top, module):
    files = [path for path in top.rglob("*.py") if any(name.split(".")[0] == module for name in imported(path, top))]
    return {path.relative_to(top).parts[0] for path in files}


def test_a_package_imports_only_those_above_it_in_the_table():
    cells = re.findall(r"(?m)^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text())
    order = re.findall(r"`(\w+)", " ".join(cells))
    assert {*order, "__init__", "__pycache__"} >= {path.stem for path in LIBRARY.iterdir()}
    for path in set(LIBRARY.rglob("*.py")) - {LIBRARY / "__init__.py"}:
        own = path.relative_to(LIBRARY).parts[0].removesuffix(".py")
        for name in imported(path, LIBRARY):
            if name.startswith("freqmeas."):
                assert order.index(name.split(".")[1]) <= order.index(own), f"{path} imports {name}"


def test_frameworks_stay_at_the_edge():
    assert importers(LIBRARY, "gnuradio") == {"blocks", "qt"}
    assert importers(LIBRARY, "pmt") == {"blocks"}
    assert importers(LIBRARY, "pyqtgraph") == {"qt"}
    for binding in ("PyQt5", "PyQt6", "PySide2", "PySide6"):
        assert not importers(LIBRARY, binding) | importers(COMMAND, binding)
    assert not importers(LIBRARY, "argparse") | importers(LIBRARY, "gr_freqmeas")
    assert importers(COMMAND, "argparse") == {"main.py", "commands"}
