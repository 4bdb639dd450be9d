"""The sample clock's stated uncertainty against its true error, under a model of systemd-timesyncd."""

from collections.abc import Iterator
from unittest import mock

import numpy as np

import freqmeas
from freqmeas.report import Array
from freqmeas.timing import system_clock
from made_up_card import EPOCH

SHORTEST_POLL_S, LONGEST_POLL_S = 32, 2048
CARD_PPM, TICK_S = 100.0, 1


def clock_errors(seconds: int, noise_s: float, random: np.random.Generator) -> Array:
    """For each second from the first synchronisation. One server is polled, and its answers have this much noise.

    The kernel slews each offset away with a time constant of a quarter of the poll interval, and trims its rate by
    the offset over that interval.
    """
    errors, error, rate_error = np.empty(seconds), 0.0, random.normal(0, 20e-6)
    offset, poll_s, due = 0.0, SHORTEST_POLL_S, SHORTEST_POLL_S
    for second in range(seconds):
        if second == due:
            offset, since_s = random.normal(0, noise_s) - error, poll_s
            poll_s = min(2 * poll_s, LONGEST_POLL_S) if abs(offset) < 0.05 else max(poll_s // 2, SHORTEST_POLL_S)
            rate_error += offset * since_s / poll_s**2
            due += poll_s
        slewed = offset * 4 / poll_s
        offset, error = offset - slewed, error + slewed + rate_error
        errors[second] = error
    return errors


def corrections(errors: Array, random: np.random.Generator) -> Iterator[tuple[int, float, float]]:
    """The second, the error of the correction and its stated uncertainty, while the system clock gives one."""
    base = freqmeas.TimeBase(50)
    with mock.patch.object(system_clock, "own_error_ppm", lambda: system_clock.SYNCHRONISED_PPM):
        for second in range(0, len(errors), TICK_S):
            base.observe_clock(second * (1 + CARD_PPM / 1e6), EPOCH + second + errors[second] + random.uniform(0, 1e-4))
            if base.source == "system":
                yield second, base.ppm - CARD_PPM, base.uncertainty_ppm


def main() -> None:
    random = np.random.default_rng(0)
    print("server's noise, start after boot: RMS of the error over its uncertainty, in the first 10 min, hour, later")
    for noise_s in (0.001, 0.003, 0.01):
        for start_s in (0, 20_000):
            runs = [clock_errors(start_s + 10_800, noise_s, random)[start_s:] for _ in range(6)]
            seconds, errors, stated = np.array([row for run in runs for row in corrections(run, random)]).T
            parts = np.digitize(seconds, (600, 3600))
            ratios = [np.sqrt(np.mean((errors / stated)[parts == part] ** 2)) for part in range(3)]
            shown = " ".join(f"{ratio:6.2f}" for ratio in ratios)
            print(f"{1e3 * noise_s:3.0f} ms {start_s:6} s {shown}, and at the end ± {stated[-1]:.1f} ppm")


if __name__ == "__main__":
    main()
