"""Peak memory of `measure --csv --plot` on ten hours of audio, as a ratio to that on one hour."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import soundfile

import freqmeas


def peak_megabytes(folder: Path, samp_rate: int, minutes: int) -> float:
    minute = freqmeas.GridSignal(samp_rate, amplitude=0.5, harmonics={3: 0.03}, snr_db=60).read(60 * samp_rate)
    with soundfile.SoundFile(folder / "long.wav", "w", samp_rate, 1, "PCM_16") as file:
        for _ in range(minutes):
            file.write(minute)
    command = [sys.executable, "-m", "gr_freqmeas", "measure", "long.wav", "--csv", os.devnull, "--plot", "long.png"]
    _, status, usage = os.wait4(subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("measure failed")
    return usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samp-rate", type=int, default=8000)
    samp_rate = parser.parse_args().samp_rate
    with tempfile.TemporaryDirectory() as folder:
        _, one, ten = (peak_megabytes(Path(folder), samp_rate, minutes) for minutes in (1, 60, 600))
    print(f"one hour {one:.0f} MB, ten hours {ten:.0f} MB: ratio {ten / one:.2f}")


if __name__ == "__main__":
    main()
