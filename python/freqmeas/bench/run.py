"""The bench's front door."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import InputError, choice, number, switch
from ..metering.meter import DEFAULT_ESTIMATOR, LeanMeter
from . import beyond, standard
from .check import Check
from .rig import Estimator, Rig

GROUPS = ("P", "M", "beyond")


def conformance(
    estimator: str | Callable[..., Estimator] = DEFAULT_ESTIMATOR,
    nominal: float = 50.0,
    *,
    samp_rate: float = 10_000.0,
    phases: int = 1,
    groups: Sequence[str] = GROUPS,
    quick: bool = False,
    **settings: Any,
) -> list[Check]:
    """Score an estimator by IEC/IEEE 60255-118-1, at as many reports a second as the nominal frequency.

    Parameters
    ----------
    estimator
        A name; or your own, as a class or function of (samp_rate, nominal, **settings). What that returns has a method
        `process(samples)`, which takes the next samples and returns the reports that they complete, as a dictionary of
        arrays or a structured array. The columns are time_s, frequency_hz and rocof_hz_s; magnitude and phase_rad are
        needed for TVE, and status is optional.
    nominal
        50 or 60 Hz.
    samp_rate
        Of the test signals: enough for the 50th harmonic.
    phases
        1 or 3.
    groups
        Which of the classes "P" and "M" to test, and whether to go "beyond" the standard.
    quick
        Thin the grids of cases.
    **settings
        For the estimator.
    """
    nominal = float(choice("nominal", nominal, (50, 60)))
    samp_rate, phases = number("samp_rate", samp_rate, 101 * nominal, 1e6, "S/s"), choice("phases", phases, (1, 3))
    wanted = [
        choice("each of the groups", group, GROUPS) for group in ([groups] if isinstance(groups, str) else groups)
    ]
    if isinstance(estimator, str):
        estimator = functools.partial(LeanMeter, estimator=estimator, phases=phases, on_invalid="raw")
    elif not callable(estimator):
        raise InputError(f"estimator must be a name, or a class that makes one, not {estimator!r}")
    make = functools.partial(estimator, samp_rate, nominal, **settings)
    rig = Rig(make, samp_rate, nominal, phases, switch("quick", quick))
    found: list[Check] = []
    for group in wanted:
        rig.reseed()
        found += beyond.checks(rig) if group == "beyond" else standard.checks(rig, group)
    return sorted((check for check in found if check.group in wanted), key=lambda check: GROUPS.index(check.group))
