"""`monitor` through the real drivers, on virtual devices."""

import contextlib
import os
import pty
import signal
import subprocess
import sys

import numpy as np
import pytest
import zmq

from helpers import COMMAND, ROOT, assert_refused, cli, mains, need_gnuradio, read_csv, run, write_wav

need_gnuradio()
CARD, RECEIVER = ("--device", "pulse"), ("--sdr", "driver=audio")


def grid(seconds=60, **signal):
    return mains(48000, 80, **{"frequency": 50.02, "amplitude": 0.5, **signal}).read(48000 * seconds)


@contextlib.contextmanager
def monitor(environment, *options, rows=60, stderr=subprocess.PIPE):
    """A running monitor that has written some rows; `finish()` gives all that it wrote."""
    command = [*COMMAND, "monitor", "--csv", "-", *map(str, options)]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=stderr, bufsize=0) as process:
        start = b"".join(process.stdout.readline() for _ in range(rows))

        def finish():
            out, err = process.communicate(timeout=30)
            assert (start + out).endswith(b"\n")
            assert b"Traceback" not in (err or b"")
            return read_csv((start + out).decode()), (err or b"").decode()

        process.finish = finish
        try:
            yield process
        finally:
            process.kill()


def assert_reads(table, hz, share=0.9):
    good = table["status"] == "ok"
    assert good.mean() > share
    assert np.abs(table["frequency_hz"][good] - hz).max() < 1e-3
    assert np.ptp(np.diff(table["time_s"])) < 1e-5


@pytest.mark.parametrize("source", [CARD, RECEIVER], ids=["card", "receiver"])
def test_stereo_in_antiphase_is_read_within_1_mhz(server, source):
    samples = grid(frequency=59.98)
    server.play(np.column_stack((samples, -samples)))
    result = run(*COMMAND, "monitor", *source, "--duration", 12, "--csv", "-", env=server.environment)
    table = read_csv(result.stdout)
    assert_reads(table, 59.98, 0.8)
    assert 11.8 < table["time_s"][-1] < 12
    assert "nominal 60 Hz (detected)" in result.stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_it_cleanly(server, number):
    server.play(np.column_stack((0 * grid(), grid())))
    with monitor(server.environment, *CARD) as process:
        process.send_signal(number)
        table, errors = process.finish()
    assert process.returncode == 0
    assert "stopped after" in errors
    assert "channel 2" in errors
    assert_reads(table, 50.02, 0.2)


@pytest.mark.parametrize(("number", "words"), [(signal.SIGKILL, "was lost"), (signal.SIGSTOP, "gives no samples")])
def test_a_lost_or_stalled_device_is_a_fault(server, number, words):
    server.play(grid())
    with monitor(server.environment, *CARD) as process:
        server.process.send_signal(number)
        table, errors = process.finish()
    assert process.returncode == 1
    assert words in errors.splitlines()[-1]
    assert_reads(table, 50.02, 0.2)


@pytest.mark.parametrize("source", [CARD, RECEIVER], ids=["card", "receiver"])
def test_lost_samples_are_a_gap_and_no_trip(server, tmp_path, source):
    server.play(grid())
    options = ("--duration", 7, "--relay", "ufls-50", "--events", tmp_path / "events.csv")
    with monitor(server.environment, *source, *options, rows=100) as process:
        server.withhold(1.2)
        table, _ = process.finish()
    assert 40 < np.count_nonzero(table["status"] == "gap") < 150
    assert table["status"][-1] == "ok"
    assert_reads(table, 50.02, 0.3)
    assert "trip" not in (tmp_path / "events.csv").read_text()


