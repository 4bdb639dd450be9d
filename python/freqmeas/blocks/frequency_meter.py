"""The Frequency Meter block."""

import inspect
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..metering.meter import DEFAULT_ESTIMATOR
from .base import forwarding
from .estimator import EstimatorBlock


class frequency_meter(EstimatorBlock):
    """Frequency and ROCOF of one or three phases, by any estimator, with its status.

    Parameters
    ----------
    estimator
        The method's name.
    settings
        The method's own parameters, as a dictionary."""

    __doc__ = inspect.cleandoc(__doc__ or "") + "\n" + inspect.cleandoc(EstimatorBlock.__doc__ or "")

    def __init__(
        self,
        samp_rate: float,
        nominal: float | None = 50.0,
        report_rate: float | None = None,
        *,
        estimator: str = DEFAULT_ESTIMATOR,
        settings: Mapping[str, Any] | None = None,
        **shared: Any,
    ) -> None:
        if not isinstance(settings or {}, Mapping):
            raise InputError(f"settings must be a dictionary, such as {{'latency_cycles': 3}}, not {settings!r}")
        self.estimator = estimator
        super().__init__(samp_rate, nominal, report_rate, **{**shared, **(settings or {})})

    __signature__ = forwarding(__init__, EstimatorBlock)

    def set_estimator(self, estimator: str) -> None:
        self._change(estimator=estimator)
