"""A station's log of a made-up grid, with one row a second."""

from pathlib import Path

import numpy as np

import freqmeas
from freqmeas.report import TIMING, Array, report_dtype
from freqmeas.station.names import DAY_S, date_of

FIRST_DAY = 19_723  # 2024-01-01


def reports(seconds: int, start: float, seed: int = 0) -> Array:
    """They wander by some tens of mHz."""
    random, time_s = np.random.default_rng(seed), np.arange(seconds, dtype=float)
    off = np.convolve(random.standard_normal(seconds + 599), np.exp(-np.arange(600) / 150), "valid") * 0.0025
    made = np.zeros(seconds, report_dtype(TIMING))
    made["time_s"], made["utc"] = time_s, start + time_s
    made["frequency_hz"], made["rocof_hz_s"] = 50 + off, np.gradient(off)
    made["magnitude"], made["phase_rad"] = 0.35 + 1e-3 * random.random(seconds), random.uniform(-3, 3, seconds)
    made["uncertainty_hz"], made["quality"] = 5e-5 + 1e-5 * random.random(seconds), 0.999912
    made["ppm"], made["ppm_uncertainty"], made["ppm_source"] = 31.234, 0.12, 3
    made["grid_time_s"], made["mean_10s_hz"] = np.cumsum(off) / 50, 50 + off
    return made


def write(folder: Path, days: int) -> None:
    """Each day is a copy of the first, under its own date."""
    with freqmeas.StationLog(folder, start=FIRST_DAY * DAY_S) as log:
        log.write(reports(DAY_S, FIRST_DAY * DAY_S))
    first, *others = (date_of((FIRST_DAY + day) * DAY_S) for day in range(days))
    text = (folder / f"{first}.csv").read_bytes()
    for date in others:
        (folder / f"{date}.csv").write_bytes(text.replace(first.encode(), date.encode()))
