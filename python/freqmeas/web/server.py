"""The server's process. It reads a `Setup`, answers with its address or an error, and then reads `News`."""

import asyncio
import contextlib
import logging
import os
import pickle
import socket
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from aiohttp import web
from aiohttp.http import HttpProcessingError

from ..errors import InputError
from ..files.text import plain
from ..sinks.address import Address, bound
from .connections import Connection, drop_idle
from .event_list import EventList
from .news import Setup
from .past import Past
from .present import Present
from .routes import Routes

INDEX_EVERY_S, EVENTS_EVERY_S = 60.0, 0.5
NICENESS = 10


class _OwnFaults(logging.StreamHandler):
    """One line for each, and none for what a client does wrong."""

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        if not isinstance(error, HttpProcessingError | ConnectionError):
            super().emit(record)

    def format(self, record: logging.LogRecord) -> str:
        cause = f": {record.exc_info[1]!r}" if record.exc_info else ""
        return plain(f"gr-freqmeas: {record.getMessage()}{cause}")


def _repeat(job: Callable[[], None], pause_s: float) -> None:
    def run() -> None:
        while True:
            job()
            time.sleep(pause_s)

    threading.Thread(target=run, daemon=True).start()


def _listen_to_station(present: Present) -> None:
    try:
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while True:
                present.take(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer(message: Address | str) -> None:
    pickle.dump(message, sys.stdout.buffer)
    sys.stdout.flush()


async def _serve(routes: Routes, listener: socket.socket) -> None:
    runner = web.AppRunner(routes.application(), access_log=None)
    await runner.setup()
    http, connections = runner.server, set[Connection]()
    assert http
    await asyncio.get_running_loop().create_server(lambda: Connection(http(), connections), sock=listener, backlog=256)
    await drop_idle(connections)


def main() -> None:
    logging.basicConfig(handlers=[_OwnFaults()])
    setup: Setup = pickle.load(sys.stdin.buffer)
    try:
        listener = bound(setup.address)
    except InputError as error:
        _answer(str(error))
        return
    if sys.platform != "win32":
        os.nice(NICENESS)
    setup = setup._replace(address=Address(*listener.getsockname()[:2]))
    folder, present = Path(setup.log) if setup.log else None, Present()
    past, events = Past(folder) if folder else None, EventList(folder, setup.zone)
    routes = Routes(setup, present, past, events, lambda: print("reset", flush=True))
    _answer(setup.address)
    threading.Thread(target=_listen_to_station, args=(present,), daemon=True).start()
    _repeat(lambda: events.refresh(present.events), EVENTS_EVERY_S)
    if past:
        _repeat(past.refresh, INDEX_EVERY_S)
    asyncio.run(_serve(routes, listener))
