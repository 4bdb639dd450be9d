"""Prints how long `measure --summary` takes for 1000 short COMTRADE records, over its time for one."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from freqmeas import GridSignal

RATE, RECORDS = 3200, 1000


def write_record(path: Path, seed: int) -> None:
    """A second of three currents and three voltages, with a fault."""
    signal = GridSignal(
        RATE, frequency=49.9 + seed / 5000, phases=3, snr_db=60, faults=[(0.4, 0.1, "a-g", 0.3)], seed=seed
    )
    volts = 20_000 * signal.read(RATE)
    rows = np.zeros(RATE, [("number", "<u4"), ("stamp", "<u4"), ("values", "<i2", 6)])
    rows["number"], rows["stamp"] = np.arange(RATE) + 1, np.rint(np.arange(RATE) * 1e6 / RATE)
    rows["values"] = np.hstack((volts / 9, volts))
    names = [(f"{kind}{phase}", unit) for kind, unit in ("IA", "VV") for phase in "ABC"]
    channels = [f"{k},{name},,,{unit},0.01,0,0,-32767,32767,1,1,P" for k, (name, unit) in enumerate(names, 1)]
    stamp = "01/02/2020,10:00:00.000000"
    lines = ["S,R,1999", "6,6A,0D", *channels, "50", "1", f"{RATE},{RATE}", stamp, stamp, "BINARY", "1"]
    path.write_text("\n".join(lines) + "\n")
    rows.tofile(path.with_suffix(".dat"))


def seconds(path: Path) -> float:
    start = time.monotonic()
    command = [sys.executable, "-m", "gr_freqmeas", "measure", str(path), "--summary", "-"]
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.monotonic() - start


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(RECORDS):
            write_record(Path(folder, f"{seed}.cfg"), seed)
        one, every = min(seconds(Path(folder, "0.cfg")) for _ in range(3)), seconds(Path(folder))
    print(f"one record: {one:.2f} s; {RECORDS} records: {every:.1f} s, which is {every / one:.1f} times as long")


if __name__ == "__main__":
    main()
