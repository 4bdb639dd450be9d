"""Prints the cost of a first run and of live chunks, as ratios to a release in the same run. It needs git's history."""

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

import freqmeas
from speed import MAINS, RATE, command

ROOT, ROUNDS = Path(__file__).parents[1], 40
CHUNKS = """
import sys, time, freqmeas, soundfile
samples, rate = soundfile.read(sys.argv[1], dtype="float32")
meter, chunks = freqmeas.Meter(rate), samples.reshape(-1, rate // 25)
for _ in sys.stdin:
    start = time.process_time()
    for chunk in chunks:
        meter.process(chunk)
    print((time.process_time() - start) / len(chunks), flush=True)
"""


def environment(tree: Path, cache: Path) -> dict[str, str]:
    paths = os.pathsep.join(str(tree / part) for part in ("python", "gr-freqmeas"))
    return {**os.environ, "PYTHONPATH": paths, "NUMBA_CACHE_DIR": str(cache)}


def chunk_times(environments: list[dict[str, str]], wav: Path) -> list[list[float]]:
    """The two take turns, so that a busy machine slows both alike."""
    with contextlib.ExitStack() as stack:
        line, pipe = [sys.executable, "-c", CHUNKS, str(wav)], subprocess.PIPE
        workers = [stack.enter_context(subprocess.Popen(line, env=e, stdin=pipe, stdout=pipe)) for e in environments]

        def one_turn(worker: subprocess.Popen[bytes]) -> float:
            assert worker.stdin
            assert worker.stdout
            worker.stdin.write(b"\n")
            worker.stdin.flush()
            return float(worker.stdout.readline())

        return [[one_turn(worker) for worker in workers] for _ in range(ROUNDS)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", nargs="?", default="238d290", help="a commit")
    release = parser.parse_args().release
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wav, archive = folder / "mains.wav", subprocess.check_output(["git", "-C", ROOT, "archive", release])
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        soundfile.write(wav, freqmeas.GridSignal(RATE, **MAINS).read(10 * RATE), RATE)
        both = [environment(folder, folder / "theirs"), environment(ROOT, folder / "ours")]
        theirs, ours = (command("-m", "gr_freqmeas", "measure", wav, environment=each)[0] for each in both)
        print(f"| the first `measure`, from an empty cache | {ours:.0f} s | {ours / theirs:.2f} of {release}'s time |")
        times = chunk_times(both, wav)
    ours, ratio = min(pair[1] for pair in times), statistics.median(theirs / ours for theirs, ours in times)
    print(
        f"| `multitone`, engine, in 40 ms chunks | {1e6 * ours:.0f} µs a chunk | {ratio:.1f} times {release}'s speed |"
    )


if __name__ == "__main__":
    main()
