"""Text that other programs wrote, and text of users' that we write."""

import codecs
import contextlib
import re
from collections.abc import Container, Iterator, Mapping, Sequence

BOMS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8-sig"}
BOMS |= {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
ERASE_LINE = "\r\033[K"


def encoding_of(start: bytes) -> str:
    """The encoding of a text that begins with these bytes."""
    for mark, name in BOMS.items():
        if start.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", start[1:400:2]), ("utf-16-be", start[:400:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return _code_page(start)
    return "utf-8"


def _code_page(data: bytes) -> str:
    """A guess, on which only names depend. General detectors go wrong on a few words among numbers."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    if max(map(len, runs)) < 3 and not re.search(rb"[\xea\xec][\xc2\xf1]", data):  # Russian for kV, or for ms
        return "cp1252"
    letters = b"".join(runs)
    with contextlib.suppress(UnicodeDecodeError):
        if letters.decode("gb2312") and all(len(run) % 2 == 0 for run in runs):
            return "gb18030"
    in_dos = sum(byte < 0xB0 or 0xE0 <= byte <= 0xF1 for byte in letters)  # where each page has its Cyrillic letters
    return "cp866" if in_dos > sum(byte >= 0xC0 or byte in b"\xa8\xb8" for byte in letters) else "cp1251"


def looks_like_text(start: bytes) -> bool:
    text = decode(start)
    return sum(c.isprintable() or c in "\r\n\t" for c in text) > 0.98 * len(text) and bool(
        re.search("[\r\n]|[\\d][,; \t]", text)
    )


def decode(data: bytes) -> str:
    return data.decode(encoding_of(data), "replace")


def csv_cell(text: str) -> str:
    """The text as a cell that a spreadsheet does not take for a formula."""
    if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r"):
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if any(c in text for c in ',;"\t\r\n') else text


def plain(text: str) -> str:
    """The text on one line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def aligned(rows: Sequence[Sequence[str]], numbers: Container[int]) -> str:
    """A table for a terminal. The columns of `numbers` are set to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    padded = (
        [cell.rjust(widths[k]) if k in numbers else cell.ljust(widths[k]) for k, cell in enumerate(row)] for row in rows
    )
    return "\n".join("  ".join(row).rstrip() for row in padded)


def topic_lines(topics: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Each topic's lines, with its name before the first."""
    for heading, texts in topics.items():
        for i, text in enumerate(texts):
            yield f"{'' if i else heading:13}{text}"
