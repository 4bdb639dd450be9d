"""`monitor --log`."""

import contextlib
import os
import resource
import subprocess
import time

import numpy as np
import pytest

from formats import RATE, comtrade
from helpers import COMMAND, ROOT, assert_refused, cli, mains, need_gnuradio, read_csv, run, wait_for, write_wav

need_gnuradio()
HEADER = (
    "time_s,frequency_hz,rocof_hz_s,magnitude,phase_rad,uncertainty_hz,quality,status,"
    "utc,ppm,ppm_uncertainty,ppm_source,grid_time_s,grid_time_since_s,mean_10s_hz\n"
)
EVENT_HEADER = "time_s,stage,event,value,reason,utc,waveform\n"


@pytest.fixture
def wav(tmp_path):
    return write_wav(tmp_path / "a.wav", mains(4000, frequency=[(7, 50), (9, 48.7), (12, 50)]).read(60_000), 4000)


def days(log):
    """The rows of all days as one table. Reading it checks that each row is whole."""
    texts = [path.read_text() for path in sorted(log.glob("????-??-??.csv"))]
    assert all(text.startswith(HEADER[:-1]) and text.endswith("\n") for text in texts)
    tables = list(map(read_csv, texts))
    return {
        name: np.concatenate([table[name] for table in tables]) for name in ("time_s", "frequency_hz", "status", "utc")
    }


def events(log):
    return read_csv((log / "events.csv").read_text())


@contextlib.contextmanager
def station(server, log):
    def recent():
        return b"".join(path.read_bytes()[-400:] for path in log.glob("2*.csv"))

    command = [*COMMAND, "monitor", "--device", "pulse", "--log", log, "--relay", "g99"]
    server.play(mains(48000, 80, amplitude=0.5).read(48000 * 40))
    with subprocess.Popen(
        command, env=server.environment, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        process.wait_for = lambda status: wait_for(lambda: recent().count(b",%s," % status) >= 2)
        try:
            process.wait_for(b"ok")
            yield process
        finally:
            process.kill()


def test_days_events_and_the_waveform_of_a_trip(tmp_path):
    path = comtrade(
        tmp_path, mains(RATE, amplitude=99, phases=3, frequency=[(7, 50), (9, 48.7)]).read(14 * RATE), "BINARY", 2013
    )
    path.write_text(path.read_text().replace("12:00:00.25", "01:29:56.00"))
    (tmp_path / "r.toml").write_text('[[stage]]\nname = "=../UF"\nkind = "under"\npickup = 49\ndelay_s = 0.1')
    log = tmp_path / "new/log"
    assert cli("monitor", "--file", path, "--log", log, "--relay", tmp_path / "r.toml", "--rate", 10).returncode == 0
    assert sorted(p.name for p in log.iterdir()) == [
        "2021-04-02.csv",
        "2021-04-03.csv",
        "events.csv",
        "format.json",
        "grid-events.csv",
        "trips",
    ]
    assert read_csv((log / "2021-04-03.csv").read_text())["utc"][0] == "2021-04-03T00:00:00.000000Z"
    np.testing.assert_allclose(days(log)["time_s"], np.arange(140) / 10)
    table = events(log)
    assert list(table["event"]) == ["start", "pickup", "trip", "stop"]
    assert (table["stage"][2], table["utc"][2][:21]) == ("'=../UF", "2021-04-03T00:00:04.6")
    summary = cli("measure", log / table["waveform"][2], "--relay", tmp_path / "r.toml").stdout
    assert "7.00 s, channels 1,2,3" in summary
    assert float(summary.split("tripped at ")[1].split()[0]) == pytest.approx(5, abs=0.021)


@pytest.mark.parametrize("torn", ["", "1.02,50.0", "1.02,5" + "\0" * 100_000])
def test_a_restart_appends_to_a_version_1_log_and_mends_a_torn_row(tmp_path, wav, torn):
    log, row = (
        tmp_path / "log",
        "1.000000,50.000000,0.0000,0.35,0.1,0.0002,1.000000,ok,2020-01-01T00:00:01.000000Z,0.000,,none,,,\n",
    )
    log.mkdir()
    (log / "format.json").write_text('{"format": "gr-freqmeas log", "version": 1}')
    (log / "2020-01-01.csv").write_text(HEADER + row + torn)
    (log / "events.csv").write_text(EVENT_HEADER + "0.000000,,start,,,2020-01-01T00:00:00.000000Z,\n" + torn)
    for estimator in ("multitone", "least-squares"):
        assert cli("monitor", "--file", wav, "--log", log, "--rate", 1, "--estimator", estimator).returncode == 0
    assert (log / "2020-01-01.csv").read_text() == HEADER + row
    assert list(days(log)["time_s"]) == [1, *range(15), *range(15)]
    assert list(events(log)["event"]) == ["start", "start", "stop", "start", "stop"]


def test_what_is_not_our_log_is_refused_and_left_alone(tmp_path, wav):
    assert_refused(cli("monitor", "--file", wav, "--log", wav / "log"), "cannot write")
    assert_refused(
        cli("monitor", "--file", wav, "--log", tmp_path, "--relay", "g99", "--events", tmp_path / "events.csv"),
        "inside the log",
    )
    (tmp_path / "events.csv").write_text("my own,events")
    assert_refused(cli("monitor", "--file", wav, "--log", tmp_path), "other columns")
    assert (tmp_path / "events.csv").read_text() == "my own,events"
    (tmp_path / "format.json").write_text('{"version": 3}')
    assert_refused(cli("monitor", "--file", wav, "--log", tmp_path), "upgrade")


def test_a_full_disk_pauses_the_log_and_the_relay_goes_on(tmp_path):
    signal = mains(400, frequency=[(990, 50), (992, 48.8)])
    wav, log = write_wav(tmp_path / "a.wav", signal.read(400 * 1000), 400), tmp_path / "log"
    cli("monitor", "--file", wav, "--log", log, "--duration", 5)
    before = days(log)["utc"]

    def limit():  # GNU Radio's buffers are files too, so the limit is above their size
        resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_001, 3_000_001))

    result = run(
        *COMMAND, "monitor", "--file", wav, "--log", log, "--relay", "ufls-50", "--events", "-", preexec_fn=limit
    )
    assert "make room" in result.stderr
    for told in (read_csv(result.stdout), events(log)):
        assert {"log_paused", "trip"} <= set(told["event"])
    assert list(days(log)["utc"][: len(before)]) == list(before)


