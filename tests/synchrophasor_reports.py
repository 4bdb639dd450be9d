"""Synchrophasors that no signal is behind."""

import numpy as np

from freqmeas.synchro.synchrophasors import BLANK
from made_up_card import EPOCH


def made_up(count, nominal=50, rate=50, phases=1, first=0):
    reports = BLANK.repeat(count)
    reports["time_s"] = (first + np.arange(count)) / rate
    values = {"nominal_hz": nominal, "report_rate": rate, "phases": phases, "latency_s": 0.04, "status": 0}
    values |= {"frequency_hz": nominal - 0.123, "rocof_hz_s": -0.25, "sync_lock": 0, "sync_error_s": 3e-6}
    values |= {"magnitude": 230.5, "sync_angle_rad": -2.5, "utc": EPOCH + reports["time_s"]}
    values |= {"magnitude_a": 231, "magnitude_b": 220, "magnitude_c": 7}
    values |= {"angle_a_rad": 3.14, "angle_b_rad": 1, "angle_c_rad": -1}
    for name, value in values.items():
        reports[name] = value
    return reports
