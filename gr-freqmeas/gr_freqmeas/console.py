"""What the person at the terminal is told."""

from __future__ import annotations

import contextlib
import ctypes
import logging
import os
import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING

from freqmeas.files.text import ERASE_LINE, plain

if TYPE_CHECKING:
    from freqmeas import Recording, Summary


def note(message: str) -> None:
    """One line on standard error, which leaves standard output to the data."""
    start = ERASE_LINE if sys.stderr.isatty() else ""
    with contextlib.suppress(OSError):  # the terminal may have been closed
        print(f"{start}gr-freqmeas: {plain(message)}", file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        for line in self.format(record).splitlines() if record.exc_info else [record.getMessage()]:
            note(line)


@contextlib.contextmanager
def library_log_as_notes() -> Iterator[None]:
    log, handler = logging.getLogger("freqmeas"), _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def conclude(summary: Summary, *, brief: bool) -> None:
    """The summary, or only its first line as a note; then the warnings."""
    if brief:
        note(str(summary).splitlines()[0])
    else:
        print(summary, flush=True)
    for warning in summary.warnings:
        note(warning)


def list_channels(recording: Recording) -> None:
    for k, name in enumerate(recording.names):
        unit = f"  [{recording.units[k]}]" if k < len(recording.units) and recording.units[k] else ""
        print(plain(f"{k + 1:3}  {name or '(no name)'}{unit}"))
    for three in recording.voltage_sets:
        print(f"three-phase voltage: --channels {','.join(str(k + 1) for k in three)}")


@contextlib.contextmanager
def stdout_for_python_only() -> Iterator[None]:
    """What drivers print to standard output goes to standard error meanwhile, and not into a CSV."""
    if sys.stdout is not sys.__stdout__:
        yield
        return
    print(end="", flush=True)
    with open(os.dup(1), "w", encoding="utf-8") as ours, contextlib.redirect_stdout(ours):
        os.dup2(2, 1)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
            os.dup2(ours.fileno(), 1)


@contextlib.contextmanager
def drivers_silenced() -> Iterator[None]:
    """Looking for devices, drivers complain of every one that is not there."""
    kept = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        with stdout_for_python_only():
            yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)


@contextlib.contextmanager
def terminal_may_close() -> Iterator[None]:
    """If it has by the end, what is still to be said goes nowhere, and is no error."""
    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
    try:
        yield
    finally:
        with open(os.devnull, "wb") as nowhere:
            for descriptor in terminals:
                if not os.isatty(descriptor):
                    os.dup2(nowhere.fileno(), descriptor)
