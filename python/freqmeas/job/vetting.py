"""Which channels of a recording may be mains, and why none was."""

import numpy as np

from ..errors import InputError
from ..recordings import shapes
from ..recordings.base import Recording
from ..recordings.naming import Kind
from ..report import Array
from . import hum

GLANCE = 20_000  # samples
LISTEN_S, LISTEN_SAMPLES, LISTEN_CHANNELS = 60, 2**22, 8  # the most in which hum is looked for
MANY_GAPS = 0.8  # the share of stretches of five cycles that have one


def listen(recording: Recording, columns: list[int]) -> dict[int, Array]:
    """A longer look, for where no mains was found."""
    columns, chunks, count = columns[:LISTEN_CHANNELS], [], 0
    for chunk in recording.chunks(columns):
        chunks.append(chunk)
        count += len(chunk)
        if count >= min(LISTEN_S * recording.samp_rate, LISTEN_SAMPLES):
            break
    return dict(zip(columns, np.concatenate(chunks).T, strict=True)) if chunks else {}


def hum_note(recording: Recording, columns: list[int], nominal: float | None) -> str | None:
    """What to say of columns in which no mains was found, if one has the mains' hum."""
    halved, recording.halved = recording.halved, ()
    heard = listen(recording, columns)
    recording.halved = halved
    for column, values in heard.items():
        if found := hum.find_hum(values, recording.samp_rate, nominal):
            retry = "if the hum is loud, try --hum 2; otherwise " if found.multiple % 2 == 0 and not halved else ""
            return (
                f"channel {column + 1} of {recording.path} has mains hum, as room audio does, but no mains waveform "
                f"to measure (the mains is near {found.frequency:.1f} Hz, and the hum is strongest "
                f"at {found.multiple * found.frequency:.0f} Hz): {retry}use a tool for ENF analysis, which "
                "averages over many seconds, or record the mains itself through an AC adapter"
            )
    return None


class Vetting:
    """Looks at the start of a recording.

    Attributes
    ----------
    unfit
        For each column that is periodic and yet no mains, what it is.
    """

    def __init__(self, recording: Recording, columns: list[int]) -> None:
        self._recording, self.unfit = recording, {}
        start = next(recording.chunks(columns), np.empty((0, len(columns))))
        self._first_chunk: dict[int, Array] = dict(zip(columns, start.T, strict=True))
        self._start = {column: values[:GLANCE] for column, values in self._first_chunk.items()}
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

    def pulse_grid(self, column: int, nominal: float | None) -> float | None:
        """The nominal frequency, if the column begins with pulses at twice it."""
        recording = self._recording
        return hum.pulse_grid(self._first_chunk[column], recording.samp_rate, nominal, column in recording.voltages)

    def has_bare_edges(self, column: int) -> bool:
        return hum.has_bare_edges(self._first_chunk[column])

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
        if note := hum_note(recording, tried, None):
            return InputError(note)
        if recording.warnings:
            return InputError(
                f"no mains in {where}, at {recording.samp_rate:.7g} S/s; note that {recording.warnings[0]}"
            )
        return InputError(
            f"no mains in {where}: check the channel and the wiring, or give --nominal if it is not at 50 or 60 Hz"
        )
