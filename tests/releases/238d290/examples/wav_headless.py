"""Take a WAV file through an estimator in a flowgraph, and print a reading a second.

.venv/bin/python examples/wav_headless.py [FILE.wav] [--nominal 60]
"""

import argparse
import sys

import numpy as np
from gnuradio import blocks, freqmeas, gr

from gr_freqmeas import EXAMPLE_WAV


def show(reports: np.ndarray) -> None:
    for report in reports:
        status = freqmeas.Status(report["status"])
        reading = f"{report['frequency_hz']:.4f} Hz  {report['rocof_hz_s']:+.3f} Hz/s"
        print(f"{report['time_s']:7.1f} s  {reading if status == freqmeas.Status.OK else status}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the mains frequency in a WAV file's first channel.")
    parser.add_argument("file", nargs="?", default=EXAMPLE_WAV)
    parser.add_argument("--nominal", type=float, default=50, help="Hz (default: 50)")
    args = parser.parse_args()
    try:
        source = blocks.wavfile_source(args.file, False)
        estimator = freqmeas.multitone(source.sample_rate(), args.nominal, report_rate=1, outputs=["report"])
    except (RuntimeError, freqmeas.InputError) as error:
        sys.exit(f"{args.file}: {error}")

    flowgraph = gr.top_block()
    flowgraph.connect(source, estimator, freqmeas.report_callback(show))
    freqmeas.run(flowgraph)


if __name__ == "__main__":
    main()
