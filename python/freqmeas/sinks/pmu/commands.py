"""Finds the commands in what a client sends."""

import enum
import re

from .frames import check

LENGTH = 18
_START = re.compile(rb"\xaa[\x40-\x4f]\x00\x12")


class Command(enum.IntEnum):
    STOP = 1
    START = 2
    HEADER = 3
    CFG_1 = 4
    CFG_2 = 5
    CFG_3 = 6


class CommandReader:
    """All else is passed over: extended frames, another stream's commands, damage. So a false length cannot make it
    wait, and it never keeps as much as one command."""

    def __init__(self, pmu_id: int) -> None:
        self._id, self.kept = pmu_id.to_bytes(2, "big"), b""

    def read(self, data: bytes) -> list[Command]:
        data, done, commands = self.kept + data, 0, []
        while (found := _START.search(data, done)) and found.start() + LENGTH <= len(data):
            candidate = data[found.start() : found.start() + LENGTH]
            if check(candidate):
                done = found.start() + 1
                continue
            done, code = found.start() + LENGTH, int.from_bytes(candidate[14:16], "big")
            if candidate[4:6] == self._id and Command.STOP <= code <= Command.CFG_3:
                commands.append(Command(code))
        self.kept = data[max(done, len(data) - LENGTH + 1) :]
        return commands
