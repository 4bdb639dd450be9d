"""What the page and MQTT add to the CPU of `monitor` on a virtual sound card. The page's own process is counted."""

import argparse
import contextlib
import importlib
import itertools
import sys
import threading
import urllib.request
from pathlib import Path

import freqmeas
from live import SECONDS, share_of_a_core


def watch(port: int, done: threading.Event) -> None:
    """Ask for what one open page does."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for paths in itertools.cycle((["page"], ["page", "history?from=60s&points=1500"])):
        if done.wait(0.5):
            return
        with contextlib.suppress(OSError):
            for path in paths:
                opener.open(f"http://127.0.0.1:{port}/api/{path}").read()


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    sound, brokers, helpers = map(importlib.import_module, ("sound_server", "broker", "helpers"))
    freqmeas.Meter(48_000).compile()
    with sound.SoundServer() as server, brokers.Broker().start() as broker:
        signal = freqmeas.GridSignal(48_000, amplitude=0.5, harmonics={3: 0.03, 5: 0.04}, snr_db=60)
        server.play(signal.read(48_000 * (3 * SECONDS + 30)))
        options = ["--device", "pulse", "--relay", "g99", "--log", f"{server.folder}/log"]
        command = ["-m", "gr_freqmeas", "monitor", *options]
        port, done = helpers.free_port(), threading.Event()
        outlets = ["--web", str(port), "--mqtt", broker.url]
        alone = share_of_a_core(server.environment, *command)
        unseen = share_of_a_core(server.environment, *command, *outlets)
        threading.Thread(target=watch, args=(port, done), daemon=True).start()
        seen = share_of_a_core(server.environment, *command, *outlets)
        done.set()
    print(f"monitor takes {100 * alone:.1f} % of a core")
    print(f"with --web and --mqtt: ratio {unseen / alone:.2f}; with a page open too: ratio {seen / alone:.2f}")


if __name__ == "__main__":
    main()
