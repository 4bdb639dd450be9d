"""The tests of one stage: where it picks up and drops out, how long it takes, and what moves that."""

import dataclasses
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from ...relay.stage import Stage
from .injector import CALM_S, LONGEST_S, Injector, Points, Shot, along, first, step
from .line import RelayTestLine

POINTS = 12  # on the wave
HEAVY = {2: 0.02, 3: 0.05, 5: 0.06, 7: 0.05, 11: 0.035}  # harmonics, at about the limits of EN 50160
NOISY_DB = 40.0
STEADY_S = 0.2  # by which the steady reading is later, where it has to decide
RANGE = 0.18  # of the nominal frequency, to either side: what a ramp may use
Lines = Iterator[RelayTestLine]


class Trial:
    """A subclass gives a slow ramp through the pickup and back, and the shots that are timed."""

    tolerance: float
    """Of the pickup, in the stage's unit."""

    def __init__(self, injector: Injector, stage: Stage) -> None:
        self.injector, self.stage, self.nominal = injector, stage, injector.nominal
        self.side = -1 if stage.kind.startswith("under") else 1
        self.steady: Points = ((0, self.nominal),)

    def ramp(self) -> tuple[Shot, Callable[[float], float]] | None:
        """And the true value at any time of a decision."""
        raise NotImplementedError

    def times(self) -> Lines:
        raise NotImplementedError

    def influences(self) -> dict[str, dict[str, Any]]:
        least = self.injector.settings.min_voltage
        low = min(least + 0.1, (1 + least) / 2)
        return {
            "heavy harmonics": {"harmonics": HEAVY},
            f"{low:g} pu": {"pu": ((0, low),)},
            f"{NOISY_DB:g} dB SNR": {"snr_db": NOISY_DB},
        }

    def line(
        self, test: str, unit: str, shots: Sequence[float], limits: tuple[float, float], against: Sequence[float] = ()
    ) -> RelayTestLine:
        return RelayTestLine(self.stage.name, test, unit, tuple(map(float, shots)), *limits, tuple(against))

    def _level(self, test: str, event: str, expected: float, tolerance: float, **changes: Any) -> RelayTestLine:
        shots, ramp = [], self.ramp()
        if ramp and ramp[0].seconds < LONGEST_S:
            time = first(self.injector.play(dataclasses.replace(ramp[0], **changes), [self.stage.name]), event)
            shots = [ramp[1](time) if time < math.inf else math.inf]
        return self.line(test, self.stage.unit, shots, (expected - tolerance, expected + tolerance))

    def levels(self) -> Lines:
        pickup = self.stage.pickup
        yield self._level("pickup on a slow ramp", "pickup", pickup, self.tolerance)
        yield self._level(
            "dropout on a slow ramp", "dropout", pickup - self.side * self.stage.hysteresis, self.tolerance
        )
        for name, changes in self.influences().items():
            wider = 4 if "snr_db" in changes and not self.stage.guards_voltage else 1
            yield self._level(f"pickup with {name}", "pickup", pickup, wider * self.tolerance, **changes)

    def timed(
        self,
        test: str,
        event: str,
        shot_at: Callable[[float, int], tuple[Shot, float] | None],
        limits: tuple[float, float],
        against: Sequence[float] = (),
    ) -> RelayTestLine:
        """`shot_at` takes the time of the change and the shot's number. It also gives when the pickup is passed."""
        count = POINTS if limits[1] + self.stage.mean_s < 30 else 3
        made = [shot_at(time, k * POINTS // count) for k, time in enumerate(self.injector.instants(count))]
        shots = []
        for shot, passed_s in filter(None, made):
            if (seconds := passed_s + limits[1] + 0.3) < LONGEST_S:
                events = self.injector.play(dataclasses.replace(shot, seconds=seconds), [self.stage.name])
                shots.append(first(events, event) - passed_s)
        return self.line(test, "s", shots, limits, against[:: POINTS // count] if len(shots) == count else ())


class Frequency(Trial):
    tolerance = 0.005

    def _beyond(self, hz: float) -> float:
        return self.stage.pickup + self.side * hz

    def ramp(self) -> tuple[Shot, Callable[[float], float]]:
        inside = self.stage.hysteresis + 0.03
        there, back = 2 + 100 * 0.06, 100 * (0.03 + inside)  # at 10 mHz a second
        hz = ((2, self._beyond(-0.03)), (there, self._beyond(0.03)), (there + back, self._beyond(-inside)))
        return Shot(there + back, hz), lambda time: float(along(hz, time - self.injector.latency))

    def times(self) -> Lines:
        latency, delay, cycle = self.injector.latency, self.stage.delay_s, self.injector.cycle_s
        slower = self.stage.window_s if self.stage.block_decline_hz_s else 0.0
        steps = np.geomspace(0.1, 2, POINTS).tolist()
        slopes = np.geomspace(0.05, 1, POINTS) * min(5, 0.8 * (self.stage.block_decline_hz_s or math.inf))

        def small(time: float, _: int) -> tuple[Shot, float]:
            return Shot(0, step(time, self._beyond(-0.02), self._beyond(0.02))), time

        def large(time: float, k: int) -> tuple[Shot, float]:
            return Shot(0, step(time, self.nominal, self._beyond(steps[k]))), time

        def ramp(time: float, k: int) -> tuple[Shot, float]:
            start = min(0.5, abs(self.stage.pickup - self.nominal))
            hz = ((time, self._beyond(-start)), (time + (start + 1) / slopes[k], self._beyond(1)))
            return Shot(0, hz), time + start / slopes[k]

        yield self.timed("start time, step of ±20 mHz", "pickup", small, (0, 2 * latency + 1.5 * cycle + slower))
        late = delay + latency + STEADY_S + slower
        yield self.timed("operate time, steps from nominal", "trip", large, (delay, late), steps)
        yield self.timed(f"start time, ramps up to {slopes[-1]:g} Hz/s", "pickup", ramp, (0, latency + 3 * cycle))
        yield self.timed(
            f"operate time, ramps up to {slopes[-1]:g} Hz/s", "trip", ramp, (delay, delay + latency + 3 * cycle)
        )


class Rocof(Trial):
    def __init__(self, injector: Injector, stage: Stage) -> None:
        super().__init__(injector, stage)
        self.tolerance = max(0.03 * stage.pickup, 0.006 / min(stage.window_s, 0.2))
        self._sign = 1 if stage.direction == "rising" else -1
        self._band = (
            (1 - RANGE) * self.nominal,
            min((1 + RANGE) * self.nominal, (stage.only_below_hz or math.inf) - 0.1),
        )

    def _course(self, slopes: Points) -> Points | None:
        """The frequency that has this ROCOF, in the middle of the band."""
        times = np.linspace(0, slopes[-1][0], 4000)
        moved = self._sign * np.cumsum(along(slopes, times - times[1] / 2)) * times[1]
        middle = min(self.nominal, self._band[1] - np.ptp(moved) / 2)
        hz = moved - moved[-1] / 2 + middle
        return list(zip(times.tolist(), hz.tolist(), strict=True)) if hz.min() > self._band[0] else None

    def ramp(self) -> tuple[Shot, Callable[[float], float]] | None:
        pickup, window = self.stage.pickup, self.stage.window_s
        reach, seconds = 6 * self.tolerance, min(3.0, 0.05 * self.nominal / pickup)
        low, top_s = max(pickup - reach, 0), CALM_S + window + seconds
        end = max(low - self.stage.hysteresis, 0)
        hz = self._course(
            (
                (CALM_S + window, low),
                (top_s, pickup + reach),
                (top_s + window, pickup + reach),
                (top_s + window + seconds, end),
                (top_s + 2 * window + seconds + 0.3, end),
            )
        )
        if hz is None:
            return None

        def mean_slope(time: float) -> float:
            then, now = along(hz, time - self.injector.latency - np.array([window, 0]))
            return float(abs(now - then) / window)

        return Shot(hz[-1][0], hz), mean_slope

    def influences(self) -> dict[str, dict[str, Any]]:
        return {
            name: changes
            for name, changes in super().influences().items()
            if "snr_db" not in changes or self.stage.window_s >= 0.1
        }

    def times(self) -> Lines:
        stage, factors = self.stage, np.geomspace(1.3, 3, POINTS)
        late = self.injector.latency + 3 * self.injector.cycle_s + STEADY_S

        def ramp(time: float, k: int) -> tuple[Shot, float] | None:
            passed_s, slope = time + stage.window_s / factors[k], factors[k] * stage.pickup
            hz = self._course((*step(time, 0, slope), (passed_s + stage.delay_s + late + 0.3, slope)))
            return (Shot(0, hz), passed_s) if hz else None

        beyond = (stage.pickup * (factors - 1)).tolist()
        yield self.timed("start time, after the window's mean passes", "pickup", ramp, (0, late))
        yield self.timed("operate time, likewise", "trip", ramp, (stage.delay_s, stage.delay_s + late), beyond)


class Voltage(Trial):
    def __init__(self, injector: Injector, stage: Stage) -> None:
        super().__init__(injector, stage)
        self.tolerance = 0.01 * stage.pickup

    def _beyond(self, pu: float) -> float:
        return max(self.stage.pickup + self.side * pu, 0.0)

    def ramp(self) -> tuple[Shot, Callable[[float], float]]:
        """A long mean makes its own slow ramp of a step."""
        stage, window = self.stage, self.stage.mean_s
        inside = stage.hysteresis + 0.03
        pu: Points = (
            (CALM_S, self._beyond(-0.03)),
            (CALM_S + 6, self._beyond(0.03)),
            (CALM_S + 9 + 100 * inside, self._beyond(-inside)),
        )
        if window:
            far = self._beyond(0.03)
            pu = (*step(CALM_S, 1, far), *step(CALM_S + window, far, 1), (CALM_S + 2 * window, 1))
        return Shot(pu[-1][0], self.steady, pu), lambda time: float(
            along(pu, time - 0.02 - np.linspace(0, window, 2000)).mean()
        )

    def influences(self) -> dict[str, dict[str, Any]]:
        off = {f"{share * self.nominal:.3g} Hz": {"hz": ((0, share * self.nominal),)} for share in (0.94, 1.04)}
        return {name: changes for name, changes in super().influences().items() if "pu" not in changes} | off

    def times(self) -> Lines:
        stage, beyond = self.stage, np.geomspace(0.02, self.stage.pickup if self.side < 0 else 0.5, POINTS).tolist()
        slack = 0.02 * stage.mean_s  # an error of the voltage moves the time at which a mean passes
        late = 2.5 * self.injector.cycle_s + 1e-3 + slack

        def stepped(time: float, k: int) -> tuple[Shot, float]:
            to = self._beyond(beyond[k])
            return Shot(0, self.steady, step(time, 1, to)), time + stage.mean_s * (stage.pickup - 1) / (to - 1)

        def ramp(time: float, _: int) -> tuple[Shot, float]:
            far = self._beyond(0.2)
            return Shot(0, self.steady, ((time, 1), (time + abs(far - 1), far))), time + abs(stage.pickup - 1)

        yield self.timed("start time, steps from 1 pu", "pickup", stepped, (-slack, late))
        yield self.timed(
            "operate time, steps from 1 pu", "trip", stepped, (stage.delay_s - slack, stage.delay_s + late), beyond
        )
        if not stage.mean_s:
            yield self.timed(
                "operate time, ramps of 1 pu/s", "trip", ramp, (stage.delay_s, stage.delay_s + late + 0.01)
            )


class Shift(Trial):
    tolerance = 1.0

    def _least_that_trips(self, time: float, sign: int, **changes: Any) -> float:
        """By halving."""
        low, high = max(self.stage.pickup - 4, 0.0), self.stage.pickup + 4
        for _ in range(7):
            middle = (low + high) / 2
            shot = dataclasses.replace(Shot(time + 0.3, self.steady, degrees=step(time, 0, sign * middle)), **changes)
            picks_up = first(self.injector.play(shot, [self.stage.name]), "pickup") < math.inf
            low, high = (low, middle) if picks_up else (middle, high)
        return high if high < self.stage.pickup + 4 else math.inf

    def levels(self) -> Lines:
        off = {"hz": ((0, 0.96 * self.nominal),)}
        influences = {
            "heavy harmonics": {"harmonics": HEAVY},
            "0.85 pu": {"pu": ((0, 0.85),)},
            f"{NOISY_DB:g} dB SNR": {"snr_db": NOISY_DB},
            f"{0.96 * self.nominal:.3g} Hz": off,
        }
        tests: dict[str, Any] = {"pickup, either way": {}} | {
            f"pickup with {name}": each for name, each in influences.items()
        }
        for name, changes in tests.items():
            shots = [
                self._least_that_trips(time, (-1) ** k, **changes) for k, time in enumerate(self.injector.instants(4))
            ]
            yield self.line(name, "°", shots, (self.stage.pickup - self.tolerance, self.stage.pickup + self.tolerance))

    def times(self) -> Lines:
        beyond = np.geomspace(1.5, max(min(60, 178 - self.stage.pickup), 2), POINTS).tolist()

        def shifted(time: float, k: int) -> tuple[Shot, float]:
            return Shot(0, self.steady, degrees=step(time, 0, (-1) ** k * (self.stage.pickup + beyond[k]))), time

        delay = self.stage.delay_s
        yield self.timed("operate time", "trip", shifted, (delay, delay + 4 * self.injector.cycle_s), beyond)


TRIALS = {
    "under": Frequency,
    "over": Frequency,
    "rocof": Rocof,
    "under_voltage": Voltage,
    "over_voltage": Voltage,
    "vector_shift": Shift,
}


def lines_of(injector: Injector, stage: Stage) -> Lines:
    trial = TRIALS[stage.kind](injector, stage)
    yield from trial.levels()
    yield from trial.times()
