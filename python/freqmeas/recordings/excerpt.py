"""A part of a recording."""

from collections.abc import Iterator

from ..errors import InputError, number
from ..report import Array
from .base import Recording

LATEST_S = 1e9


def check_part(start_s: float | None, end_s: float | None) -> None:
    first = 0.0 if start_s is None else number("--from", start_s, 0, LATEST_S, "s")
    if end_s is not None and number("--to", end_s, 0, LATEST_S, "s") <= first:
        raise InputError(f"--to {end_s:g} is not after the start at {first:g} s: give seconds from the file's start")


class Excerpt(Recording):
    """From `start_s` to `end_s`, which count from the first sample of the whole."""

    def __init__(self, whole: Recording, start_s: float, end_s: float | None) -> None:
        vars(self).update({name: getattr(whole, name) for name in Recording.__annotations__}, **vars(whole))
        self._whole, self._first = whole, round(start_s * whole.samp_rate)
        self._count = None if end_s is None else round(end_s * whole.samp_rate) - self._first
        self.offset_s = self._first / whole.samp_rate
        if whole.start is not None:
            self.start = whole.start + self.offset_s
        if whole.length is not None:
            if self._first >= whole.length:
                raise self._too_late(whole.length)
            self.length = min(whole.length - self._first, whole.length if self._count is None else self._count)

    def _too_late(self, length: int | None) -> InputError:
        end = "" if length is None else f" at {length / self.samp_rate:.2f} s"
        return InputError(f"{self.path} ends{end}, before --from {self.offset_s:g}: give an earlier time")

    def _read(self, columns: list[int]) -> Iterator[Array]:
        done = 0
        for chunk in self._whole._read_from(columns, self._first):
            yield chunk if self._count is None else chunk[: self._count - done]
            done += len(chunk)
            if self._count is not None and done >= self._count:
                return
        if not done:
            raise self._too_late(None)
