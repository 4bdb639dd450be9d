"""The PMU's server on the loopback, and `monitor --pmu`."""

import contextlib
import itertools
import socket
import threading
import time

import numpy as np
import pytest

import freqmeas
from freqmeas.recordings.broadcast_wave import stamped
from freqmeas.sinks.pmu import network
from helpers import announced, assert_refused, cli, mains, need_gnuradio, started, wait_for, write_wav
from made_up_card import EPOCH, Card
from pmu_client import CFG_1, CFG_2, CFG_3, HEADER, START, STOP, Decoder, command, readings, received
from synchrophasor_reports import made_up

AT = r"is at 127\.0\.0\.1:(\d+)"


def connect(port, kind=socket.SOCK_STREAM):
    made = socket.socket(socket.AF_INET, kind)
    made.settimeout(30)
    made.connect(("127.0.0.1", int(port)))
    return made


def subscribed(port):
    connection = connect(port)
    connection.sendall(command(STOP) + command(CFG_2) + command(START))
    return connection


def numbers(read, rate=50):
    return [round((each.second - EPOCH + each.fraction) * rate) for each in read]


def assert_unbroken(counted):
    assert counted == list(range(counted[0], counted[0] + len(counted)))


@contextlib.contextmanager
def feeding(server, **stream):
    """At the pace of a live input."""
    done = threading.Event()

    def feed():
        for first in itertools.count(0, 2):
            server.write(made_up(2, first=first, **stream))
            if done.wait(0.04):
                return

    thread = threading.Thread(target=feed)
    thread.start()
    try:
        yield server
    finally:
        done.set()
        thread.join()


@pytest.fixture
def pmu():
    with freqmeas.PmuServer(0, name="north") as server, feeding(server):
        yield server


def test_every_question_is_answered_before_the_first_report_and_while_streaming():
    questions = b"".join(map(command, (HEADER, CFG_1, CFG_2, CFG_3)))
    with freqmeas.PmuServer(0) as server, connect(server.port) as client:
        for byte in questions:
            client.sendall(bytes([byte]))
        with feeding(server):
            kinds = (data[1] for data in received(client))
            assert list(itertools.islice(kinds, 4)) == [0x11, 0x21, 0x31, 0x52]
            client.sendall(command(START))
            assert next(kinds) == 0x01
            client.sendall(questions)
            assert list(itertools.islice(filter(lambda kind: kind != 1, kinds), 4)) == [0x11, 0x21, 0x31, 0x52]
            client.sendall(command(STOP) + command(HEADER))
            assert 0x11 in kinds
            client.settimeout(0.3)
            with pytest.raises(TimeoutError):
                next(kinds)


def test_udp_on_request_and_unasked():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        server = freqmeas.PmuServer(0, pmu_id=9, send_to=listener.getsockname()[1])
        with server, feeding(server), connect(server.port, socket.SOCK_DGRAM) as client:
            for data in (b"", command(CFG_3, 1), command(CFG_2, 9), command(START, 9)):
                client.send(data)
            for each in (client, listener):
                frames = [each.recv(2000) for _ in range(11)]
                assert [data[1] for data in frames] == [0x31] + [0x01] * 10
                assert_unbroken(numbers(readings(frames)))


@pytest.mark.parametrize("by_tcp", [True, False])
def test_the_receiver_of_the_datagrams_commands_them_and_gets_each_frame_once(by_tcp):
    def ask(*codes):
        """The answer to the last shows that all were heard."""
        send(b"".join(map(command, (*codes, HEADER))))
        assert next(answers)[1] == 0x11

    def given(first):
        server.write(made_up(3, first=first))
        wait_for(lambda: server._network._latest.stamp.fraction == 20_000 * (first + 2))

    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(30)
        server = stack.enter_context(freqmeas.PmuServer(0, send_to=listener.getsockname()[1]))
        datagrams = iter(lambda: listener.recv(2000), None)
        server.write(made_up(1))
        frames = [next(datagrams), next(datagrams)]
        if by_tcp:
            commands = stack.enter_context(connect(server.port))
            answers = received(commands)
            send = commands.sendall
        else:
            answers = datagrams

            def send(data):
                listener.sendto(data, ("127.0.0.1", server.port))

        ask(STOP)
        given(10)
        ask(START)
        given(20)
        frames += itertools.islice(datagrams, 3)
        ask()
        assert numbers(readings(frames)) == [0, 20, 21, 22]
        server.close()
        if by_tcp:
            assert list(answers) == []
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            next(datagrams)


