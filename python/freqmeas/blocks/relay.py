"""The Relay and Relay Stage blocks."""

import dataclasses
import inspect
import math
import os
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pmt
from numpy.typing import DTypeLike

from ..errors import InputError, whole
from ..metering.survey import PERIODIC
from ..relay.relay import Relay, RelayEvent
from ..relay.settings import RelaySettings
from ..relay.stage import Stage
from ..report import Array, from_vectors
from .base import Block, blocks_of, forwarding, log
from .reporting import REPORT, check_outputs, pass_tags

EVENTS, STAGES, RESET, ENABLE = map(pmt.intern, ("events", "stages", "reset", "enable"))
SWITCH_WORDS = {"true": True, "on": True, "1": True, "false": False, "off": False, "0": False}
PORTS: dict[str, DTypeLike] = {"trip": np.float32, "pickup": np.float32, "report": REPORT, "reconnect": np.float32}


def to_stages(message: pmt.pmt_base) -> tuple[list[Stage], dict[str, str]]:
    """The settings and the states in a message from the port `stages`."""
    try:
        told = pmt.to_python(message)
        return [Stage(**stage) for stage in told["stages"]], told["states"]
    except (TypeError, KeyError, ValueError):
        raise InputError("this message holds no stages: connect the port stages to a relay's of that name") from None


NAMES = {
    "under": "under-frequency",
    "over": "over-frequency",
    "rocof": "ROCOF",
    "under_voltage": "under-voltage",
    "over_voltage": "over-voltage",
    "vector_shift": "vector shift",
}


def to_switch(message: pmt.pmt_base) -> bool | None:
    """True or false, a number, or a word for either; also as the value of a pair, which Qt's switches send."""
    if pmt.is_pair(message):
        message = pmt.cdr(message)
    if pmt.is_symbol(message):
        return SWITCH_WORDS.get(pmt.symbol_to_string(message).strip().lower())
    if pmt.is_bool(message) or pmt.is_number(message):
        return bool(pmt.to_python(message))
    return None


class RelayBlock(Block):
    """
    outputs
        The stream ports to make, in this order, or none: "trip" and "pickup" count the stages in that state, and
        "report" passes the input on after its events have been sent. "reconnect" is 1 while that is permitted.

    Events leave the message port `events` as dictionaries with the keys time_s, stage, event, value and reason. The
    port `stages` tells a Grid Monitor their settings and states. A message to `reset` releases latched trips: that of
    the stage that it names, or else all. False or 0 to `enable` blocks every stage, until True or 1 comes. The nominal
    frequency and the latency come from the reports.
    """

    def __init__(self, settings: RelaySettings, outputs: Sequence[str], stage_outputs: int) -> None:
        self._outputs = check_outputs(outputs, list(PORTS)) if outputs else ()
        self._stage_outputs = whole("stage_outputs", stage_outputs, 0, len(settings.stages))
        super().__init__([REPORT], [PORTS[name] for name in self._outputs] + [np.float32] * self._stage_outputs)
        self._settings = settings
        self._relay: Relay | None = None
        self._announced: tuple[RelaySettings, dict[str, str]] | None = None
        self.message_port_register_out(EVENTS)
        self.message_port_register_out(STAGES)
        self._enabled = True
        self._next_decision_s = -math.inf  # no event that is still to come is earlier: a Grid Model waits for this
        self.on_message(RESET, self._reset)
        self.on_message(ENABLE, self._enable)
        Relay.compile()

    def _configure(self, make: Callable[[], RelaySettings]) -> None:
        """A value that is refused must not end a running relay, nor raise inside the window that set it."""
        with self._lock:
            try:
                settings = make()
                whole("stage_outputs", self._stage_outputs, 0, len(settings.stages))
                if self._relay:
                    self._relay.configure(settings)
                self._settings = settings
            except InputError as error:
                log.error("%s keeps its settings: %s", type(self).__name__, error)

    def adjust(self, stage: str, **changes: Any) -> None:
        """Change settings of the stage with this name, such as its `pickup`, while running."""
        if stage not in [each.name for each in self._settings.stages]:
            raise InputError(f"there is no stage {stage!r}")
        stages = (dataclasses.replace(s, **changes) if s.name == stage else s for s in self._settings.stages)
        self._configure(lambda: dataclasses.replace(self._settings, stages=list(stages)))

    def _reset(self, message: pmt.pmt_base) -> None:
        if pmt.is_pair(message) and pmt.eq(pmt.car(message), RESET) and pmt.is_symbol(pmt.cdr(message)):
            self._release(
                [pmt.symbol_to_string(pmt.cdr(message))]
            )  # from MQTT, where another relay's stage may be meant
            return
        named = pmt.symbol_to_string(message) if pmt.is_symbol(message) else None
        if self._relay:
            self._publish(self._relay.release(named if named in [s.name for s in self._settings.stages] else None))

    def _enable(self, message: pmt.pmt_base) -> None:
        enabled = to_switch(message)
        if enabled is None:
            log.error("%s ignores a message to enable: send true or false, not %.80s", type(self).__name__, message)
        else:
            self._enabled = enabled

    def _release(self, names: Collection[str]) -> None:
        with self._lock:
            for stage in self._settings.stages:
                if self._relay and stage.name in names:
                    self._publish(self._relay.release(stage.name))

    def _relay_for(self, reports: Array) -> Relay | None:
        """None while a meter that has yet to see mains may still change to the grid that the settings are for."""
        nominal, latency = reports["nominal_hz"][-1], reports["latency_s"][-1]
        if self._relay and self._relay.nominal == nominal:
            self._relay._latency = latency
            return self._relay
        has_mains = np.isin(reports["status"], PERIODIC).any()
        try:
            self._relay = Relay(self._settings, nominal, latency)
        except InputError:
            if has_mains:
                raise
            return None
        return self._relay

    def _publish(self, events: list[RelayEvent]) -> None:
        for event in events:
            self.message_port_pub(EVENTS, pmt.to_pmt(event._asdict()))

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        reports = from_vectors(inputs[0])
        if not len(reports):
            return ()
        relay = self._relay_for(reports)
        if self._outputs or self._stage_outputs:
            pass_tags(self, len(reports), reports["report_rate"][0], reports["report_rate"][0])
        next_decision_s = reports["time_s"][-1] + reports["latency_s"][-1] + 1 / reports["report_rate"][-1]
        if relay is None:
            self._next_decision_s = next_decision_s
            zeros = np.zeros(len(reports))
            idle = [inputs[0].copy() if name == "report" else zeros for name in self._outputs]
            return idle + [zeros] * self._stage_outputs
        relay.enabled = self._enabled
        self._publish(relay.process(reports))
        self._next_decision_s = next_decision_s
        if self._announced != (relay.settings, relay.states):
            self._announced = (relay.settings, relay.states)
            stages = [dataclasses.asdict(stage) for stage in relay.settings.stages]
            self.message_port_pub(STAGES, pmt.to_pmt({"stages": stages, "states": relay.states}))
        streams = {"trip": relay.tripped.sum(axis=1), "pickup": relay.picked_up.sum(axis=1), "report": inputs[0].copy()}
        streams["reconnect"] = relay.may_reconnect
        return [streams[name] for name in self._outputs] + list(relay.tripped.T[: self._stage_outputs])


