"""Records that a relay has resampled to a fixed count of samples a cycle.

Their time is counted in cycles, so the waveform seems to stay at one frequency. Only the relay's own frequency channel
says how long each cycle took.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..report import Array
from . import naming
from .base import Recording
from .regrid import regrid

Reader = Callable[[list[int]], Iterator[Array]]
"""Gives these columns at the rate that the file claims."""

MOST_WAVEFORMS = 12
SPAN = 6  # cycles over which the waveform's frequency is taken
LEAST_OFFSET_HZ = 0.003  # nearer to the waveform's than this, a frequency channel changes nothing
RANGE = 0.5  # of the nominal frequency: a value further off is the relay's mark for none


def _is_known(hz: Array, nominal: float) -> Array:
    return np.abs(hz / nominal - 1) < RANGE


@dataclass(frozen=True)
class Tracking:
    column: int
    """Of the frequency channel."""
    per_cycle: int
    nominal: float

    def steps(self, hz: Array) -> Array:
        """In seconds, for each sample."""
        return 1 / (self.per_cycle * np.where(_is_known(hz, self.nominal), hz, self.nominal).astype(float))

    def restored(self, recording: Recording, read: Reader, columns: list[int]) -> Iterator[Array]:
        """In true time. Where the relay gives no frequency, there is a gap."""

        def timed() -> Iterator[tuple[Array, Array, Array]]:
            now = 0.0
            for rows in read([*columns, self.column]):
                if len(rows):
                    steps = self.steps(rows[:, -1])
                    ends = now + np.cumsum(steps)
                    now = ends[-1]
                    yield ends - steps, rows[:, :-1], ~_is_known(rows[:, -1], self.nominal)

        return regrid(recording.path, timed(), recording.samp_rate, np.zeros(len(columns)))


def _agreement(rows: Array, tracking: Tracking, rate: float) -> Array:
    """For each waveform: the weight of its live spans, of those that keep to the rows, and to the frequency channel.

    The last column is that channel. A span weighs as the square of what the two would differ by.
    """
    count, still_hz = tracking.per_cycle, rate / tracking.per_cycle
    cycles = rows[: len(rows) // count * count].reshape(-1, count, rows.shape[1]).astype(float)
    if len(cycles) <= SPAN:
        return np.zeros((3, rows.shape[1] - 1))

    def spans(each: Array) -> Array:
        return np.lib.stride_tricks.sliding_window_view(each, SPAN, axis=0).mean(axis=-1)

    waves, hz = cycles[..., :-1], cycles[..., -1:]
    phasors = np.einsum("n,cnw->cw", np.exp(-2j * np.pi * np.arange(count) / count) / count, waves)
    live = (2 * np.abs(phasors) ** 2 > 0.5 * waves.var(axis=1)) & (np.ptp(waves, axis=1) > 0)
    seen = spans(np.diff(np.unwrap(np.angle(np.nan_to_num(phasors)), axis=0), axis=0)) / (2 * np.pi) * still_hz
    said = np.where(_is_known(hz, tracking.nominal), hz, np.nan).mean(axis=1) - still_hz
    said = spans((said[1:] + said[:-1]) / 2)
    weights = np.where((spans(live[1:] & live[:-1]) == 1) & (np.abs(said) > LEAST_OFFSET_HZ), said**2, 0.0)
    keeps = [np.abs(seen / said - share) < 0.25 for share in (0, 1)]
    return np.array([np.sum(weights * each, axis=0) for each in (True, *keeps)])


def _candidate(recording: Recording, read: Reader, column: int) -> Tracking | None:
    """The count a cycle that the rate suggests: some relays state it at nominal, and some at the first frequency."""
    for rows in read([column]):
        known = rows[_is_known(rows[:, 0], recording.nominal or 55), 0]
        if len(known):
            first = float(known[0])
            nominal = recording.nominal or (50.0 if first < 55 else 60.0)
            count = min((recording.samp_rate / hz for hz in (nominal, first)), key=lambda n: abs(n - round(n)))
            return Tracking(column, round(count), nominal) if 3.5 < count < 10_000 else None
    return None


def find_tracking(recording: Recording, read: Reader) -> Tracking | None:
    """If a waveform keeps to the rows while the frequency channel moves off, and none goes with that channel.

    The recording then gets a warning, and its true length.
    """
    labels = list(zip(recording.names, recording.units or [""] * len(recording.names), strict=True))
    channels = [k for k, label in enumerate(labels) if naming.is_frequency(*label)]
    if not channels:
        return None
    others = [k for k, kind in enumerate(recording.kinds) if kind is not naming.Kind.OTHER and k not in channels]
    waves = sorted(others, key=lambda k: k not in recording.voltages)[:MOST_WAVEFORMS]
    tracking = next(filter(None, (_candidate(recording, read, k) for k in channels[:4] if waves)), None)
    if not tracking:
        return None
    weights, seconds = np.zeros((3, len(waves))), 0.0
    with np.errstate(all="ignore"):
        for rows in read([*waves, tracking.column]):
            weights += _agreement(rows, tracking, recording.samp_rate)
            seconds += float(tracking.steps(rows[:, -1]).sum())
    live, with_rows, with_channel = weights
    if not (with_rows > 0.6 * live).any() or (with_channel > 0.5 * live).any():
        return None
    recording.length = round(seconds * recording.samp_rate)
    recording.warn(
        f"{recording.path} keeps {tracking.per_cycle} samples a cycle whatever its channel "
        f"{recording.names[tracking.column] or tracking.column + 1} says, as when a relay has resampled it: taking "
        "the time from that channel, so the reading is the relay's own; export the raw record to measure it anew"
    )
    return tracking
