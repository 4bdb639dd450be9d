"""The latest reading, on one line of a terminal; and the trips and grid events, which stay."""

import contextlib
import logging
import math
import shutil
import sys
import time
from collections.abc import Mapping, Sequence

from ..events.event import GridEvent
from ..files.text import ERASE_LINE, plain
from ..relay.relay import RelayEvent
from ..relay.stage import Stage
from ..report import PPM_SOURCES, Array
from ..timing.time_base import describe
from .base import Sink
from .readout import readout

REFRESH_S = 0.2
log = logging.getLogger("freqmeas")


def _replace_line(text: str) -> None:
    with contextlib.suppress(OSError):  # the terminal may have been closed
        print(ERASE_LINE + text, end="", file=sys.stderr, flush=True)


class StatusLine(Sink):
    """Without `on_terminal` it gives only those."""

    def __init__(self, stages: Sequence[Stage], on_terminal: bool) -> None:
        self._on_terminal, self._shown = on_terminal, -math.inf
        self._units = {stage.name: stage.unit for stage in stages}
        self._latched: list[str] = []

    def write(self, reports: Array) -> None:
        if not self._on_terminal or time.monotonic() - self._shown < REFRESH_S:
            return
        self._shown, report = time.monotonic(), reports[-1]
        shown = readout(report)
        reading = f"{shown.frequency_hz:8.{shown.decimals}f} Hz  {shown.rocof_hz_s:+6.2f} Hz/s".replace("nan", "---")
        line = f"{report['time_s']:8.1f} s  {reading}  {shown.status!s:12}  level {report['level']:.3g}"
        if self._latched:
            line += f"  latched {plain(','.join(self._latched))}"
        source = PPM_SOURCES[int(report["ppm_source"])]
        if source != "none":
            line += f"  clock {describe(report['ppm'], report['ppm_uncertainty'], source)}"
        _replace_line(line[: shutil.get_terminal_size().columns - 1])

    def write_stages(self, stages: Sequence[Stage], states: Mapping[str, str]) -> None:
        self._latched = [stage.name for stage in stages if stage.latch and states[stage.name] == "tripped"]

    def write_events(self, events: Sequence[RelayEvent]) -> None:
        for event in events:
            if event.event == "trip":
                unit = self._units[event.stage]
                log.info("%.3f s: stage %s trips at %.3f %s", event.time_s, event.stage, event.value, unit)

    def write_grid_events(self, events: Sequence[GridEvent]) -> None:
        for event in events:
            log.info("%.2f s: %s", event.time_s, event)

    def close(self) -> None:
        if self._on_terminal:
            _replace_line("")
