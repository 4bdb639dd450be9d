"""Which files of a log may be fetched."""

from pathlib import Path

from ..station import names

TYPES = {".csv": "text/csv", ".gz": "application/gzip", ".wav": "audio/wav"}


def log_file(folder: Path | None, name: str) -> Path | None:
    """Only what a station writes, and never through a link."""
    trip = name.removeprefix("trips/")
    is_trip = trip != name and names.TRIP_FILE.fullmatch(trip)
    if folder is None or not (is_trip or names.DAY_FILE.fullmatch(name) or names.EVENT_FILE.fullmatch(name)):
        return None
    try:
        path = folder.resolve() / name
        return path if path.is_file() and path.resolve() == path else None
    except (OSError, RuntimeError):  # a name that is too long, or links in a loop
        return None