def test_a_streaming_client_is_told_of_a_new_configuration():
    with freqmeas.PmuServer(0) as server, subscribed(server.port) as client:
        read = readings(received(client))
        with feeding(server):
            assert len(next(read).phasors) == 1
        server.write(made_up(1, phases=3))
        assert next(each for each in read if each.stat & 0x400).phasors[3] == pytest.approx(7 * np.exp(-1j))


def test_bad_clients_harm_no_other(pmu):
    def flood(data, kind):
        with connect(pmu.port, kind) as connection, contextlib.suppress(OSError):
            connection.settimeout(1)
            while not done.wait(0.001):
                connection.sendall(data)

    done, endless = (
        threading.Event(),
        (b"\xaa\x41\x00\x12" * 400, command(CFG_3) * 80, command(START) * 80, bytes(1400)),
    )
    kinds = (socket.SOCK_STREAM, socket.SOCK_DGRAM)
    threads = [threading.Thread(target=flood, args=each) for each in itertools.product(endless, kinds)]
    with contextlib.ExitStack() as stack:
        read = readings(received(stack.enter_context(subscribed(pmu.port))))
        got = [next(read)]
        for thread in threads:
            thread.start()
            stack.callback(thread.join)
        stack.callback(done.set)
        got += itertools.islice(read, 50)
        for _ in range(3 * network.MOST_TCP):
            stack.enter_context(connect(pmu.port)).sendall(command(START)[:9])
        got += itertools.islice(read, 50)
        assert next(readings(received(stack.enter_context(subscribed(pmu.port))))).hz == pytest.approx(49.877)
    assert len(got) == 101
    assert_unbroken(numbers(got))


def test_a_client_that_stops_reading_is_dropped_and_never_skipped(monkeypatch):
    monkeypatch.setattr("freqmeas.sinks.pmu.clients.BACKLOG_S", 1)
    monkeypatch.setattr("freqmeas.sinks.pmu.clients.SEND_BUFFER", 1)
    with freqmeas.PmuServer(0) as server, socket.socket() as stuck, subscribed(server.port) as good:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        stuck.connect(("127.0.0.1", server.port))
        stuck.sendall(command(CFG_2) + command(START))
        wait_for(lambda: [client.is_streaming for client in server._network._clients] == [True, True])
        read, got = readings(received(good)), []
        while len(server._network._clients) == 2:
            server.write(made_up(20, rate=200, phases=3, first=len(got)))
            got += itertools.islice(read, 20)
        assert numbers(got, 200) == list(range(len(got)))
        assert_unbroken(
            numbers(readings(data for data in received(stuck) if len(data) == int.from_bytes(data[2:4], "big")), 200)
        )


def test_a_full_house_turns_the_next_away(pmu):
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(subscribed(pmu.port)) for _ in range(network.MOST_TCP)]
        assert all(next(readings(received(client))) for client in clients)
        assert stack.enter_context(connect(pmu.port)).recv(1) == b""


def test_pyc37_receives_a_live_stream(tmp_path):
    from pyc37.pdc import Pdc

    need_gnuradio()
    wav = write_wav(tmp_path / "a.wav", mains(4000, 80, frequency=50.02, amplitude=0.5).read(4000 * 100), 4000)
    with started(
        "monitor",
        "--file",
        wav,
        "--pmu",
        0,
        "--pmu-id",
        7,
        "--pmu-format",
        "basic",
        "--rate",
        10,
        "--scale",
        650,
        "--name",
        "north",
    ) as process:
        pdc = Pdc(7, "127.0.0.1", int(announced(process, AT)))
        pdc.run()
        pdc.pmu_socket.settimeout(60)
        assert "north" in pdc.get_header().get_header()
        assert pdc.get_config().get_data_rate() == 10
        pdc.start()
        began, frames = time.time(), [pdc.get() for _ in range(25)]
        pdc.quit()
    *_, last = (frame.get_measurements() for frame in frames if frame)  # it loses frames that it is too slow for
    (values,) = last["measurements"]
    assert (values["stat"], values["frequency"]) == ("ok", pytest.approx(50.02))
    assert values["phasors"][0][0] == pytest.approx(325 / np.sqrt(2), rel=1e-3)
    assert abs(last["time"] - began) < 60


