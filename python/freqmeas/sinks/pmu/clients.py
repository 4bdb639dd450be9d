"""One client of a PMU: what it has asked for, and what waits to be sent to it."""

import contextlib
import math
import socket
import time
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

from .commands import Command, CommandReader
from .frames import Kind
from .stream import Frame

ANSWERS = {Command.HEADER: Kind.HEADER, Command.CFG_1: Kind.CFG_1, Command.CFG_2: Kind.CFG_2, Command.CFG_3: Kind.CFG_3}
MOST_QUESTIONS = 8  # that wait for their answer
BACKLOG_S, LEAST_BACKLOG = 30, 100  # of frames, beyond which a client is dropped
SEND_BUFFER = 2**15
PAUSE_S = 0.01  # between two frames: many clients take one from each read, and lose the next
HURRIED_PAUSE_S, HURRY_AFTER_S = 0.002, 0.5  # for a client that is so far behind
REMINDER_S = 60.0  # how often a listener that cannot ask gets the configuration


class Wish(NamedTuple):
    heard_s: float
    for_data: bool


class Client:
    """`send` is called now and then, and sends at most one frame.

    One that `has_listener` gets only answers: its data go to the `Listener`, which follows its `wish`.
    """

    def __init__(self, pmu_id: int, has_listener: bool = False) -> None:
        self._has_listener = has_listener
        self.wish: Wish | None = None
        self.is_streaming, self.is_gone, self.heard_s = False, False, time.monotonic()
        self._reader = CommandReader(pmu_id)
        self._questions: deque[Kind] = deque()
        self._backlog: deque[Frame] = deque()
        self._changes: int | None = None
        """Those of the configuration that it knows."""
        self._unsent, self._free_s = b"", -math.inf

    def _transmit(self, data: bytes) -> int:
        """Return how many bytes went."""
        raise NotImplementedError

    def hear(self, data: bytes) -> None:
        for command in self._reader.read(data):
            self.heard_s = time.monotonic()
            if command in ANSWERS:
                if len(self._questions) < MOST_QUESTIONS:
                    self._questions.append(ANSWERS[command])
            elif self._has_listener:
                self.wish = Wish(self.heard_s, command == Command.START)
            else:
                self._stream(command == Command.START)

    def _stream(self, is_wanted: bool) -> None:
        self.is_streaming = is_wanted
        if not is_wanted:
            self._backlog.clear()

    def offer(self, frame: Frame) -> None:
        if self.is_streaming:
            self._backlog.append(frame)
            self.is_gone |= len(self._backlog) > max(BACKLOG_S * frame.configuration.rate, LEAST_BACKLOG)

    @property
    def has_backlog(self) -> bool:
        return bool(self._backlog or self._unsent)

    @property
    def is_waiting(self) -> bool:
        """Whether it expects anything more."""
        return self.is_streaming or self.has_backlog or bool(self._questions)

    def due_s(self, latest: Frame | None) -> float:
        """When `send` next has work, on the monotonic clock."""
        return self._free_s if latest and (self.has_backlog or self._questions) else math.inf

    def _next(self, latest: Frame) -> bytes:
        current = self._backlog[0] if self._backlog else latest
        if self._questions:
            kind = self._questions.popleft()
        elif self._changes not in (None, current.changes):
            kind = Kind.CFG_2
        else:
            return self._backlog.popleft().data
        if kind != Kind.HEADER:
            self._changes = current.changes
        return current.about(kind)

    def send(self, latest: Frame) -> None:
        self._unsent = self._unsent or self._next(latest)
        self._unsent = self._unsent[self._transmit(self._unsent) :]
        rate = latest.configuration.rate
        is_behind = len(self._backlog) > max(HURRY_AFTER_S * rate, 2) and not self._unsent
        self._free_s = time.monotonic() + min(HURRIED_PAUSE_S if is_behind else PAUSE_S, 0.5 / rate)


class TcpClient(Client):
    def __init__(self, connection: socket.socket, pmu_id: int, has_listener: bool) -> None:
        super().__init__(pmu_id, has_listener)
        self.connection = connection
        connection.setblocking(False)
        with contextlib.suppress(OSError):  # it may have hung up already
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER)

    def _transmit(self, data: bytes) -> int:
        try:
            return self.connection.send(data)
        except BlockingIOError:
            return 0
        except OSError:
            self.is_gone = True
            return 0


class UdpClient(Client):
    def __init__(self, through: socket.socket, address: Any, pmu_id: int, has_listener: bool = False) -> None:
        super().__init__(pmu_id, has_listener)
        self._through, self._address = through, address

    def _transmit(self, data: bytes) -> int:
        with contextlib.suppress(OSError):  # a datagram may be lost anyway
            self._through.sendto(data, self._address)
        return len(data)


class Listener(UdpClient):
    """Gets data without having asked."""

    def __init__(self, through: socket.socket, address: Any, pmu_id: int) -> None:
        super().__init__(through, address, pmu_id)
        self.is_streaming, self._reminded_utc = True, math.inf

    def follow(self, clients: Iterable[Client]) -> None:
        """The latest wish of those who are still there."""
        wishes = [client.wish for client in clients if client.wish]
        self._stream(max(wishes).for_data if wishes else True)

    def offer(self, frame: Frame) -> None:
        if self.is_streaming and abs(frame.stamp.second - self._reminded_utc) >= REMINDER_S:
            self._reminded_utc = frame.stamp.second
            self._questions.append(Kind.CFG_2)
        super().offer(frame)
        if self.is_gone:
            self.is_gone = False
            self._backlog.clear()
