"""Print what `gr-freqmeas monitor --zmq 5556` publishes, from one station or from several.

.venv/bin/python examples/zmq_subscriber.py [tcp://HOST:PORT ...]
"""

import contextlib
import json
import sys

import zmq


def main() -> None:
    context, poller, stations = zmq.Context(), zmq.Poller(), {}
    for address in sys.argv[1:] or ["tcp://127.0.0.1:5556"]:
        socket = context.socket(zmq.SUB)  # one for each station, which tells them apart
        socket.connect(address)
        socket.subscribe("")  # or "report", or "event"
        poller.register(socket, zmq.POLLIN)
        stations[socket] = address
    while True:
        for socket, _ in poller.poll():
            topic, body = socket.recv_multipart()
            fields = json.loads(body)
            keys = ("stage", "event", "value") if topic == b"event" else ("frequency_hz", "status")
            print(stations[socket], f"{fields['time_s']:.2f}", *(fields[key] for key in keys), flush=True)


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        main()
