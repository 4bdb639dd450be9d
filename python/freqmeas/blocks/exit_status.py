"""A program whose flowgraph has failed does not exit with 0, unless it has looked at the error.

A script from Companion never looks: it waits for the flowgraph, and returns.
"""

import atexit
import contextlib
import gc
import io
import os
import threading

unheeded = threading.Event()


@atexit.register
def _exit_with_failure() -> None:
    if not unheeded.is_set():
        return
    # Only `_exit` can change the status by now, and it would lose what open files have not yet written.
    for candidate in gc.get_objects():
        if issubclass(type(candidate), io.IOBase):
            with contextlib.suppress(OSError, ValueError):
                candidate.flush()
    os._exit(1)
