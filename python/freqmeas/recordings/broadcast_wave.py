"""The time of a WAV file's first sample, in the `bext` chunk of EBU Tech 3285."""

import datetime
import re
import struct

from .cells import iso_time, posix_time

# Description, originator, its reference, date, time, samples since midnight, version; then nothing that we use.
BEXT = struct.Struct("<256s32s32s10s8sQH254x")
ORIGINATOR = b"gr-freqmeas"


def start_of(chunk: bytes, samp_rate: float) -> tuple[float | None, bool]:
    """Seconds since 1970, and whether they are UTC. The chunk has no zone, so ours say it in the description."""
    description, originator, _, date, clock, samples, _ = BEXT.unpack(chunk[: BEXT.size].ljust(BEXT.size, b"\0"))
    if originator.startswith(ORIGINATOR):
        return iso_time(description.decode("latin-1"))
    fields = re.fullmatch(rb"(\d{4})\D(\d\d)\D(\d\d)(\d\d)\D(\d\d)\D(\d\d)", date + clock)
    if not fields:
        return None, False
    year, month, day, hours, minutes, seconds = map(int, fields.groups())
    by_clock, by_count = 3600 * hours + 60 * minutes + seconds, samples / samp_rate
    # The count is finer; but it may be a time code, or a place in an editor's project.
    return posix_time(year, month, day, by_count if abs(by_count - by_clock) < 2 else by_clock), False


def stamped(wav: bytes, start: float, zone: str, samp_rate: float) -> bytes:
    """The WAV file with a chunk that gives this start."""
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=start)
    text = moment.isoformat(timespec="microseconds").encode()
    samples = round(start % 86_400 * samp_rate)
    chunk = BEXT.pack(b"first sample at " + text + zone.encode(), ORIGINATOR, b"", text[:10], text[11:19], samples, 1)
    after_format = 20 + int.from_bytes(wav[16:20], "little")
    body = wav[8:after_format] + b"bext" + struct.pack("<I", len(chunk)) + chunk + wav[after_format:]
    return b"RIFF" + struct.pack("<I", len(body)) + body
