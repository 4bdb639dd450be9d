"""The SDR Input block."""

from collections.abc import Mapping, Sequence

import numpy as np
from gnuradio import gr

from ..errors import DeviceError, InputError, number
from ..live.sdr import SdrFrontEnd
from ..recordings.base import FrontEnd
from ..report import Array
from .base import log
from .live_input import DeviceWatch, LiveInput

USUAL_RATE = 48_000.0


class _Converter:
    def __init__(self, front: SdrFrontEnd) -> None:
        self._front, self.out_rate = front, front.out_rate
        self([np.empty(0, np.complex64)])  # compiles

    def __call__(self, inputs: Sequence[Array]) -> Array:
        return self._front.process(inputs[0])[:, None]


def _lowest_rate(source: gr.basic_block) -> float:
    """The least that the device offers from USUAL_RATE up."""
    spans = source.get_sample_rate_range(0)
    return min((max(s.minimum(), USUAL_RATE) for s in spans if s.maximum() >= USUAL_RATE), default=USUAL_RATE)


class sdr_input(LiveInput):
    """A SoapySDR receiver and the SDR Front End in one, with NaN for lost samples. It fails if the device is lost.

    Parameters
    ----------
    device
        SoapySDR's device arguments, such as "driver=rtlsdr".
    samp_rate
        Complex samples a second; None for the device's lowest from 48000 up.
    out_rate, mode, nominal, hum
        As in the SDR Front End.
    frequency
        Where to tune, in Hz; None leaves the device as it is.
    gain
        In dB; None leaves the device as it is.
    settings
        The device's own settings, such as {"direct_samp": 2}.
    """

    def __init__(
        self,
        device: str,
        samp_rate: float | None = None,
        out_rate: float = 4800.0,
        *,
        mode: str = "baseband",
        nominal: float | None = None,
        hum: int | str = "auto",
        frequency: float | None = None,
        gain: float | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        from gnuradio import soapy

        front: FrontEnd = {"mode": mode, "nominal": nominal, "hum": hum}
        SdrFrontEnd(USUAL_RATE if samp_rate is None else samp_rate, out_rate, **front)
        what = f"the SDR {device!r}"
        # Opened as mono, a sound card's channels would be mixed.
        stream = "chan=stereo_iq" if "driver=audio" in str(device).replace(" ", "") else ""
        try:
            source = soapy.source(str(device), "fc32", 1, "", stream, [""], [""])
        except (RuntimeError, ValueError) as error:
            cure = "`gr-freqmeas devices` lists them; its driver is in a package soapysdr-module-NAME"
            raise DeviceError(f"cannot open {what} ({' '.join(str(error).split())}): {cure}") from None
        try:
            asked = float(samp_rate or _lowest_rate(source))
            source.set_sample_rate(0, asked)
            for key, value in (settings or {}).items():
                source.write_setting(key, str(value).lower() if isinstance(value, bool) else str(value))
            if frequency is not None:
                source.set_frequency(0, number("frequency", frequency, 0, unit="Hz"))
            if gain is not None:
                source.set_gain(0, number("gain", gain))
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{what} refuses a setting: {' '.join(str(error).split())}") from None
        rate = source.get_sample_rate(0) or asked
        if abs(rate / asked - 1) > 1e-4:
            log.warning("%s runs at %.10g S/s, not %.10g: allowing for that", what, rate, asked)
        converter = _Converter(SdrFrontEnd(rate, out_rate, **front))
        super().__init__(source, DeviceWatch(what, source, [np.complex64], rate, converter, 1))
