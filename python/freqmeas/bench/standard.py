"""The tests of IEC/IEEE 60255-118-1 for the classes P and M, at as many reports a second as the nominal frequency.

The limits come from NIST's PMUCalPostProcessing tables and two open test suites, not from the standard's text.
"""

from collections.abc import Iterator

import numpy as np

from ..report import Array
from .check import Check, Results, worst_of
from .rig import FE, NOT_OK, RFE, TVE, Rig

LIMITS: dict[str, dict[str, tuple[float | None, ...]]] = {  # TVE in %, FE in mHz, RFE in Hz/s
    "frequency range": {"P": (1, 5, 0.4), "M": (1, 5, 0.1)},
    "magnitude": {"P": (1, None, None), "M": (1, None, None)},
    "harmonics": {"P": (1, 5, 0.4), "M": (1, 25, None)},
    "out-of-band": {"M": (1.3, 10, None)},
    "amplitude modulation": {"P": (3, 60, 2.3), "M": (3, 300, 14)},
    "phase modulation": {"P": (3, 60, 2.3), "M": (3, 300, 14)},
    "ramp": {"P": (1, 10, 0.4), "M": (1, 10, 0.2)},
}
RANGE_HZ, FASTEST_MODULATION_HZ = {"P": 2, "M": 5}, {"P": 2, "M": 5}
LOWEST_MAGNITUDE, HARMONIC = {"P": 0.8, "M": 0.1}, {"P": 0.01, "M": 0.1}
LATENCY_REPORTS = {"P": 2, "M": 7}  # and the reports that are left out at the ends of a ramp
RESPONSE_CYCLES, OVERSHOOT = {"P": (2, 4.5, 6), "M": (7, 14, 14)}, {"P": 5, "M": 10}
STEADY_S = 0.6


def out_of_band(rig: Rig, snr_db: float | None = None) -> Results:
    f0 = rig.nominal
    return [
        (
            f"{tone:.2f} Hz beside {hz:g} Hz",
            rig.worst(rig.signal(frequency=hz, interharmonics=[(tone, 0.1, rig.angle())], snr_db=snr_db), STEADY_S),
        )
        for hz in (0.95 * f0, f0, 1.05 * f0)
        for tone in (*rig.grid(10, f0 / 2, 0.5), *rig.grid(1.5 * f0, 2 * f0, 0.5))
    ]


def _cases(rig: Rig, test: str, group: str) -> Results:
    span, f0 = RANGE_HZ[group], rig.nominal
    if test == "out-of-band":
        return out_of_band(rig)
    if test == "ramp":
        edge, start = LATENCY_REPORTS[group] / f0, rig.settling
        profiles = {sign: [(start, f0 - sign * span), (start + 2 * span, f0 + sign * span)] for sign in (1, -1)}
        return [
            (f"{sign:+} Hz/s", rig.worst(rig.signal(frequency=profile), 2 * span - edge, start=edge))
            for sign, profile in profiles.items()
        ]
    if test.endswith("modulation"):
        key, rates = test.replace(" ", "_"), rig.grid(0.1, FASTEST_MODULATION_HZ[group], 0.2)
        return [(f"{hz:.2f} Hz", rig.worst(rig.signal(**{key: (0.1, hz)}), max(1.1 / hz, 2))) for hz in rates]
    options: dict[str, dict[str, object]]
    if test == "frequency range":
        options = {f"{hz:.3f} Hz": {"frequency": hz} for hz in rig.grid(f0 - span, f0 + span, 0.1)}
    elif test == "magnitude":
        options = {f"{100 * size:.0f} %": {"amplitude": size} for size in rig.grid(LOWEST_MAGNITUDE[group], 1.2, 0.1)}
    else:
        orders = (2, 3, 5, 10, 15, 17, 33, 50) if rig.quick else range(2, 51)
        options = {f"order {k}": {"harmonics": [(k, HARMONIC[group], rig.angle())]} for k in orders}
    return [(case, rig.worst(rig.signal(**signal), STEADY_S)) for case, signal in options.items()]


def _step_response(rig: Rig, kind: str, sign: int, phase: float) -> dict[str, Array]:
    """Steps at several times within one report, interleaved; the time counts from the step."""
    shifts, before, runs = 10 if rig.quick else 20, rig.latency + 16 / rig.nominal, []
    for shift in range(shifts):
        # Halfway between two samples, where a step in the samples truly is.
        at = (round((rig.settling + before + shift / shifts / rig.nominal) * rig.samp_rate) + 0.5) / rig.samp_rate
        step = {"jumps": [(at, 10 * sign)]} if kind == "phase" else {"dips": [(at, 1e3, 1 + 0.1 * sign)]}
        signal = rig.signal(phase=phase - 360 * rig.nominal * at % 360, **step)
        run = rig.run(signal, 2 * before)
        change = run["phasor"] / signal.phasor_at(np.zeros(1), rig.nominal)
        run["progress"] = sign * (np.angle(change, deg=True) / 10 if kind == "phase" else (np.abs(change) - 1) / 0.1)
        runs.append(run | {"time": run["time"] - at})
    order = np.argsort(np.concatenate([run["time"] for run in runs]))
    return {name: np.concatenate([run[name] for run in runs])[order] for name in runs[0]}


def _step_figures(response: dict[str, Array], steady: tuple[float | None, ...], nominal: float) -> dict[str, float]:
    cycles, progress, figures = response["time"] * nominal, response["progress"], {}
    for name, limit in zip((TVE, FE, RFE), steady, strict=True):
        outside = np.flatnonzero(response[name] > limit)
        # From the last point inside the limit to the next one, so that coarse steps cannot flatter.
        span = np.ptp(cycles[np.clip([outside[0] - 1, outside[-1] + 1], 0, len(cycles) - 1)]) if len(outside) else 0.0
        figures[f"{name.split(',')[0]} response, cycles"] = np.nan if np.isnan(response[name]).all() else span
    after = max(int(np.argmax(progress >= 0.5)), 1)
    figures["delay, cycles"] = abs(np.interp(0.5, progress[after - 1 : after + 1], cycles[after - 1 : after + 1]))
    figures["overshoot, %"] = 100 * max(progress.max() - 1, -progress.min())
    return figures | {"delay, cycles": np.nan} if np.isnan(progress).all() else figures


def checks(rig: Rig, group: str) -> Iterator[Check]:
    """Those of one class. The last says whether the reports outside the steps were ok, which is our own demand."""
    everything: Results = []
    for test, limits in LIMITS.items():
        if group in limits:
            results = _cases(rig, test, group)
            everything += [(f"{test}, {case}", values) for case, values in results]
            given = {name: limit for name, limit in zip((TVE, FE, RFE), limits[group], strict=True) if limit}
            yield from worst_of(group, test, results, dict(given))
    for kind in ("magnitude", "phase"):
        steady = LIMITS["frequency range"][group]
        results = [
            (
                f"{sign * 10:+} at {phase:.0f}°",
                _step_figures(_step_response(rig, kind, sign, phase), steady, rig.nominal),
            )
            for sign in (1, -1)
            for phase in ([rig.angle()] if rig.quick else [0, 45, 90, 135, rig.angle()])
        ]
        step_limits = (*RESPONSE_CYCLES[group], 0.25, OVERSHOOT[group])
        yield from worst_of(group, f"{kind} step", results, dict(zip(results[0][1], step_limits, strict=True)))
    yield Check(group, "latency", "reports", round(rig.latency * rig.nominal, 6), LATENCY_REPORTS[group], "")
    yield from worst_of("beyond", f"status in class {group}", everything, {NOT_OK: 0})
