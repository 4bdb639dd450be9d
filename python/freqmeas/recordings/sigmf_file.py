"""SigMF, through the sigmf package."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, number, whole
from ..report import Array
from .base import CHUNK_VALUES, MOST_CHANNELS, FrontEnd, check_missing, missing
from .cells import iso_time
from .receiver import ReceiverRecording

LARGEST_METADATA = 2**26


class Sigmf(ReceiverRecording):
    def __init__(self, path: Path, samp_rate: float | None, front_end: FrontEnd) -> None:
        try:
            from sigmf import sigmffile
        except ImportError:
            raise InputError("SigMF files need the sigmf package: pip install sigmf") from None
        self.path = path
        files = [path] if path.suffix == ".sigmf" else [path.with_suffix(f".sigmf-{end}") for end in ("meta", "data")]
        if path.suffix != ".sigmf" and files[0].stat().st_size > LARGEST_METADATA:
            raise InputError(f"{files[0]} is over 64 MB, so it is no SigMF metadata: check the name")
        with self._refusing():
            self._file = file = sigmffile.fromfile(str(path), skip_checksum=True)
            if file.data_file is None and getattr(file, "data_buffer", None) is None:
                raise InputError(f"{files[-1].name} is missing")
            stated = file.get_global_field("core:sample_rate")
            self._channels = whole("core:num_channels", file.get_global_field("core:num_channels", 1), 1, MOST_CHANNELS)
            self._count = int(file.sample_count)
            is_complex = file.get_global_field("core:datatype").startswith("c")
            rate = samp_rate if stated is None else number("core:sample_rate", stated, 1, 1e10, "S/s")
            self._gaps = self._find_gaps(file.get_captures(), rate or 1)
        if rate is None or samp_rate not in (None, rate):
            cure = "does not say its rate: give" if rate is None else f"states its own rate, {rate:.10g} S/s: leave out"
            raise InputError(f"{path} {cure} --samp-rate")
        check_missing(path, sum(self._gaps.values()), rate)
        super().__init__(path, rate, self._channels, self._count + sum(self._gaps.values()), is_complex, front_end)
        self.files = [*files, Path(file.data_file or path)]

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                yield
        except Exception as error:  # on bad metadata the package raises whatever its code runs into
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            raise InputError(f"{self.path} cannot be read as SigMF ({reason}): check it with sigmf_validate") from None

    def _find_gaps(self, captures: list[dict[str, Any]], rate: float) -> dict[int, int]:
        """The samples that are missing before each capture, by its first sample."""
        gaps: dict[int, int] = {}
        last: Any = None
        for capture in captures:
            first, (time, _) = int(capture.get("core:sample_start", 0)), iso_time(capture.get("core:datetime", ""))
            if last is None and time is not None:
                self.start, self.start_is_utc = time - first / rate, True
            index = capture.get("core:global_index")
            offsets: Any = (None if index is None else index - first, None if time is None else time * rate - first)
            steps = [now - then for now, then in zip(offsets, last or (), strict=False) if None not in (now, then)]
            if steps and abs(steps[0]) > (0 if index is not None else 1 + 1e-3 * rate) and 0 < first < self._count:
                gaps[first] = max(round(steps[0]), 1)
            last = offsets
        return gaps

    def _samples(self) -> Iterator[Array]:
        edges, size = [0, *sorted(self._gaps), self._count], CHUNK_VALUES // self._channels
        for start, end in zip(edges, edges[1:], strict=False):
            yield from missing(self._gaps.get(start, 0), self._channels)
            for first in range(start, end, size):
                with self._refusing():
                    chunk = np.asarray(self._file.read_samples(first, min(size, end - first))).reshape(
                        -1, self._channels
                    )
                yield chunk
