"""The CPU, the memory and the delay of `monitor` on a virtual sound card, against GNU Radio's own C++ blocks."""

import argparse
import contextlib
import csv
import json
import os
import runpy
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

import freqmeas
from freqmeas.report import Array

SECONDS, WARM_UP_S = 15, 10
HERE = Path(__file__).parent
STOCK = """
from gnuradio import audio
import speed
speed.flowgraph([audio.source(48000, "pulse"), *speed.baseline()], 1).run()
"""


def family(pid: int) -> list[Path]:
    """A process and its children."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [Path(f"/proc/{each}") for each in (pid, *children)]


def cpu_s(pid: int) -> float:
    tasks = (task for process in family(pid) for task in (process / "task").iterdir())
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def megabytes(pid: int) -> list[int]:
    return [int((each / "statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") >> 20 for each in family(pid)]


def share_of_a_core(environment: dict[str, str], *arguments: str) -> float:
    with subprocess.Popen([sys.executable, *arguments], env=environment, stderr=subprocess.DEVNULL) as process:
        time.sleep(5)
        before = cpu_s(process.pid)
        time.sleep(SECONDS)
        share = (cpu_s(process.pid) - before) / SECONDS
        process.kill()
    return share


def side_by_side(environment: dict[str, str], folder: Path, seconds: float) -> None:
    """All run at once, so that a busy machine slows them alike."""
    monitor = ["-m", "gr_freqmeas", "monitor", "--device", "pulse", "--csv"]
    station = ["--log", f"{folder}/log", "--relay", "g99", "--grid-events", f"{folder}/events.csv", "--web", "0"]
    lines = {
        "the baseline behind `audio.source`": ["-c", STOCK],
        "`monitor --csv`": [*monitor, f"{folder}/plain.csv"],
        "a station with log, relay, events and page": [*monitor, f"{folder}/station.csv", *station],
    }
    with contextlib.ExitStack() as stack:
        pids = []
        for line in lines.values():
            process = stack.enter_context(
                subprocess.Popen([sys.executable, *line], env=environment, cwd=HERE, stdout=2)
            )
            stack.callback(process.terminate)
            pids.append(process.pid)
        time.sleep(WARM_UP_S)
        before = np.array([cpu_s(pid) for pid in pids])
        time.sleep(seconds)
        shares = (np.array([cpu_s(pid) for pid in pids]) - before) / seconds
        for what, pid, share in zip(lines, pids, shares, strict=True):
            memory = " + ".join(map(str, megabytes(pid)))
            print(f"| live: {what} | {100 * share:.1f} % of a core, {memory} MB | {share / shares[0]:.2f} of its CPU |")
    for name in ("plain.csv", "station.csv"):
        statuses = [row["status"] for row in csv.DictReader((folder / name).read_text().splitlines())][100:]
        print(f"{name}: {len(statuses) - statuses.count('ok')} of {len(statuses)} reports are not ok")


def delays() -> Array:
    """For each report: seconds from its last sample's leaving GNU Radio's audio source to its reaching a subscriber."""
    import zmq
    from gnuradio import audio

    from gr_freqmeas.main import main as command

    sources, real = [], audio.source
    audio.source = lambda *arguments: sources.append(real(*arguments)) or sources[-1]  # type: ignore[func-returns-value]
    socket = zmq.Context.instance().socket(zmq.SUB)
    address = f"ipc://{os.environ['PULSE_RUNTIME_PATH']}/zmq"
    socket.connect(address)
    socket.subscribe("report")
    made, heard, done = [(0, 0.0)], [], threading.Event()

    def listen() -> None:
        while not done.is_set():
            if socket.poll(1):
                heard.append((json.loads(socket.recv_multipart()[1])["time_s"], time.monotonic()))
            if heard:
                made.append((sources[0].nitems_written(0), time.monotonic()))

    threading.Thread(target=listen).start()
    command(["monitor", "--device", "pulse", "--duration", str(SECONDS), "--zmq", address, "--relay", "g99"])
    done.set()
    (counts, left), (times, arrived) = np.array(made).T, np.array(heard[100:-50]).T
    return arrived - left[np.searchsorted(counts, (times + freqmeas.Meter(48_000).latency) * 48_000)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    seconds = parser.parse_args().seconds
    subprocess.run([sys.executable, "-m", "gr_freqmeas.warm_up"], check=True)
    with runpy.run_path(str(HERE.parent / "tests/sound_server.py"))["SoundServer"]() as server:
        signal = freqmeas.GridSignal(48_000, amplitude=0.5, harmonics={3: 0.03, 5: 0.04}, snr_db=60)
        server.play(signal.read(round(48_000 * (seconds + WARM_UP_S + SECONDS + 30))))
        side_by_side(server.environment, server.folder, seconds)
        os.environ.update(server.environment)
        late = 1e3 * delays()
    median, most, worst = np.percentile(late, [50, 99, 100])
    print(f"to a subscriber, beyond the latency: median {median:.0f} ms, 99 % {most:.0f} ms, worst {worst:.0f} ms")


if __name__ == "__main__":
    main()
