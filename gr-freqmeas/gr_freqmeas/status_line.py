"""The latest reading, on one line of a terminal; and the trips, which stay."""

import math
import shutil
import sys
import time
from typing import Any

from freqmeas import RelayEvent, Status

from .chain import Chain
from .console import ERASE_LINE, note

REFRESH_S = 0.2


class StatusLine:
    def __init__(self, chain: Chain, live: bool) -> None:
        self._chain = chain
        self._live, self._shown = live, -math.inf
        self._units = {stage.name: stage.unit for stage in chain.relay_settings.stages} if chain.relay_settings else {}

    def write(self, reports: Any) -> None:
        if not self._live or time.monotonic() - self._shown < REFRESH_S:
            return
        self._shown, report = time.monotonic(), reports[-1]
        reading = f"{report['frequency_hz']:8.4f} Hz  {report['rocof_hz_s']:+6.2f} Hz/s".replace("nan", "---")
        line = f"{report['time_s']:8.1f} s  {reading}  {Status(report['status'])!s:12}  level {report['level']:.3g}"
        line += f"  clock {self._chain.time_base.describe()}" * (self._chain.time_base.source != "none")
        print(ERASE_LINE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)

    def write_events(self, events: list[RelayEvent]) -> None:
        for event in events:
            if event.event == "trip":
                unit = self._units[event.stage]
                note(f"{event.time_s:.3f} s: stage {event.stage} trips at {event.value:.3f} {unit}")

    def close(self) -> None:
        if self._live:
            print(ERASE_LINE, end="", file=sys.stderr, flush=True)
