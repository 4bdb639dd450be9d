"""A block for each method in the registry, under the method's name."""

import inspect
from collections.abc import Sequence
from typing import Any

from .. import estimators
from ..errors import InputError
from ..estimators.base import Method
from ..metering.meter import LeanMeter, Meter
from ..metering.tuning import TunableMeter
from ..report import Array
from .base import log
from .reporting import DEFAULT_OUTPUTS, PORTS, ReportingBlock, check_outputs


class EstimatorBlock(ReportingBlock):
    """
    samp_rate
        Samples a second.
    nominal
        The grid's nominal frequency in Hz; None finds out whether it is 50 or 60.
    report_rate
        Items a second on each output; by default the nominal frequency.
    latency
        Seconds by which a report may be late, up to 10; by default the estimator's own. 0.25 steadies real mains.
    phases
        1 or 3 inputs, in the order A, B, C.
    combine
        For three phases: "weighted", "positive-sequence" or "native".
    per_unit
        The healthy RMS magnitude of a phase, for the weights; by default it is learnt from the signal.
    outputs
        The ports to make, in this order: any of "freq", "rocof", "quality", "phasor" and "report".
    on_invalid
        The values of a report that is not ok: "hold", "blank" or "raw".
    max_hold
        Seconds for which values are held.
    avoid_nan
        Give the nominal frequency, and zero ROCOF and phasor, where there is no value. The report keeps its NaN.
    """

    estimator: str

    def __init__(
        self,
        samp_rate: float,
        nominal: float | None = 50.0,
        report_rate: float | None = None,
        *,
        latency: float | None = None,
        phases: int = 1,
        combine: str = "weighted",
        per_unit: float | None = None,
        outputs: Sequence[str] = DEFAULT_OUTPUTS,
        on_invalid: str = "hold",
        max_hold: float = 1.0,
        avoid_nan: bool = False,
        **settings: Any,
    ) -> None:
        settings.update(estimator=self.estimator, on_invalid=on_invalid, max_hold=max_hold)
        settings.update(phases=phases, combine=combine, per_unit=per_unit, latency=latency)
        kind = Meter if "report" in check_outputs(outputs, list(PORTS)) else LeanMeter
        settings.update(samp_rate=samp_rate, nominal=nominal, report_rate=report_rate)
        self._tunable = TunableMeter(kind, settings)
        super().__init__(self._tunable.meter, outputs, avoid_nan)

    def _measure(self, samples: Array) -> Array:
        reports = self._tunable.process(samples)
        self._meter = self._tunable.meter
        return reports

    def _change(self, **changes: Any) -> None:
        """A value that is refused must not end a running meter, nor raise inside the window that set it."""
        if not self._tunable.differs(**changes):
            return
        try:
            meter = self._tunable.prepare(**changes)
            if "phasor" in self._outputs and not meter.has_phasor:
                raise InputError(f"{meter.estimator} has no phasor for that output")
        except InputError as error:
            log.error("%s keeps its settings: %s", type(self).__name__, error)
            return
        with self._lock:
            self._tunable.change_to(meter, **changes)

    def set_nominal(self, nominal: float | None) -> None:
        self._change(nominal=nominal)

    def set_latency(self, latency: float | None) -> None:
        self._change(latency=latency)


def _block_for(method: type[Method]) -> type[EstimatorBlock]:
    """A class whose signature and help show the method's own parameters beside the shared ones."""
    shared = list(inspect.signature(EstimatorBlock).parameters.values())[:-1]
    own = [p for p in inspect.signature(method).parameters.values() if p.kind is p.KEYWORD_ONLY]
    members = {
        "estimator": method.name,
        "__signature__": inspect.Signature(shared + own),
        "__doc__": f"{inspect.getdoc(method)}\n{inspect.getdoc(EstimatorBlock)}",
        "__module__": __package__,
    }
    return type(method.name.replace("-", "_"), (EstimatorBlock,), members)


ESTIMATOR_BLOCKS = {block.__name__: block for block in map(_block_for, estimators.METHODS.values())}
