"""The outputs and the tags of a block that makes reports."""

import math
from collections.abc import Sequence

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from ..errors import InputError, choice, switch
from ..metering.meter import Meter
from ..metering.rate_claim import RateClaim
from ..report import OK, VECTOR_LENGTH, Array, Status, to_vectors
from .base import Block, log

REPORT = (np.float64, VECTOR_LENGTH)
PORTS: dict[str, DTypeLike] = {
    "freq": np.float32,
    "rocof": np.float32,
    "quality": np.float32,
    "phasor": np.complex64,
    "report": REPORT,
}
DEFAULT_OUTPUTS = ("freq", "rocof", "quality")
LIVE_BATCH_S, GATHER_S, GATHERED = 0.15, 0.01, 2**20
RX_TIME, RX_RATE = pmt.intern("rx_time"), pmt.intern("rx_rate")


def check_outputs(outputs: object, offered: Sequence[str]) -> tuple[str, ...]:
    names = (outputs,) if isinstance(outputs, str) else outputs
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"outputs must list at least one of {', '.join(offered)}; not {outputs!r}")
    return tuple(choice("each of the outputs", name, offered) for name in names)


def rx_time(seconds: float, whole: int = 0) -> pmt.pmt_base:
    """An `rx_time` value, whole seconds and their fraction, for the sum of these two."""
    carry, fraction = divmod(seconds, 1)
    return pmt.make_tuple(pmt.from_uint64(whole + int(carry)), pmt.from_double(fraction))


def pass_tags(block: Block, count: int, rate_in: float, rate_out: float) -> None:
    """Move the tags of the next `count` input items, each to the first output item that is not before it."""
    place_tags(block, block.get_tags_in_window(0, 0, count), rate_in, rate_out)


def place_tags(block: Block, tags: Sequence[gr.tag_t], rate_in: float, rate_out: float, shift: int = 0) -> None:
    """`shift` is how many more items have been made than if `rate_out` had held from the start."""
    for tag in tags:
        seconds = tag.offset / rate_in
        item = max(math.ceil(seconds * rate_out - 1e-9) + shift, block._made)
        value = tag.value
        if pmt.eq(tag.key, RX_TIME) and pmt.is_tuple(value):
            whole, fraction = pmt.to_python(value)
            value = rx_time(fraction + max((item - shift) / rate_out - seconds, 0.0), whole)
        elif pmt.eq(tag.key, RX_RATE):
            if tag.offset == 0 and pmt.is_real(value) and abs(pmt.to_double(value) / rate_in - 1) > 1e-6:
                told = (type(block).__name__, pmt.to_double(value), rate_in)
                log.warning("%s: its input is tagged %.10g S/s, but its samp_rate is %.10g: check both", *told)
            value = pmt.from_double(rate_out)
        block.tag(item, tag.key, value)


class ReportingBlock(Block):
    """Runs a `Meter` on its inputs, and puts the reports on the ports that were asked for.

    Attributes
    ----------
    latency
        Seconds from a report's instant to the sample that completes it.
    """

    def __init__(self, meter: Meter, outputs: Sequence[str], avoid_nan: bool) -> None:
        self._outputs = check_outputs(outputs, [name for name in PORTS if name != "phasor" or meter.has_phasor])
        self._avoid_nan = switch("avoid_nan", avoid_nan)
        super().__init__([np.float32] * meter.phases, [PORTS[name] for name in self._outputs])
        self._meter = meter
        self._status, self._reversed, self._dissent = -1, False, ""
        self._input_tags: list[gr.tag_t] = []
        self._rate_claim = RateClaim()
        self._tagged_meter: Meter | None = None
        self._shift = 0
        self.latency = meter.latency
        self.call_seldom()
        meter.compile()

    def _measure(self, samples: Array) -> Array:
        return self._meter.process(samples)

    def _pass_tags(self, reports: Array) -> None:
        meter, tags, self._input_tags = self._meter, self._input_tags, []
        if meter is not self._tagged_meter:
            self._tagged_meter, self.latency = meter, meter.latency
            self._shift = self._made - round(reports["time_s"][0] * meter.report_rate) if self._made else 0
            self.tag(self._made, pmt.intern("report_rate"), pmt.from_double(meter.report_rate))
            self.tag(self._made, pmt.intern("latency"), pmt.from_double(meter.latency))
        for tag in tags:
            if pmt.eq(tag.key, RX_RATE) and (pmt.is_real(tag.value) or pmt.is_integer(tag.value)):
                self._rate_claim = RateClaim(pmt.to_double(tag.value))
        place_tags(self, tags, meter.samp_rate, meter.report_rate, self._shift)

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        # A live source gives little at a time, and must not wait. A faster one is left to fill the buffer.
        self.gather(GATHER_S if len(inputs[0]) > LIVE_BATCH_S * self._meter.samp_rate else 0.0, GATHERED)
        self._input_tags += self.get_tags_in_window(0, 0, len(inputs[0]))
        reports = self._measure(inputs[0] if len(inputs) == 1 else np.column_stack(inputs))
        if self._meter.phases_reversed and not self._reversed:
            log.warning("%s: the phase order is reversed (A-C-B): swap two inputs", type(self).__name__)
        self._reversed = self._meter.phases_reversed
        if len(inputs) == 3 and self._meter._dissent not in ("", self._dissent):
            self._dissent = self._meter._dissent
            log.warning("%s: %s", type(self).__name__, self._dissent)
        if not len(reports):
            return ()
        self._pass_tags(reports)
        self._rate_claim.check(self._meter, inputs[0], reports)
        status = reports["status"]
        for i in np.flatnonzero(status != np.append(self._status, status[:-1])):
            self.tag(self._made + int(i), pmt.intern("status"), pmt.intern(str(Status(status[i]))))
        self._status = status[-1]
        return [self.port(name, reports) for name in self._outputs]

    def port(self, name: str, reports: Array) -> Array:
        meter = self._meter
        if name == "report":
            return to_vectors(reports, nominal_hz=meter.nominal, report_rate=meter.report_rate, latency_s=meter.latency)
        if name == "quality":
            return np.where(reports["status"] == OK, reports["quality"], 0)
        if name == "phasor":
            values = reports["magnitude"] * np.exp(1j * reports["phase_rad"])
        else:
            values = reports["frequency_hz" if name == "freq" else "rocof_hz_s"]
        if self._avoid_nan:
            return np.where(np.isfinite(values), values, meter.nominal if name == "freq" else 0)
        return values