def test_sigkill_loses_under_a_second_and_two_monitors_cannot_share_a_log(tmp_path, server, wav):
    with station(server, tmp_path / "log") as process:
        assert_refused(cli("monitor", "--file", wav, "--log", tmp_path / "log"), "another monitor")
        time.sleep(4)
        process.kill()
        killed = np.datetime64(time.time_ns(), "ns")
    lost = killed - np.datetime64(days(tmp_path / "log")["utc"][-1].rstrip("Z"))
    assert 0 < lost / np.timedelta64(1, "s") < 1
    assert cli("monitor", "--file", wav, "--log", tmp_path / "log").returncode == 0


def test_a_sound_server_that_comes_back_leaves_one_gap_and_no_trip(tmp_path, server):
    log = tmp_path / "log"
    with station(server, log) as process:
        server.kill()
        process.wait_for(b"gap")
        time.sleep(1.5)
        server.start()
        server.play(mains(48000, 80, amplitude=0.5).read(48000 * 40))
        process.wait_for(b"ok")
        process.terminate()
        assert process.wait(20) == 0
    table = days(log)
    assert np.count_nonzero(np.diff(1 * (table["status"] == "gap")) == 1) == 1
    assert np.abs(table["frequency_hz"][table["status"] == "ok"] - 50).max() < 0.005
    np.testing.assert_allclose(np.diff(table["time_s"]), 0.02, atol=1e-5)
    assert list(events(log)["event"]) == ["start", "device_lost", "device_back", "stop"]
    assert not len(read_csv((log / "grid-events.csv").read_text())["kind"])


def test_the_service_runs_a_command_that_we_take():
    from gr_freqmeas.main import parser

    (line,) = (
        line for line in (ROOT / "gr-freqmeas/gr-freqmeas.service").read_text().splitlines() if "ExecStart" in line
    )
    assert os.path.isabs(parser().parse_args(line.split()[1:]).log)
