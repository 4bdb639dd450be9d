"""What the files of a log are called."""

import datetime
import itertools
import os
import re
from pathlib import Path

DAY_S = 86_400
GRID_EVENTS = "grid-events.csv"
DAY_FILE = re.compile(r"(\d{4}-\d\d-\d\d)(?:\.(\d{1,4}))?\.csv(\.gz)?", re.ASCII)
EVENT_FILE = re.compile(r"(grid-)?events(?:\.\d{1,4})?\.csv", re.ASCII)
TRIP_FILE = re.compile(r"(\d{4})(\d\d)(\d\d)T\d{6}\.\d{6}Z?_[A-Za-z0-9-]*\.wav", re.ASCII)


def date_of(seconds: float) -> str:
    """As the names have it, so that dates compare as text."""
    days = min(max(seconds // DAY_S, -700_000), 2_900_000)
    return (datetime.date(1970, 1, 1) + datetime.timedelta(days)).isoformat()


def is_packed_copy(packed: Path, plain: Path) -> bool:
    """Whether the .gz says that it holds as much as the plain file: its packing was cut short, or kept both."""
    try:
        with packed.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            return int.from_bytes(file.read(), "little") == plain.stat().st_size % 2**32
    except OSError:
        return False


def day_files(folder: Path) -> list[Path]:
    """In the order in which they were written. A day may have several: see `next_part`."""
    found = {name: match for name in os.listdir(folder) if (match := DAY_FILE.fullmatch(name))}
    twins = [name for name in found if f"{name}.gz" in found]
    copies = {f"{name}.gz" for name in twins if is_packed_copy(folder / f"{name}.gz", folder / name)}

    def order(name: str) -> tuple[str, int, bool]:
        day, part, packed = found[name].groups()
        return day, int(part or (0 if packed else 10_000)), not packed

    return [folder / name for name in sorted(found.keys() - copies, key=order)]


def event_files(folder: Path, *, of_grid: bool = False) -> list[Path]:
    found = filter(None, map(EVENT_FILE.fullmatch, sorted(os.listdir(folder))))
    return [folder / name[0] for name in found if bool(name[1]) == of_grid]


def next_part(path: Path) -> Path:
    """A free name, such as 2026-12-20.1.csv, for a file of the log that has to make way."""
    names = (path.with_name(f"{path.name.split('.')[0]}.{part}.csv") for part in itertools.count(1))
    return next(name for name in names if not name.exists() and not name.with_suffix(".csv.gz").exists())