def test_a_file_with_pulses_a_gap_and_a_trip_from_end_to_end(tmp_path):
    need_gnuradio()
    card = Card(samp_rate=48_000)
    signal = mains(48_000, 80, amplitude=0.5, phases=3, frequency=[(0, 50.02), (9, 50.02), (10, 48.9)])
    samples = card.record(signal, 11)
    samples[150_000:155_000] = np.nan
    wav = write_wav(tmp_path / "a.wav", samples, 48_000)
    wav.write_bytes(stamped(wav.read_bytes(), EPOCH + 0.1, "Z", 48_000))
    options = (
        "--pps-channel",
        4,
        "--relay",
        "ufls-50",
        "--scale",
        100,
        "--angle-offset",
        2,
        "--rate",
        1,
        "--pmu-rate",
        25,
    )
    with (
        started("monitor", "--file", wav, "--pmu", 0, *options) as process,
        subscribed(announced(process, AT)) as client,
    ):
        frames = list(received(client))
        assert process.wait(30) == 0
    assert Decoder(frames[0]).channels[:5] == ["V1", "VA", "VB", "VC", "UF1"]
    read = list(readings(frames))
    assert_unbroken(numbers(read, 25))
    by_number = dict(zip(numbers(read, 25), read, strict=True))
    assert (by_number[75].stat & 0xE000, by_number[75].quality) == (0x2000, 15)
    assert by_number[81].stat >> 14 == 2
    locked = by_number[215]
    assert (locked.stat & 0xE430, locked.quality, locked.digital) == (0, 0, [0])
    truth = 100 * signal.phasor_at(np.array(8.6), 50) * np.exp(-1j * np.radians(2 + np.array([0, 0, 120, 240])))
    assert locked.phasors == pytest.approx(truth, rel=1e-3)
    assert read[-1].digital == [1]
    assert numbers(read, 25)[-1] == int(25 * (card.true_times(len(samples)) - 0.04))


def test_a_card_whose_mains_comes_late_repeats_no_instant(server):
    server.play(np.concatenate((np.zeros(48_000 * 8), mains(48_000, amplitude=0.5, frequency=60).read(48_000 * 100))))
    with (
        started("monitor", "--device", "pulse", "--pmu", 0, "--rate", 10, env=server.environment) as process,
        subscribed(announced(process, AT)) as client,
    ):
        read = []
        for each in readings(received(client)):
            read.append(each)
            if each.stat >> 14 == 0:
                break
    assert_unbroken(numbers(read, 10))
    assert read[-1].hz == pytest.approx(60, abs=0.05)
    assert read[-1].stat & 0x21C0 == 0x21C0
    assert read[-1].quality in (9, 15)


def test_the_blocks():
    from flowgraphs import freqmeas as blocks
    from flowgraphs import gr

    flowgraph, sink = gr.top_block(), blocks.pmu_server(0, format="integer", full_scale=2)
    source = blocks.grid_signal_source(4000, frequency=48.5, realtime=True)
    relay = blocks.relay("ufls-50", outputs=[])
    flowgraph.connect(source, blocks.synchrophasor(4000, pulses=False), sink)
    flowgraph.connect(source, blocks.multitone(4000, outputs=["report"]), relay)
    for port in ("events", "stages"):
        flowgraph.msg_connect(relay, port, sink, port)
    with subscribed(sink.port) as client:
        flowgraph.start()
        tripped = next(each for each in readings(received(client)) if each.digital == [7])
        flowgraph.stop()
        flowgraph.wait()
    assert (tripped.hz, abs(tripped.phasors[0])) == pytest.approx((48.5, 0.5**0.5), abs=2e-3)


def test_refusals(tmp_path, pmu):
    need_gnuradio()
    monitor = ("monitor", "--file", write_wav(tmp_path / "a.wav", mains(4000).read(4000), 4000))
    for options, word in (
        (("--pmu-id", 2), "--pmu"),
        (("--pmu", "north"), "no address"),
        (("--pmu", pmu.port), "another port"),
        (("--pmu", 0, "--pmu-id", 0), "ID"),
        (("--pmu", 0, "--rate", 7.5), "whole number"),
        (("--pmu", 0, "--pmu-format", "double"), "integer"),
        (("--pmu", 0, "--pmu-send", 0), "receiver"),
        (("--pmu", 0, "--nominal", 55), "50 and 60"),
        (("--pmu", 0, "--estimator", "autocorrelation"), "no phasor"),
    ):
        assert_refused(cli(*monitor, *options), word)
    assert pmu._network._tcp.getsockname()[0] == pmu._network._udp.getsockname()[0] == "127.0.0.1"