def alsa_file(tmp_path, samples):
    """An environment in which the device `canned` gives these samples as fast as they are taken."""
    (samples * (2**31 - 1)).astype("<i4").tofile(tmp_path / "in.raw")
    (tmp_path / "alsa.conf").write_text(
        f'pcm.canned {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{tmp_path}/in.raw" }}'
    )
    return {**os.environ, "ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}


def test_mains_that_comes_late_is_found_and_levels_are_warned_of(tmp_path):
    samples = np.clip(grid(8, frequency=60.01, amplitude=1.3), -1, 1)
    samples[: round(3.3 * 48000)] = 0
    environment = alsa_file(tmp_path, np.column_stack((0 * samples, samples)))
    result = run(*COMMAND, "monitor", "--device", "canned", "--duration", 7, "--csv", "-", env=environment)
    table = read_csv(result.stdout)
    assert (np.diff(table["time_s"]) > 0).all()
    assert (table["status"][table["time_s"] < 3.2] != "ok").all()
    assert_reads({name: column[table["time_s"] > 3.6] for name, column in table.items()}, 60.01)
    assert "clipping" in result.stderr


def test_a_low_level_is_warned_of(tmp_path):
    environment = alsa_file(tmp_path, grid(4, amplitude=0.002).repeat(2))
    result = run(*COMMAND, "monitor", "--device", "canned", "--duration", 3, env=environment)
    assert "too low" in result.stderr
    assert "mean 50.0200 Hz" in result.stdout


def test_what_cannot_be_opened_gets_one_line(tmp_path):
    def refused(*options):
        return run(*COMMAND, "monitor", "--csv", tmp_path / "out.csv", *options, check=False)

    assert_refused(refused("--device", "no such card"), "'no such card'", "devices")
    assert_refused(refused("--sdr", "driver=none"), "driver=none", "devices")
    with zmq.Context() as context, context.socket(zmq.PUB) as taken:
        assert_refused(refused("--device", "null", "--zmq", taken.bind_to_random_port("tcp://127.0.0.1")), "in use")
    for options in ("--zmq 99999", "--duration 0", "--channels left", "--channels 40", "--rate 0", "--sdr-gain 3"):
        assert_refused(
            cli("monitor", "--device", "null", *options.split()), options.split()[0].strip("-").replace("zmq", "port")
        )
    assert not (tmp_path / "out.csv").exists()


def test_devices_gives_names_to_paste(server):
    listed = [
        line.split("#")[0].split() for line in run(*COMMAND, "devices", env=server.environment).stdout.splitlines()
    ]
    assert ["--device", "pulse:grid.monitor"] in listed
    assert ["--sdr", "driver=audio,device_id=0"] in listed


def test_a_file_gives_what_measure_gives(tmp_path):
    samples = mains(8000, frequency=[(1, 50), (3, 48.5)], phases=3, amplitude=0.5).read(32000)
    path = write_wav(tmp_path / "fall.wav", samples, 8000)
    for options in (["--csv", "-", "--rate", 10], ["--relay", "ufls-50", "--events", "-"]):
        assert cli("monitor", "--file", path, *options).stdout == cli("measure", path, *options).stdout != ""


def test_the_status_line_and_the_subscriber_example(tmp_path):
    path = write_wav(tmp_path / "fall.wav", mains(8000, frequency=[(2, 50), (4, 48)]).read(400_000), 8000)
    ours, theirs = pty.openpty()
    address = f"ipc://@freqmeas-test-{os.getpid()}"
    with (
        subprocess.Popen(
            [sys.executable, ROOT / "examples/zmq_subscriber.py", address], stdout=subprocess.PIPE
        ) as hearer,
        monitor(None, "--file", path, "--zmq", address, "--relay", "ufls-50", stderr=theirs),
    ):
        trip = next(line for line in hearer.stdout if b"trip" in line)
        hearer.kill()
    assert trip.split()[2:4] == [b"UF1", b"trip"]
    assert b" Hz/s  ok " in os.read(ours, 100_000)


def test_the_sound_card_example(server):
    server.play(grid())
    command = [sys.executable, ROOT / "examples/sound_card_headless.py", "--device", "pulse"]
    with subprocess.Popen(command, env=server.environment, stdout=subprocess.PIPE, text=True) as process:
        row = next(line for line in process.stdout if ",ok," in line)
        process.terminate()
    assert float(row.split(",")[1]) == pytest.approx(50.02, abs=1e-3)
    assert process.returncode == 0
