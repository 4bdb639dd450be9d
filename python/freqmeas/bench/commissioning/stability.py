"""The tests of the whole relay: what must trip nothing, and the permission to reconnect."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ...relay import reconnect
from ...relay.relay import RelayEvent
from ...relay.stage import Stage
from ..generating import PEAK, generate
from .injector import LONGEST_S, Injector, Shot, first, step
from .line import RelayTestLine

SEEDS = 6  # of each scenario
SHORTEST_DELAY_S = 0.1  # of a stage that a dying bus can be told from in time


def _line(test: str, stages: Sequence[Stage], runs: Iterable[Sequence[RelayEvent]]) -> RelayTestLine:
    """It names the stages that tripped, or else all that it is of."""
    trips = [{event.stage for event in events if event.event == "trip"} for events in runs]
    names = [stage.name for stage in stages if stage.name in set().union(*trips)] or [stage.name for stage in stages]
    return RelayTestLine(" ".join(names), f"no trip on {test}", "trips", tuple(map(len, trips)), 0, 0)


def _ordinary_day(nominal: float) -> Iterator[Shot]:
    """No relay may act on this, whatever its settings."""
    times = np.arange(0, 30, 0.02)
    hz = nominal + 0.07 * np.sin(2 * np.pi * times / 29) + 0.02 * np.sin(np.pi * times)
    for pu in (0.96, 1.04):
        yield Shot(30, list(zip(times, hz, strict=True)), ((2, 1), (10, pu)))


def _shots(injector: Injector) -> Iterator[tuple[str, Callable[[Stage], bool], Iterable[Shot]]]:
    """Each test's name, the stages that it is of, and its shots."""
    nominal, instants = injector.nominal, injector.instants(8)
    steady = ((0, nominal),)
    yield "an ordinary day: ±90 mHz, ±4 %", lambda stage: True, _ordinary_day(nominal)
    jumps = zip(instants, (3, -6, 10, -20, 30, -40, 50, -50), strict=True)
    yield (
        "jumps of 3° to 50°",
        lambda stage: stage.kind != "vector_shift",
        [Shot(t + 1.5, steady, degrees=step(t, 0, d)) for t, d in jumps],
    )
    dips = zip(instants, np.linspace(0.85, 0, 8), np.geomspace(0.04, 0.25, 8)[[0, 7, 2, 5, 4, 3, 6, 1]], strict=True)
    shots = [Shot(t + 1.5, steady, (*step(t, 1, pu), *step(t + length, pu, 1))) for t, pu, length in dips]
    yield "dips of up to 0.25 s", lambda stage: stage.kind != "under_voltage" or stage.delay_s >= 0.3, shots
    lengths = zip(instants, np.geomspace(0.002, 3, 8), strict=True)
    yield (
        "lost samples",
        lambda stage: True,
        [Shot(t + s + 1, steady, degrees=step(t, 0, 70), lost=(t, t + s)) for t, s in lengths],
    )
    ramps = [Shot(3, ((t, nominal), (t + 1.5, nominal + 3 * (-1) ** k))) for k, t in enumerate(instants)]
    yield "ramps of ±2 Hz/s", lambda stage: stage.kind == "vector_shift" or stage.guards_voltage, ramps


def _scenario(injector: Injector, name: str, names: list[str], **parameters: Any) -> Iterator[list[RelayEvent]]:
    for seed in range(SEEDS):
        case = generate(name, seed=seed, nominal=injector.nominal, samp_rate=injector.samp_rate, **parameters)
        yield injector.relay(names).process(injector.new_meter(case.parameters["phases"]).process(case.samples / PEAK))


def stability(injector: Injector) -> Iterator[RelayTestLine]:
    settings, nominal = injector.settings, injector.nominal
    for test, applies, shots in _shots(injector):
        if stages := list(filter(applies, settings.stages)):
            yield _line(test, stages, (injector.play(shot, [stage.name for stage in stages]) for shot in shots))
    for stage in (each for each in settings.stages if each.kind == "rocof" and each.delay_s >= 0.3):
        reach = min(0.95 * stage.pickup * 2.1, 0.3 * nominal)
        courses = (
            ((1, nominal - sign * reach / 2), (1 + reach / 0.95 / stage.pickup, nominal + sign * reach / 2))
            for sign in (1, -1)
        )
        yield _line("95 % of its pickup", [stage], (injector.play(Shot(4, hz), [stage.name]) for hz in courses))
    of_frequency = [stage for stage in settings.stages if stage.kind in ("under", "over", "rocof")]
    shedding = [
        s for s in of_frequency if s.kind == "under" and s.delay_s >= SHORTEST_DELAY_S and settings.dying_bus_hz_s
    ]
    scenarios = {"open-pole": of_frequency, "run-down": shedding, "ring-down": shedding, "reclose": shedding}
    for name, stages in scenarios.items():
        if stages and 45 < nominal < 65:
            yield _line(f"the scenario {name}", stages, _scenario(injector, name, [stage.name for stage in stages]))


def permission(injector: Injector) -> Iterator[RelayTestLine]:
    band, steady = injector.settings.reconnect, ((0, injector.nominal),)
    if band is None:
        return
    seconds, limits = band.delay_s + 3, (band.delay_s, band.delay_s + 0.5)
    back = [Shot(seconds, steady, step(1, 0, 1)), Shot(seconds, step(1, band.max_hz + 0.05, injector.nominal))]
    outside = [Shot(seconds, ((0, hz),)) for hz in (band.min_hz - 0.02, band.max_hz + 0.02)]
    outside += [Shot(seconds, steady, ((0, pu),)) for pu in (0.99 * band.min_pu, 1.01 * band.max_pu)]
    waits, given = (
        [first(injector.play(shot, None), "reconnect") - 1 for shot in shots if seconds < LONGEST_S]
        for shots in (back, outside)
    )
    yield RelayTestLine(reconnect.NAME, "wait, once the grid is back", "s", tuple(waits), *limits)
    yield RelayTestLine(
        reconnect.NAME,
        "no permission just outside the band",
        "trips",
        tuple(float(each < math.inf) for each in given),
        0,
        0,
    )
