"""Bounds what clients can take: their number, their time and their bytes."""

from __future__ import annotations

import asyncio
import time
from typing import cast

MOST_CLIENTS = 200  # a further one displaces the one that has been idle for longest
IDLE_S = 20.0
MOST_BYTES = 2**14  # of one request
TOO_LARGE = b"HTTP/1.1 431 Request Header Fields Too Large\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


class Connection(asyncio.Protocol):
    """Stands between a socket and the HTTP server's own protocol. It is idle unless `progress` is called."""

    def __init__(self, http: asyncio.Protocol, others: set[Connection]) -> None:
        self._http, self._others = http, others
        self.progress()

    def progress(self) -> None:
        """A whole request has come, or a piece of an answer has gone."""
        self.active, self._received = time.monotonic(), 0

    def drop(self) -> None:
        self._others.discard(self)
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if len(self._others) >= MOST_CLIENTS:
            min(self._others, key=lambda other: other.active).drop()
        self._others.add(self)
        self._http.connection_made(transport)

    def data_received(self, data: bytes) -> None:
        self._received += len(data)
        if self._received <= MOST_BYTES:
            self._http.data_received(data)
        else:
            self._transport.write(TOO_LARGE)
            self._transport.close()

    def eof_received(self) -> bool | None:
        return self._http.eof_received()

    def pause_writing(self) -> None:
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._http.resume_writing()

    def connection_lost(self, error: Exception | None) -> None:
        self._others.discard(self)
        self._http.connection_lost(error)


async def drop_idle(connections: set[Connection]) -> None:
    """It never returns."""
    while True:
        await asyncio.sleep(IDLE_S / 4)
        for connection in [each for each in connections if time.monotonic() - each.active > IDLE_S]:
            connection.drop()
