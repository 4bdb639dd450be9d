"""The Sound Card Input block."""

from collections.abc import Sequence

import numpy as np

from ..dsp.resampler import Resampler, exact
from ..errors import DeviceError, InputError, number, whole
from ..live import alsa
from ..report import Array
from . import alsa_period
from .base import log
from .live_input import DeviceWatch, LiveInput


class _Picker:
    """Takes the wanted channels, at the wanted rate."""

    def __init__(self, columns: list[int], real_rate: int, out_rate: int) -> None:
        self._columns, self.out_rate = columns, out_rate
        band = min(real_rate, out_rate) / 2
        self._resamplers = [
            Resampler(exact(real_rate), exact(out_rate), passband=band / 2, stopband=band)
            for _ in columns
            if real_rate != out_rate
        ]
        self([np.empty(0, np.float32)] * (max(columns) + 1))  # compiles

    def __call__(self, inputs: Sequence[Array]) -> Array:
        picked = [inputs[column] for column in self._columns]
        if self._resamplers:
            picked = [each.process(stream)[0] for each, stream in zip(self._resamplers, picked, strict=True)]
        return np.array(picked, np.float32).T


class sound_card_input(LiveInput):
    """A sound card's channels, never mixed, with NaN for lost samples: an estimator reports those as `gap`.

    If the device is unplugged or stalls, the block fails with a `DeviceError` and the flowgraph stops.

    Parameters
    ----------
    samp_rate
        Samples a second. A card that does not take this rate is resampled to it, with a warning.
    device
        A name from `gr-freqmeas devices`.
    channels
        The channels to give, from 1, an output each. None is the first two, or the only one.
    period_s
        How much ALSA gathers before it hands it over, unless GNU Radio's preferences say. More costs less CPU.

    Attributes
    ----------
    channels
        Those that are given.
    """

    def __init__(
        self,
        samp_rate: int,
        device: str = "default",
        *,
        channels: Sequence[int] | int | None = (1,),
        period_s: float = 0.04,
    ) -> None:
        from gnuradio import audio

        samp_rate, device = whole("samp_rate", samp_rate, 400, 768_000), str(device) or "default"
        period_s = number("period_s", period_s, 0.001, 0.1, "s")
        wanted = [1, 2] if channels is None else channels if isinstance(channels, Sequence) else [channels]
        numbers = [whole("each of the channels", channel, 1, 32) for channel in wanted]
        if not numbers:
            raise InputError("channels must name at least one channel, from 1")
        real_rate = alsa.real_rate(device, samp_rate)
        if real_rate != samp_rate:
            log.warning("the sound input %r runs at %d S/s, not %d: resampling", device, real_rate, samp_rate)
        offer = alsa.offer(device)
        try:
            with alsa_period.of(period_s) as real_period_s:
                source = audio.source(real_rate, offer.name, True)
        except (RuntimeError, ValueError) as error:
            raise DeviceError(
                f"cannot open the sound input {device!r} ({error}): `gr-freqmeas devices` lists them"
            ) from None
        fewest, most = source.output_signature().min_streams(), source.output_signature().max_streams()
        most = max(offer.channel_counts, default=most if most > 0 else alsa.MOST_CHANNELS)
        self.channels = numbers[:most] if channels is None else numbers
        if max(self.channels) > most:
            raise InputError(f"the sound input {device!r} has no channel {max(self.channels)}: it has {most}")
        # With one port connected, GNU Radio gives the mean of a stereo card's channels.
        ports = max(*self.channels, fewest, min(2, most))
        ports = min((count for count in offer.channel_counts if count >= ports), default=ports)
        picker = _Picker([channel - 1 for channel in self.channels], real_rate, samp_rate)
        what = f"the sound input {device!r}"
        watch = DeviceWatch(what, source, [np.float32] * ports, real_rate, picker, len(self.channels), real_period_s)
        super().__init__(source, watch)