def _loaded(source: RelaySettings | str | os.PathLike[str], per_unit: float | None) -> RelaySettings:
    settings = RelaySettings.load(source)
    return settings if per_unit is None else dataclasses.replace(settings, per_unit=per_unit)


def relays_wired_to(block: Block, port: pmt.pmt_base) -> list[RelayBlock]:
    """Those whose message output of this name goes to the block's input of the same name, once it has started."""
    end = pmt.cons(block.alias_pmt(), port)
    relays = (each for each in blocks_of(block._flowgraph()) if isinstance(each, RelayBlock))
    return [each for each in relays if pmt.list_has(each.message_subscribers(port), end)]


class relay(RelayBlock):
    """A relay with any number of stages, on a `report` wire. It is not a certified protection device.

    Parameters
    ----------
    settings
        A preset, such as "g99-full" or "ufls-50"; the path of a TOML file; or a `RelaySettings`.
    per_unit
        The nominal RMS voltage in the input's units, in place of that of the settings.
    stage_outputs
        Further ports, with the trip state of each of the first so many stages."""

    __doc__ = inspect.cleandoc(__doc__ or "") + "\n" + inspect.cleandoc(RelayBlock.__doc__ or "")

    def __init__(
        self,
        settings: RelaySettings | str | os.PathLike[str],
        *,
        outputs: Sequence[str] = ("trip",),
        stage_outputs: int = 0,
        per_unit: float | None = None,
    ) -> None:
        self._per_unit = per_unit
        super().__init__(_loaded(settings, per_unit), outputs, stage_outputs)

    def set_settings(self, settings: RelaySettings | str | os.PathLike[str]) -> None:
        """Change to other settings. A stage that keeps its name and kind keeps its timer and its trip."""
        self._configure(lambda: _loaded(settings, self._per_unit))


class relay_stage(RelayBlock):
    """One relay stage on a `report` wire. It is not a certified protection device.

    An empty `name` is one for its kind, such as "under-frequency".
    It takes the parameters of `freqmeas.Stage`; those that the stages of a `freqmeas.RelaySettings` share; and:"""

    __doc__ = inspect.cleandoc(__doc__ or "") + "\n\n" + inspect.cleandoc(RelayBlock.__doc__ or "")

    def __init__(
        self,
        kind: str,
        pickup: float,
        delay_s: float,
        *,
        name: str = "stage",
        min_voltage: float = 0.5,
        per_unit: float | None = None,
        ride_through_s: float = 0.5,
        dying_bus_hz_s: float | None = None,
        dying_bus_voltage: float = 0.8,
        outputs: Sequence[str] = ("trip",),
        reconnect: Any = None,
        **stage: Any,
    ) -> None:
        stages = [Stage(NAMES.get(str(kind), "stage") if name == "" else name, kind, pickup, delay_s, **stage)]
        settings = RelaySettings(
            stages,
            min_voltage=min_voltage,
            per_unit=per_unit,
            ride_through_s=ride_through_s,
            dying_bus_hz_s=dying_bus_hz_s,
            dying_bus_voltage=dying_bus_voltage,
            reconnect=reconnect,
        )
        super().__init__(settings, outputs, 0)

    __signature__ = forwarding(__init__, Stage)

    def set_pickup(self, pickup: float) -> None:
        self.adjust(self._settings.stages[0].name, pickup=pickup)

    def set_delay_s(self, delay_s: float) -> None:
        self.adjust(self._settings.stages[0].name, delay_s=delay_s)

    def set_hysteresis(self, hysteresis: float) -> None:
        self.adjust(self._settings.stages[0].name, hysteresis=hysteresis)
