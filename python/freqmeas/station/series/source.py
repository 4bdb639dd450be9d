"""The text of one table: a file, packed or not, or a member of a zip archive."""

import re
import unicodedata
import zipfile
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError
from ...files import own_tables
from ...files.text import decode, looks_like_text
from ...recordings import formats

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".log", ".gz", ".zip")
SAMPLE = 2**18  # bytes at each end of a table, from which its layout is worked out


def _plain(data: bytes) -> bytes:
    """In UTF-8, with the usual forms of digits and spaces."""
    if not data.isascii():
        data = unicodedata.normalize("NFKC", decode(data)).replace("\ufeff", "").replace("\u2212", "-").encode()
    return data if data.endswith(b"\n") else data + b"\n"


@dataclass(frozen=True)
class Source:
    path: Path
    member: str | None = None
    entity: bytes | None = None
    """For Home Assistant's export: only the title row counts, and the rows that begin with this."""

    def __str__(self) -> str:
        return str(self.path) if self.member is None else f"{self.member} in {self.path}"

    def _chosen(self, data: bytes) -> bytes:
        if self.entity is None:
            return data
        return b"".join(re.findall(rb'(?m)^"?(?:entity_id|%s)"?[,;\t].*\n' % re.escape(self.entity), data))

    def blocks(self, first: int = 0) -> Iterator[bytes]:
        """Whole lines, from this byte on."""
        with own_tables.opened(self.path, self.member) as file:
            for data, _, _ in own_tables.pieces(self.path, file, first):
                if lines := self._chosen(_plain(data)):
                    yield lines

    def head(self) -> bytes:
        with own_tables.opened(self.path, self.member) as file:
            start = file.read(own_tables.START)
        if not start.strip():
            raise InputError(f"{self} is empty: copy it again")
        if formats.by_name(self.path) not in (None, "csv") or not looks_like_text(start):
            if self.member is None and formats.is_foreign(self.path) and self.path.suffix.lower() not in SUFFIXES:
                formats.detect(self.path)  # which names the format, and the cure
            raise InputError(f"{self} is no table of readings: for a waveform, use `gr-freqmeas measure`")
        data = next(self.blocks(), b"")
        return data[: data.find(b"\n", SAMPLE) + 1 or None]

    def tail(self) -> bytes:
        """The last lines. All of a packed file has to be unpacked for them."""
        with own_tables.opened(self.path, self.member) as file:
            first = 0 if self.entity else max(file.seek(0, 2) - SAMPLE, 0)
        data = b"".join(deque(self.blocks(first), 2))[-SAMPLE:]
        return data[data.find(b"\n") + 1 :] if first or len(data) == SAMPLE else data


def is_table_name(name: str) -> bool:
    parts = Path(name).parts
    return name.lower().endswith(SUFFIXES) and not any(part.startswith((".", "__MACOSX")) for part in parts)


def sources(path: Path) -> list[Source]:
    if path.suffix.lower() != ".zip":
        return [Source(path)]
    try:
        with zipfile.ZipFile(path) as archive:
            names = [each.filename for each in archive.infolist() if not each.is_dir()]
    except zipfile.BadZipFile:
        raise InputError(f"{path} is cut short or damaged, and cannot be unpacked: copy it again") from None
    if not names:
        raise InputError(f"{path} is an empty archive: copy it again")
    return [Source(path, name) for name in sorted(filter(is_table_name, names)) or names[:1]]
