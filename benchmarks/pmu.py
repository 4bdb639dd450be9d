"""The PMU on made-up cards: its angle, its classes as read back from the frames, and its latency and CPU."""

import argparse
import importlib
import socket
import sys
import threading
import time
from pathlib import Path

import numpy as np

import freqmeas
from freqmeas.bench import standard
from freqmeas.report import Array
from live import SECONDS, share_of_a_core
from made_up_card import EPOCH, Card
from pmu_client import START, command, received
from pmu_rig import PmuRig

PERIOD = 1920  # samples that a live input gives at once


def mains() -> freqmeas.GridSignal:
    course = [(0, 49.97), (30, 50.06), (70, 49.95), (200, 50.02)]
    return freqmeas.GridSignal(48_000, frequency=course, amplitude=0.5, harmonics={3: 0.03, 5: 0.04}, snr_db=70)


def maker(card: Card, samples: Array) -> freqmeas.Synchrophasors:
    base = freqmeas.TimeBase(50, samp_rate=card.samp_rate, start=EPOCH + card.first_s + 0.1)
    base.observe_pps(samples[:, 1])
    return freqmeas.Synchrophasors(card.samp_rate, time_base=base)


def errors(card: Card) -> tuple[Array, float]:
    """In degrees from 15 s after the later start, for three minutes; and in mHz, of the worst minute's mean."""
    signal = mains()
    samples = card.record(signal, 200)
    reports = maker(card, samples).process(samples[:, 0])
    times = np.rint((reports["utc"] - EPOCH) * 50) / 50
    inside = (times >= 17) & (times < 197)
    reports, times = reports[inside], times[inside]
    degrees = np.angle(np.exp(1j * reports["sync_angle_rad"]) / signal.phasor_at(times, 50), deg=True)
    minutes = (reports["frequency_hz"] - signal.frequency_at(times)).reshape(3, -1).mean(axis=1)
    return degrees, 1e3 * np.abs(minutes).max()


def print_angles() -> None:
    for edge in ("filtered", "unfiltered"):
        (one, one_mhz), (other, other_mhz) = (
            errors(Card(100, 1, 1.9317, edge=edge)),
            errors(Card(-100, -1, 1.4011, edge=edge)),
        )
        worst, apart = np.abs([one, other]).max(), np.abs(one - other).max()
        mean = f"a minute's mean within {max(one_mhz, other_mhz):.4f} mHz"
        print(f"{edge} edges: within {worst:.3f}°, {apart:.3f}° apart, {mean}")


def print_classes(quick: bool) -> None:
    rigs = [PmuRig(nominal, quick=quick) for nominal in (50, 60)]
    for group in "PM":
        for checks in zip(*(standard.checks(rig, group) for rig in rigs), strict=True):
            check = max(checks, key=lambda each: each.worst)
            verdict = "" if check.passed else "  FAIL"
            print(f"{group}  {check.test:22}{check.quantity:22}{check.worst:8.3f} of {check.limit}{verdict}")


def print_server_delay() -> None:
    """From the call that completes a report to its frame's arrival."""
    samples = Card().record(mains(), SECONDS)
    made, written = maker(Card(), samples), []
    heard: list[float] = []
    made.compile()
    with freqmeas.PmuServer(0) as server:
        client = socket.create_connection(("127.0.0.1", server.port))
        client.sendall(command(START))
        listening = threading.Thread(target=lambda: heard.extend(time.monotonic() for _ in received(client)))
        listening.start()
        for first in range(0, len(samples), PERIOD):
            time.sleep(PERIOD / 48_000)
            began = time.monotonic()
            reports = made.process(samples[first : first + PERIOD, 0])
            written += [began] * len(reports)
            server.write(reports)
    listening.join()
    middle, most = np.percentile(1e3 * (np.array(heard) - written), (50, 99))
    print(f"from the samples to the client: {middle:.1f} ms, and {most:.1f} ms for 99 % of the frames")


def print_cpu() -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    with importlib.import_module("sound_server").SoundServer() as sound:
        sound.play(mains().read(48_000 * (2 * SECONDS + 30)))
        monitor = ["-m", "gr_freqmeas", "monitor", "--device", "pulse"]
        alone, serving = (share_of_a_core(sound.environment, *monitor, *more) for more in ([], ["--pmu", "0"]))
    print(f"monitor takes {100 * alone:.1f} % of a core; with --pmu, ratio {serving / alone:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="thin the grids of the conformance tests")
    quick = parser.parse_args().quick
    print_angles()
    print_server_delay()
    print_cpu()
    print_classes(quick)


if __name__ == "__main__":
    main()
