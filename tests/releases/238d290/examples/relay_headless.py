"""Act on a relay's trip messages: here, by printing which feeder would be switched off.

.venv/bin/python examples/relay_headless.py
"""

from gnuradio import freqmeas, gr

from freqmeas import RelayEvent

SAMP_RATE = 8000
SETTINGS = freqmeas.RelaySettings(
    [
        freqmeas.Stage("water heaters", "under", 49.5, 0.2, latch=True),
        freqmeas.Stage("heat pumps", "under", 49.0, 0.1, latch=True),
        freqmeas.Stage("car chargers", "rocof", 0.4, 0.3, latch=True, direction="falling", only_below_hz=49.8),
    ]
)


def act(event: RelayEvent) -> None:
    if event.event == "trip":
        print(f"{event.time_s:.2f} s: switch off the {event.stage}")


def main() -> None:
    # The jump at 0.5 s trips nothing. The fall from 1 s on is real.
    source = freqmeas.grid_signal_source(SAMP_RATE, duration=4, frequency=[(1, 50), (3, 48.8)], jumps=[(0.5, 40)])
    relay = freqmeas.relay(SETTINGS, outputs=[])
    flowgraph = gr.top_block()
    flowgraph.connect(source, freqmeas.multitone(SAMP_RATE, outputs=["report"]), relay)
    flowgraph.msg_connect(relay, "events", freqmeas.event_callback(act), "events")
    freqmeas.run(flowgraph)


if __name__ == "__main__":
    main()
