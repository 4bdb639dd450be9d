"""A station's folder: files that only grow, by whole rows, with one writer."""

import contextlib
import functools
import json
import os
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError
from ..files.writing import PathLike, reported, write_whole

FORMAT_VERSION = 1
TAIL = 2**16
SYNC_S = 5.0


def _lock(folder: Path) -> int:
    """Return a descriptor that holds the lock, which the system releases however we end."""
    if sys.platform == "win32":
        import msvcrt

        descriptor = os.open(folder / "lock", os.O_RDWR | os.O_CREAT)
        take = functools.partial(msvcrt.locking, descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        take = functools.partial(fcntl.flock, descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    try:
        take()
    except (BlockingIOError, PermissionError):
        os.close(descriptor)
        raise InputError(f"another monitor is logging to {folder}: stop it, or choose another folder") from None
    return descriptor


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make the folder a log, or check that it is one that we can add to; and keep other monitors out of it."""
    with reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _lock(folder)
    try:
        mark = folder / "format.json"
        if not mark.exists():
            with reported(mark):
                write_whole(mark, json.dumps({"format": "gr-freqmeas log", "version": FORMAT_VERSION}).encode() + b"\n")
        try:
            version = json.loads(mark.read_bytes())["version"]
        except (OSError, ValueError, TypeError, KeyError):
            version = "unreadable"
        if version != FORMAT_VERSION:
            raise InputError(
                f"{mark} has the version {version}, not {FORMAT_VERSION}: upgrade, or choose another folder"
            )
        yield
    finally:
        os.close(descriptor)


def check_free(folder: PathLike) -> None:
    """Refuse a folder that cannot be claimed, before a device is opened for it."""
    with claim(Path(folder)):
        pass


class RowFile:
    """Appends rows under a header. A row that an earlier run left unfinished is cut off first."""

    def __init__(self, path: Path, header: str) -> None:
        self.path = path
        self._closing = threading.Lock()
        with reported(path):
            self._file = path.open("a+b", buffering=0)
        try:
            with reported(path):
                self._mend(header.encode())
        except InputError:
            self._file.close()
            raise

    def _read(self, first: int, count: int) -> bytes:
        self._file.seek(first)
        return self._file.read(count)

    def _mend(self, header: bytes) -> None:
        start = self._read(0, len(header))
        if not header.startswith(start.rstrip(b"\0")):
            raise InputError(f"{self.path} has other columns than this log's: move it away, or choose another folder")
        end = self._file.seek(0, os.SEEK_END)
        while end:  # after a power cut, the end may also be a run of zeros
            first = max(end - TAIL, 0)
            end = first + self._read(first, end - first).rfind(b"\n") + 1
            if end > first:
                break
        self._file.truncate(end)
        self._size = end
        if not end:
            self.append(header.decode())

    def append(self, rows: str) -> None:
        data = rows.encode()
        with reported(self.path):
            try:
                written = 0
                while written < len(data):
                    written += self._file.write(data[written:])
            except OSError:
                self._file.truncate(self._size)
                raise
        self._size += len(data)

    def sync(self) -> None:
        """Have the rows put on the disk itself; from any thread. What cannot be synced, `append` will find at fault."""
        with self._closing, contextlib.suppress(OSError):
            if not self._file.closed:
                os.fsync(self._file.fileno())

    def close(self) -> None:
        self.sync()
        with self._closing:
            self._file.close()


class Syncer:
    """Syncs files every few seconds, in a thread of its own: an SD card can take longer than a capture may wait."""

    def __init__(self, files: Callable[[], list[RowFile]]) -> None:
        self._files, self._closed = files, threading.Event()
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self) -> None:
        while not self._closed.wait(SYNC_S):
            for file in self._files():
                file.sync()

    def close(self) -> None:
        self._closed.set()
