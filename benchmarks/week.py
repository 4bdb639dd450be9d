"""Seven simulated days through a meter, time base, relay and event detector: accuracy, grid time and memory."""

import argparse
import resource

import numpy as np

from freqmeas import GridEventDetector, Meter, Relay, Status, TimeBase

RATE, PPM, CHUNK_S, DAY_S = 400, 100.0, 5, 86_400
SWING_HZ, PERIOD_S, OFFSET_HZ = 0.05, 777.7, 0.003


def gained(t: np.ndarray) -> np.ndarray:
    """Cycles beyond the nominal ones, at these true times."""
    return OFFSET_HZ * t + SWING_HZ * PERIOD_S / (2 * np.pi) * (1 - np.cos(2 * np.pi * t / PERIOD_S))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=7)
    meter, base, random = Meter(RATE), TimeBase(50, clock_ppm=0.1), np.random.default_rng(0)
    relay, ratio = Relay("g99", 50, meter.latency), 1 + PPM / 1e6
    detector = GridEventDetector(50)
    print(
        "| Day | ok, % | RMS error, mHz | Grid time, s | Its error, ms | Clock, ppm | Memory, MB |\n" + "|---" * 7 + "|"
    )
    for day in range(parser.parse_args().days):
        squares = good = count = 0
        for start in range(day * DAY_S, (day + 1) * DAY_S, CHUNK_S):
            t = (start + np.arange(CHUNK_S * RATE) / RATE) / ratio
            angle = 2 * np.pi * ((50 * t + gained(t)) % 1)
            samples = np.cos(angle) + 0.03 * np.cos(3 * angle) + 2e-4 * random.standard_normal(len(t))
            base.observe_clock(start + CHUNK_S, 1.8e9 + (start + CHUNK_S) / ratio + random.uniform(0, 0.001))
            readings = base.process(meter.read(samples))
            assert not relay.process(readings) and not detector.process(readings)
            ok = readings[readings["status"] == Status.OK]
            t = ok["time_s"] / ratio
            errors = ok["frequency_hz"] - 50 - OFFSET_HZ - SWING_HZ * np.sin(2 * np.pi * t / PERIOD_S)
            squares, good, count = squares + errors @ errors, good + len(ok), count + len(readings)
        truth = float(gained(t[-1]) - gained(ok["grid_time_since_s"][-1] / ratio)) / 50
        deviation, memory = ok["grid_time_s"][-1], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        figures = f"{100 * good / count:.3f} | {1e3 * np.sqrt(squares / good):.2f} | {deviation:+.3f}"
        print(
            f"| {day + 1} | {figures} | {1e3 * (deviation - truth):+.2f} | {base.ppm:.2f} | {memory:.0f} |", flush=True
        )


if __name__ == "__main__":
    main()
