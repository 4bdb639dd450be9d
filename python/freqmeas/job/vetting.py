"""Which channels of a recording may be mains, and why none was."""

import numpy as np

from ..errors import InputError
from ..recordings import shapes
from ..recordings.base import Recording
from ..recordings.naming import Kind
from ..report import Array

GLANCE = 20_000  # samples
MANY_GAPS = 0.8  # the share of stretches of five cycles that have one


class Vetting:
    """Looks at the start of a recording.

    Attributes
    ----------
    unfit
        For each column that is periodic and yet no mains, what it is.
    """

    def __init__(self, recording: Recording, columns: list[int]) -> None:
        self._recording, self.unfit = recording, {}
        start = next(recording.chunks(columns), np.empty((0, len(columns))))[:GLANCE]
        self._start: dict[int, Array] = dict(zip(columns, start.T, strict=True))
        for column, values in self._start.items():
            if shapes.is_sawtooth(values):
                self.unfit[column] = "an angle or a counter"
            elif shapes.is_level(values) and len(recording.names) > 1:
                self.unfit[column] = "a DC level"

    def doubt(self, column: int) -> str | None:
        """What to say of a channel that is measured."""
        if self._recording.kinds[column] is Kind.CURRENT:
            return "what is measured is a current: its phase moves with the load, so a voltage is the better guide"
        if shapes.is_level(self._start.get(column, np.empty(0))):
            return "what is measured is a small ripple on a DC level"
        return (
            f"channel {column + 1} looks like {self.unfit[column]}, and not like mains"
            if column in self.unfit
            else None
        )

    def _is_riddled(self, values: Array) -> bool:
        size = max(round(self._recording.samp_rate / 10), 1)
        stretches = np.isnan(values[: len(values) // size * size]).reshape(-1, size)
        return bool(len(stretches) and stretches.any(axis=1).mean() > MANY_GAPS)

    def refusal(self, where: str, tried: list[int]) -> InputError:
        """The likeliest reason why these columns hold no mains."""
        recording, starts = self._recording, [self._start[column] for column in tried if column in self._start]
        if starts and all(map(self._is_riddled, starts)):
            cause = next(
                (warning for warning in recording.warnings if "gap" in warning), "check its time stamps and cells"
            )
            return InputError(f"{where} has too many gaps or missing values for any reading: {cause}")
        passed_over = [f"channel {column + 1} is {what}" for column, what in self.unfit.items()] + [
            f"channel {k + 1} ({name}) is labelled as {kind.value}"
            for k, (name, kind) in enumerate(zip(recording.names, recording.kinds, strict=True))
            if kind in (Kind.CURRENT, Kind.OTHER) and k not in tried
        ]
        if passed_over:
            why = ", and ".join(passed_over[:2])
            return InputError(f"no mains in {where}; {why}: check the wiring, or name a channel with --channels")
        if recording.warnings:
            return InputError(
                f"no mains in {where}, at {recording.samp_rate:.7g} S/s; note that {recording.warnings[0]}"
            )
        return InputError(
            f"no mains in {where}: check the channel and the wiring, or give --nominal if it is not at 50 or 60 Hz"
        )
