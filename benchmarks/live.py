"""The CPU and the delay of `monitor` on a virtual sound card, against the same source into one empty Python block."""

import argparse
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

SECONDS = 15
EMPTY = """
from gnuradio import audio, gr
class Empty(gr.sync_block):
    def work(self, inputs, outputs):
        return len(inputs[0])
flowgraph, source, block = gr.top_block(), audio.source(48000, "pulse"), Empty("empty", ["float32"], [])
flowgraph.connect(source, block)
flowgraph.run()
"""


def share_of_a_core(environment: dict[str, str], *arguments: str) -> float:
    """Once started, and with its child processes."""

    def used() -> float:
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        tasks = (task for pid in (process.pid, *children) for task in Path(f"/proc/{pid}/task").iterdir())
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9

    with subprocess.Popen([sys.executable, *arguments], env=environment, stderr=subprocess.DEVNULL) as process:
        time.sleep(5)
        before = used()
        time.sleep(SECONDS)
        share = (used() - before) / SECONDS
        process.kill()
    return share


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
    argparse.ArgumentParser(description=__doc__).parse_args()
    freqmeas.Meter(48_000).compile()
    with runpy.run_path(str(Path(__file__).parents[1] / "tests/sound_server.py"))["SoundServer"]() as server:
        signal = freqmeas.GridSignal(48_000, amplitude=0.5, harmonics={3: 0.03, 5: 0.04}, snr_db=60)
        server.play(signal.read(48_000 * (3 * SECONDS + 30)))
        empty = share_of_a_core(server.environment, "-c", EMPTY)
        options = ["--device", "pulse", "--relay", "g99", "--csv", str(server.folder / "out.csv")]
        ours = share_of_a_core(server.environment, "-m", "gr_freqmeas", "monitor", *options)
        os.environ.update(server.environment)
        late = 1e3 * delays()
    print(f"monitor takes {100 * ours:.1f} % of a core, an empty block {100 * empty:.1f} %: ratio {ours / empty:.2f}")
    median, most, worst = np.percentile(late, [50, 99, 100])
    print(f"to a subscriber, beyond the latency: median {median:.0f} ms, 99 % {most:.0f} ms, worst {worst:.0f} ms")


if __name__ == "__main__":
    main()
