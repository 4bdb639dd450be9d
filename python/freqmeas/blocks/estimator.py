"""A block for each method in the registry, under the method's name."""

import inspect
from collections.abc import Sequence
from typing import Any

from .. import estimators
from ..estimators.base import Method
from ..metering.meter import LeanMeter, Meter
from .reporting import DEFAULT_OUTPUTS, PORTS, ReportingBlock, check_outputs


class EstimatorBlock(ReportingBlock):
    """
    samp_rate
        Samples a second.
    nominal
        The grid's nominal frequency in Hz.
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
        nominal: float = 50.0,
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
        super().__init__(kind(samp_rate, nominal, report_rate, **settings), outputs, avoid_nan)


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
