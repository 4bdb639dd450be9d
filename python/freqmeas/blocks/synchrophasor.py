"""The Synchrophasor block."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pmt

from ..errors import InputError, switch
from ..metering.meter import DEFAULT_ESTIMATOR
from ..report import Array, to_vectors
from ..synchro.synchrophasors import Synchrophasors
from ..timing.time_base import TimeBase
from .base import Block
from .reporting import REPORT, RX_TIME


class synchrophasor(Block):
    """Makes a `report` wire for the instants k / report_rate after the UTC second, as `freqmeas.Synchrophasors` does.

    Its inputs are one or three phases, and then the pulse per second from the same card.

    Parameters
    ----------
    samp_rate, nominal, report_rate, phases, estimator, scale, angle_offset
        As for `freqmeas.Synchrophasors`.
    settings
        The estimator's own parameters.
    pulses
        Whether there is an input for the pulses. Without them the angle means nothing, and the reports say so.
    live
        Whether the samples come from a device as they are taken, so that the system clock names the second. If not, an
        `rx_time` tag on the first sample does; without one, that sample is taken to be new.
    phasor
        Add a complex output: the RMS synchrophasor, which is NaN where there is none.
    """

    def __init__(
        self,
        samp_rate: float,
        nominal: float = 50.0,
        report_rate: float | None = None,
        *,
        phases: int = 1,
        pulses: bool = True,
        live: bool = True,
        scale: float = 1.0,
        angle_offset: float = 0.0,
        estimator: str = DEFAULT_ESTIMATOR,
        settings: Mapping[str, Any] | None = None,
        phasor: bool = False,
    ) -> None:
        if not isinstance(settings or {}, Mapping):
            raise InputError(f"settings must be a dictionary of the estimator's parameters, not {settings!r}")
        self._base = TimeBase(nominal, samp_rate=samp_rate)
        given = {"estimator": estimator, "phases": phases, "scale": scale, "angle_offset": angle_offset}
        self._maker = Synchrophasors(
            samp_rate, nominal, report_rate, time_base=self._base, **{**(settings or {}), **given}
        )
        self._phases, self._samp_rate, self._count = int(phases), samp_rate, 0
        self._pulses, self._live, self._phasor = (
            switch("pulses", pulses),
            switch("live", live),
            switch("phasor", phasor),
        )
        inputs = self._phases + 1 if pulses else self._phases
        super().__init__([np.float32] * inputs, [REPORT, np.complex64] if phasor else [REPORT])
        self.call_seldom()
        self._maker.compile()

    def _tell_time(self, samples: Array) -> None:
        if not self._count and not self._live:
            tags = self.get_tags_in_window(0, 0, 1, RX_TIME)
            self._base.start = sum(pmt.to_python(tags[0].value)) if tags else time.time()
        self._count += len(samples)
        if self._live and not math.isnan(samples[-1]):
            self._base.observe_clock(self._count / self._samp_rate, time.time())

    def step(self, inputs: Sequence[Array], room: int) -> Sequence[Array]:
        if not len(inputs[0]):
            return ()
        self._tell_time(inputs[0])
        if self._pulses:
            self._base.observe_pps(inputs[-1])
        reports = self._maker.process(np.column_stack(inputs[: self._phases]))
        if self._phasor:
            return [to_vectors(reports), reports["magnitude"] * np.exp(1j * reports["sync_angle_rad"])]
        return [to_vectors(reports)]
