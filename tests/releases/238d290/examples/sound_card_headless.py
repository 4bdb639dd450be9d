"""Log the mains on a sound card to a CSV file, a row a second, until Ctrl-C.

.venv/bin/python examples/sound_card_headless.py readings.csv [--device NAME] [--nominal 60]

Never connect mains to a sound card: see docs/capture.md.
"""

import argparse
import sys

from gnuradio import freqmeas, gr

SAMP_RATE = 48_000


def main() -> None:
    parser = argparse.ArgumentParser(description="Log the mains frequency on a sound card's first channel.")
    parser.add_argument("csv", nargs="?", default="-", help="the file to write (default: standard output)")
    parser.add_argument("--device", default="default", help="from `gr-freqmeas devices`")
    parser.add_argument("--nominal", type=float, default=50, help="Hz (default: 50)")
    args = parser.parse_args()
    try:
        source = freqmeas.sound_card_input(SAMP_RATE, args.device)
        meter = freqmeas.frequency_meter(SAMP_RATE, args.nominal, report_rate=1, outputs=["report"])
        flowgraph = gr.top_block()
        flowgraph.connect(source, meter, freqmeas.csv_sink(args.csv))
        freqmeas.run(flowgraph)
    except freqmeas.InputError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
