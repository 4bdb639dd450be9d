"""The Time Base and PPS Detector blocks."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pmt

from ..errors import InputError, switch
from ..report import Array, from_vectors, to_vectors
from ..timing.drift import Drift
from ..timing.pps import PpsDetector, Pulse
from ..timing.time_base import TimeBase
from .base import Block
from .reporting import REPORT, RX_TIME, pass_tags

PPS = pmt.intern("pps")


def _to_fields(pulse: Pulse) -> dict[str, Any]:
    numbers = {"known_s": pulse.known_s, "time_s": pulse.time_s, **pulse.drift._asdict(), "error_s": pulse.error_s}
    fields: dict[str, Any] = {key: float(value) for key, value in numbers.items()}
    if pulse.twin:
        fields["twin"] = _to_fields(pulse.twin)
    return fields


def _from_fields(told: Mapping[str, Any]) -> Pulse:
    drift, twin = Drift(told["ppm"], told["uncertainty"]), _from_fields(told["twin"]) if "twin" in told else None
    return Pulse(told["known_s"], told["time_s"], drift, told.get("error_s", math.inf), twin=twin)


class pps_detector(Block):
    """Times a pulse per second on a channel of the card that has the mains. Its message port `pps` feeds a Time Base.

    Parameters
    ----------
    samp_rate
        Samples a second, as stated.
    """

    def __init__(self, samp_rate: float) -> None:
        self._detector = PpsDetector(samp_rate)
        super().__init__([np.float32], [])
        self.message_port_register_out(PPS)

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        for pulse in self._detector.process(inputs[0]):
            self.message_port_pub(PPS, pmt.to_pmt(_to_fields(pulse)))
        return ()


class time_base(Block):
    """Corrects a `report` wire for the true sample rate, and adds utc, the grid time and the 10 s mean to it.

    The correction comes from `ppm`, from a PPS Detector on the message port `pps`, or from the system clock.

    Parameters
    ----------
    ppm
        By how many millionths the true sample rate exceeds the stated one; None to find it out.
    live
        Whether the samples come from a device as they are taken. If not, utc comes from an `rx_time` tag.
    device, samp_rate
        The input's name and rate. If that is one piece of hardware, such as "hw:CARD=USB", its error is remembered.
    """

    def __init__(
        self, *, ppm: float | None = None, live: bool = True, device: str = "", samp_rate: float | None = None
    ) -> None:
        self._base, self._live = TimeBase(50, ppm=ppm, device=device, samp_rate=samp_rate), switch("live", live)
        super().__init__([REPORT], [REPORT])
        self.on_message(PPS, self._pulse)
        TimeBase.compile()

    def _pulse(self, message: pmt.pmt_base) -> None:
        try:
            self._base._add_pulses([_from_fields(pmt.to_python(message))])
        except (TypeError, KeyError, ValueError):
            raise InputError("this message is no pulse: connect the port pps to a PPS Detector") from None

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        reports = from_vectors(inputs[0])
        if not len(reports):
            return ()
        first, last = reports[0], reports[-1]
        if self._base.nominal != last["nominal_hz"]:
            self._base.nominal = last["nominal_hz"]
        if not self._made:
            for tag in self.get_tags_in_window(0, 0, 1, RX_TIME):
                self._base.start = sum(pmt.to_python(tag.value)) - first["time_s"]
        if self._live:
            self._base.observe_clock(last["time_s"] + last["latency_s"], time.time())
        pass_tags(self, len(reports), first["report_rate"], first["report_rate"])
        return [to_vectors(self._base.process(reports))]
