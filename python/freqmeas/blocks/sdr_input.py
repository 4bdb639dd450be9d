"""The SDR Input block."""

from collections.abc import Mapping, Sequence

import numpy as np
from gnuradio import gr

from ..errors import DeviceError, InputError, number
from ..live.receivers import CURE, parse_arguments, with_driver
from ..live.sdr import SdrFrontEnd
from ..recordings.base import FrontEnd
from ..report import Array
from .base import log
from .live_input import DeviceWatch, LiveInput

USUAL_RATE = 48_000.0
BUFFER_S = 0.03
RTL_BLOCK = 8192  # samples, of two bytes: an RTL-SDR's buffer is a whole number of these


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


def _stream_arguments(driver: str, samp_rate: float | None) -> str:
    if driver == "audio":
        return "chan=stereo_iq"  # opened as mono, its channels would be mixed
    if driver == "rtlsdr":  # whose own buffer holds over half a second at the lowest rate
        blocks = max(round(BUFFER_S * (samp_rate or 0) / RTL_BLOCK), 1)
        return f"bufflen={2 * RTL_BLOCK * blocks},buffers=64"
    return ""


def _set_gain(source: gr.basic_block, gain: float | None, mode: str) -> None:
    """Automatic gain would override a gain that was given, and level out the hum of an envelope."""
    if (gain is not None or mode == "envelope") and source.has_gain_mode(0):
        source.set_gain_mode(0, False)
    if gain is not None:
        span = source.get_gain_range(0)
        source.set_gain(0, number("gain", gain, span.minimum(), span.maximum(), "dB"))


class sdr_input(LiveInput):
    """A SoapySDR receiver and the SDR Front End in one, with NaN for lost samples. It fails if the device is lost.

    Parameters
    ----------
    device
        SoapySDR's device arguments, such as "driver=rtlsdr". Without a driver, it is looked for.
    samp_rate
        Complex samples a second; None for the device's lowest from 48000 up.
    out_rate, mode, nominal, hum
        As in the SDR Front End.
    frequency
        Where to tune, in Hz; None leaves the device as it is.
    gain
        In dB; None leaves the device as it is. With a gain, or for an envelope, automatic gain is turned off.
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
        what, name = f"the SDR {device!r}", with_driver(str(device))
        stream = _stream_arguments(parse_arguments(name)["driver"], samp_rate)
        try:
            source = soapy.source(name, "fc32", 1, "", stream, [""], [""])
        except (RuntimeError, ValueError) as error:
            raise DeviceError(f"cannot open {what} ({' '.join(str(error).split())}): {CURE}") from None
        try:
            asked = float(samp_rate or _lowest_rate(source))
            source.set_sample_rate(0, asked)
            for key, value in (settings or {}).items():
                source.write_setting(key, str(value).lower() if isinstance(value, bool) else str(value))
            if frequency is not None:
                source.set_frequency(0, number("frequency", frequency, 0, unit="Hz"))
            _set_gain(source, gain, mode)
        except (RuntimeError, ValueError) as error:
            raise InputError(f"{what} refuses a setting: {' '.join(str(error).split())}") from None
        rate = source.get_sample_rate(0) or asked
        if abs(rate / asked - 1) > 1e-4:
            log.warning("%s runs at %.10g S/s, not %.10g: allowing for that", what, rate, asked)
        converter = _Converter(SdrFrontEnd(rate, out_rate, **front))
        super().__init__(source, DeviceWatch(what, source, [np.complex64], rate, converter, 1))
