"""A station's folder: files that only grow, by whole rows, with one writer."""

import contextlib
import functools
import io
import json
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from ..errors import InputError
from ..files import own_tables
from ..files.writing import PathLike, reported, write_whole
from .names import DAY_FILE, EVENT_FILE, next_part

FORMAT_VERSION, READABLE_VERSIONS = 2, (1, 2)
TAIL = 2**16
SYNC_S = 5.0
log = logging.getLogger("freqmeas")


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


def check_version(folder: Path) -> int:
    mark = folder / "format.json"
    try:
        version = json.loads(mark.read_bytes())["version"]
    except FileNotFoundError:  # days that were copied out of a log
        return 0
    except (OSError, ValueError, TypeError, KeyError):
        version = "unreadable"
    if version not in READABLE_VERSIONS:
        raise InputError(f"{mark} has the version {version}, not {FORMAT_VERSION}: upgrade, or choose another folder")
    return int(version)


def mark_version(folder: Path) -> None:
    """Version 2 only adds a file and two columns, so an older log needs nothing else in order to grow."""
    if check_version(folder) != FORMAT_VERSION:
        with reported(folder / "format.json"):
            mark = json.dumps({"format": "gr-freqmeas log", "version": FORMAT_VERSION})
            write_whole(folder / "format.json", f"{mark}\n".encode())


@contextlib.contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Make the folder a log, or check that it is one that we can add to; and keep other monitors out of it."""
    with reported(folder):
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _lock(folder)
    try:
        if not check_version(folder):
            mark_version(folder)
        yield
    finally:
        os.close(descriptor)


def check_free(folder: PathLike) -> None:
    """Refuse a folder that cannot be claimed, before a device is opened for it."""
    with claim(Path(folder)):
        pass


def check_outside(folder: PathLike, outputs: Mapping[str, PathLike | None]) -> None:
    """Refuse outputs (by option) that would be taken for a part of this log, or overwrite one."""
    for option, name in outputs.items():
        path = Path(name or "-").resolve()
        is_logs = DAY_FILE.fullmatch(path.name) or EVENT_FILE.fullmatch(path.name) or path.name == "format.json"
        if is_logs and path.parent == Path(folder).resolve():
            raise InputError(f"{option} {name} is inside the log, and might overwrite a part of it: put it elsewhere")


def _cut_torn_row(file: io.FileIO) -> int:
    """Return the size that is left. After a power cut, the end may also be a run of zeros."""
    end = file.seek(0, os.SEEK_END)
    while end:
        first = file.seek(max(end - TAIL, 0))
        end = first + file.read(end - first).rfind(b"\n") + 1
        if end > first:
            break
    return file.truncate(end)


def _is_as_written(path: Path, header: str) -> bool:
    """Whether it is new, or begins with this very header."""
    if not path.exists():
        return True
    with path.open("rb") as file:
        return header.encode().startswith(file.read(len(header)).rstrip(b"\0"))


def begins_with(path: Path, header: str) -> bool:
    with reported(path):
        return (
            path.suffix == ".csv"
            and path.exists()
            and path.stat().st_size >= len(header)
            and _is_as_written(path, header)
        )


def mend(path: Path, header: str) -> None:
    """Cut off a row that an earlier run left unfinished."""
    if begins_with(path, header):
        RowFile(path, header).close()


def widen(path: Path, narrow: str, wide: str) -> None:
    """Give a file with the narrow header the wide one, and each row the empty cells. One whole copy is always there."""
    if not begins_with(path, narrow):
        return
    mend(path, narrow)
    draft, ending = path.with_name(".unfinished-day.csv"), b"," * (wide.count(",") - narrow.count(",")) + b"\n"
    with reported(path):
        try:
            with path.open("rb") as old, draft.open("wb") as new:
                old.seek(len(narrow))
                new.write(wide.encode())
                new.writelines(block.replace(b"\n", ending) for block in iter(lambda: old.read(TAIL), b""))
                new.flush()
                os.fsync(new.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


class RowFile:
    """Appends rows under a header. A file that a spreadsheet has saved again makes way, even while it is open."""

    def __init__(self, path: Path, header: str) -> None:
        self.path, self._header = path, header
        self._writing, self._closing = threading.Lock(), threading.Lock()
        with reported(path):
            self._open()

    def _open(self) -> None:
        if not _is_as_written(self.path, self._header):
            if not own_tables.has_columns(self.path, self._header.split(",")[:3]):
                raise InputError(
                    f"{self.path} has other columns than this log's: move it away, or choose another folder"
                )
            part = self.path.rename(next_part(self.path))
            log.warning("%s is not as the station left it, so it is now %s", self.path, part.name)
        self._file = io.FileIO(self.path, "a+")
        self._size = _cut_torn_row(self._file)
        if not self._size:
            self._write(self._header.encode())

    def _is_ours(self) -> bool:
        try:
            found = self.path.stat()
        except FileNotFoundError:
            return False
        return found.st_size == self._size and os.path.samestat(found, os.fstat(self._file.fileno()))

    def append(self, rows: str) -> None:
        with self._writing, reported(self.path):
            if not self._is_ours():
                with self._closing:
                    self._file.close()
                    self._open()
            self._write(rows.encode())

    def _write(self, data: bytes) -> None:
        try:
            written = 0
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            self._file.truncate(self._size)
            raise
        self._size += len(data)

    def drop(self, is_unwanted: Callable[[bytes], bool]) -> None:
        """Take these rows out; from any thread. If rows are added meanwhile, it begins again."""
        draft = self.path.with_name(".unfinished.csv")
        for _ in range(10):
            size, rows = self._size, self.path.read_bytes().splitlines(keepends=True)
            kept = [row for row in rows if not is_unwanted(row)]
            if len(kept) == len(rows):
                return
            with draft.open("wb") as file:
                file.writelines(kept)
                file.flush()
                os.fsync(file.fileno())
            with self._writing, self._closing:
                if self._size == size:
                    self._file.close()
                    try:
                        draft.replace(self.path)
                    finally:
                        self._open()
                    return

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
