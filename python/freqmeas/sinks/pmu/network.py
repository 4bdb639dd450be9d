"""The thread that has a PMU's sockets. Each client gets a bounded share of it."""

import contextlib
import math
import selectors
import socket
import threading
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from ...errors import InputError
from ..address import Address, bound
from .clients import Client, Listener, TcpClient, UdpClient
from .stream import Frame

MOST_TCP, MOST_UDP = 32, 16
MOST_WAITING = 20_000  # frames that the thread has not seen
REST_S, READ_SIZE, AT_ONCE = 0.02, 256, 16  # a socket gives so many bytes, or callers, and then rests so long
LAST_WORDS_S = 2.0


def _listening(address: Address) -> tuple[socket.socket, socket.socket]:
    """TCP and UDP on one port."""
    for _ in range(0 if address.port else 10):  # the port that TCP is given may be taken for UDP
        with contextlib.suppress(InputError):
            return _both(address)
    return _both(address)


def _both(address: Address) -> tuple[socket.socket, socket.socket]:
    tcp = bound(address)
    try:
        return tcp, bound(Address(address.host, tcp.getsockname()[1]), socket.SOCK_DGRAM)
    except InputError:
        tcp.close()
        raise


def _resolved(address: Address) -> tuple[socket.AddressFamily, Any]:
    try:
        family, _, _, _, found = socket.getaddrinfo(*address, type=socket.SOCK_DGRAM)[0]
    except (OSError, UnicodeError):
        raise InputError(f"cannot send to {address}, which is no known host: check the name") from None
    if not address.port or address.host == "0.0.0.0":
        raise InputError(f"cannot send to {address}: give the receiver's host and port")
    return family, found


def _plain(address: Any) -> Address:
    """A socket for IPv6 gives a caller's IPv4 address a prefix."""
    return Address(address[0].removeprefix("::ffff:"), address[1])


def _least_needed(clients: Iterable[Client]) -> Client:
    return min(clients, key=lambda client: (client.is_streaming, client.heard_s))


class Network:
    def __init__(self, address: Address, send_to: Address | None, pmu_id: int) -> None:
        target = None if send_to is None else _resolved(send_to)
        self._tcp, self._udp = _listening(address)
        self.address, self._id = Address(address.host, self._tcp.getsockname()[1]), pmu_id
        self._bell, self._ear = socket.socketpair()
        self._own = [self._tcp, self._udp, self._bell, self._ear]
        self._connections: dict[socket.socket, TcpClient] = {}
        self._peers: dict[Any, Client] = {}
        self._listeners: list[Listener] = []
        self._target = _plain(target[1]) if target else None
        if target:
            self._own.append(socket.socket(target[0], socket.SOCK_DGRAM))
            self._listeners.append(Listener(self._own[-1], target[1], pmu_id))
        self._selector = selectors.DefaultSelector()
        self._resting: dict[socket.socket, float] = dict.fromkeys((self._tcp, self._udp), -math.inf)
        self._selector.register(self._ear, selectors.EVENT_READ)
        for each in self._own:
            each.setblocking(False)
        self._waiting: deque[Frame] = deque(maxlen=MOST_WAITING)
        self._latest: Frame | None = None
        self._end_s = math.inf
        self._thread = threading.Thread(target=self._run, name="pmu", daemon=True)
        self._thread.start()

    def put(self, frames: Iterable[Frame]) -> None:
        """From any one thread. It does not wait."""
        self._waiting.extend(frames)
        with contextlib.suppress(OSError):
            self._bell.send(b"!")

    def close(self) -> None:
        """Once the clients have had what is left, or a moment to take it."""
        self._end_s = min(self._end_s, time.monotonic() + LAST_WORDS_S)
        self.put(())
        if self._thread is not threading.current_thread():
            self._thread.join()

    @property
    def _clients(self) -> list[Client]:
        return [*self._connections.values(), *self._peers.values(), *self._listeners]

    def _run(self) -> None:
        try:
            while self._is_needed():
                self._listen()
                self._send()
        finally:
            for each in (*self._own, *self._connections):
                each.close()
            self._selector.close()

    def _is_needed(self) -> bool:
        if self._end_s == math.inf:
            return True
        return time.monotonic() < self._end_s and bool(self._waiting or any(each.has_backlog for each in self._clients))

    def _listen(self) -> None:
        now = time.monotonic()
        for rested in [each for each, until in self._resting.items() if until <= now]:
            del self._resting[rested]
            self._selector.register(rested, selectors.EVENT_READ)
        wake_s = min(
            now + 1, *self._resting.values(), *(each.due_s(self._latest) for each in self._clients), self._end_s
        )
        ready = {key.fileobj for key, _ in self._selector.select(max(wake_s - now, 0))}
        if self._ear in ready:
            self._ear.recv(READ_SIZE)
        for connection in [each for each in self._connections if each in ready]:
            self._rest(connection, REST_S)
            self._read(self._connections[connection])
        for door, answer in ((self._tcp, self._accept), (self._udp, self._receive)):
            if door in ready:
                self._rest(door, REST_S)
                for _ in range(AT_ONCE):
                    with contextlib.suppress(OSError):  # nothing is left, or one caller's fault
                        answer()

    def _rest(self, which: socket.socket, seconds: float) -> None:
        if which not in self._resting:
            self._selector.unregister(which)
        self._resting[which] = time.monotonic() + seconds

    def _read(self, client: TcpClient) -> None:
        try:
            data = client.connection.recv(READ_SIZE)
        except BlockingIOError:
            return
        except OSError:
            client.is_gone = True
            return
        client.hear(data)
        if not data:  # it has closed its own half, and may still be listening
            client.is_gone = not client.is_waiting
            self._rest(client.connection, 1.0)

    def _accept(self) -> None:
        connection, address = self._tcp.accept()
        if len(self._connections) >= MOST_TCP:
            idlest = _least_needed(self._connections.values())
            if idlest.is_streaming:
                connection.close()
                return
            idlest.is_gone = True
            self._drop_the_gone()
        has_listener = self._target is not None and _plain(address).host == self._target.host
        self._connections[connection] = TcpClient(connection, self._id, has_listener)
        self._resting[connection] = -math.inf

    def _receive(self) -> None:
        data, address = self._udp.recvfrom(READ_SIZE)
        peer = self._peers.get(address) or UdpClient(self._udp, address, self._id, _plain(address) == self._target)
        peer.hear(data)
        if address not in self._peers and (peer.is_waiting or peer.wish):
            if len(self._peers) >= MOST_UDP:  # none says that it has left, so a new one must be let in
                _least_needed(self._peers.values()).is_gone = True
                self._drop_the_gone()
            self._peers[address] = peer

    def _send(self) -> None:
        clients = self._clients
        for listener in self._listeners:
            listener.follow(clients)
        for _ in range(len(self._waiting)):
            self._latest = self._waiting.popleft()
            for client in clients:
                client.offer(self._latest)
        now = time.monotonic()
        for client in clients:
            if self._latest and client.due_s(self._latest) <= now:
                client.send(self._latest)
        self._drop_the_gone()

    def _drop_the_gone(self) -> None:
        self._peers = {address: peer for address, peer in self._peers.items() if not peer.is_gone}
        for connection in [each for each, client in self._connections.items() if client.is_gone]:
            self._rest(connection, 0)
            del self._connections[connection], self._resting[connection]
            connection.close()
