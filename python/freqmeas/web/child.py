"""Starts the server's process, and starts it again if it ends."""

import contextlib
import logging
import os
import pickle
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO

from ..errors import InputError
from ..sinks.address import Address
from .news import News, Setup

PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from freqmeas.web.server import main; main()"
RETRY_S = 5.0
log = logging.getLogger("freqmeas")


class Child:
    """It ends when its input does, so it cannot outlive a station that is killed."""

    def __init__(self, setup: Setup, on_reset: Callable[[str | None], object] | None) -> None:
        self._on_reset = on_reset
        self._lock, self._closed, self._retry_at = threading.Lock(), False, 0.0
        self.address = self._start(setup)
        self._setup = setup._replace(address=self.address)

    def _start(self, setup: Setup) -> Address:
        self._process = subprocess.Popen(
            [sys.executable, "-c", PROGRAM, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            start_new_session=True,
        )
        assert self._process.stdout
        try:
            self._send(setup)
            answer: Address | str = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            answer = "the page's server did not start: `gr-freqmeas doctor` says what to install"
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()
        if isinstance(answer, str):
            self._end()
            raise InputError(answer)
        return answer

    def _listen(self, output: IO[bytes]) -> None:
        """Each line that follows its answer asks for a reset."""
        with output:
            for _ in output:
                if self._on_reset:
                    self._on_reset(None)

    def _send(self, message: Setup | News) -> None:
        assert self._process.stdin
        self._process.stdin.write(pickle.dumps(message))
        self._process.stdin.flush()

    def tell(self, news: News) -> None:
        """This waits if the server does not listen."""
        try:
            self._send(news)
        except (OSError, ValueError):
            with self._lock:
                if not self._closed and time.monotonic() >= self._retry_at:
                    self._restart()

    def _restart(self) -> None:
        self._end()
        self._retry_at = time.monotonic() + RETRY_S
        try:
            self._start(self._setup)
            log.warning("the page's server had ended, and was started again")
        except (InputError, OSError) as error:
            log.warning("the page's server has ended: %s", error)

    def _end(self) -> None:
        assert self._process.stdin
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._end()
