"""The methods, one a file."""

import inspect
from collections.abc import Mapping

from ..errors import InputError, choice
from .autocorrelation import Autocorrelation
from .base import Method, Setup
from .ipdft import Ipdft
from .kalman import Kalman
from .least_squares import LeastSquares
from .multitone import Multitone
from .newton import Newton
from .phase_fit import PhaseFit
from .pmu_adaptive import PmuAdaptive
from .pmu_reference import PmuReference
from .sogi_fll import SogiFll
from .sogi_pll import SogiPll
from .zero_crossing import ZeroCrossing

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (
        Multitone,
        Autocorrelation,
        LeastSquares,
        PhaseFit,
        Newton,
        ZeroCrossing,
        PmuReference,
        PmuAdaptive,
        Kalman,
        SogiPll,
        SogiFll,
        Ipdft,
    )
}


def find(name: str) -> type[Method]:
    """`_` does as well as `-`, since the blocks have that in their names."""
    return METHODS[choice("estimator", name.replace("_", "-") if isinstance(name, str) else name, METHODS)]


def parameters(method: type[Method]) -> dict[str, object]:
    """A method's own parameters, with their defaults."""
    return {p.name: p.default for p in inspect.signature(method).parameters.values() if p.kind is p.KEYWORD_ONLY}


def estimator_parameters() -> dict[str, dict[str, object]]:
    """Each estimator's name, and its own parameters with their defaults."""
    return {name: parameters(method) for name, method in METHODS.items()}


def build(method: type[Method], setup: Setup, settings: Mapping[str, object]) -> Method:
    known = parameters(method)
    for key in settings:
        if key not in known:
            raise InputError(f"{method.name} has no parameter {key!r}; it has {', '.join(known) or 'none'}")
    return method(setup, **settings)
