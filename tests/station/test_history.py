"""`history`, on logs whose content is known."""

import gzip
import shutil

import numpy as np
import pandas
import pytest

import freqmeas
import made_up_log
from freqmeas import InputError, StationLog, Status
from gr_freqmeas import EXAMPLE_WAV
from helpers import ROOT, assert_refused, cli, read_csv

MIDNIGHT = 1_704_153_600  # 2024-01-02
START, FIRST, SECOND = MIDNIGHT - 600, "2024-01-01.csv", "2024-01-02.csv"


def rows(start=START):
    """Twenty minutes at 50.01 Hz, with a minute at 49.85 Hz, a second at 48.9 Hz, and 20 s with no signal."""
    made = made_up_log.reports(1200, start)
    made["frequency_hz"], made["rocof_hz_s"] = 50.01, 0
    made["frequency_hz"][700:760], made["frequency_hz"][730:732] = 49.85, (48.9, 48.95)
    made["status"][100:120], made["frequency_hz"][100:120] = Status.NO_SIGNAL, 40
    return made


def logged(folder, *runs):
    for run in runs:
        with StationLog(folder, start=run["utc"][0]) as log:
            log.write(run)
    return folder


@pytest.fixture
def log(tmp_path):
    return logged(tmp_path / "north", rows())


def test_the_summary_has_the_figures_of_the_ok_rows(log):
    (found,) = freqmeas.history(log).stations
    good = rows()["frequency_hz"][rows()["status"] == Status.OK]
    assert found.coverage == pytest.approx(1180 / 1200)
    assert found.mean_hz == pytest.approx(good.mean(), abs=1e-9)
    assert (found.lowest_hz, found.lowest_utc, found.highest_hz) == (48.9, START + 730, 50.01)
    assert found.outside_s == {50: 60, 100: 60, 200: 2}
    assert found.grid_time_s == pytest.approx((good - 50).sum() / 50)
    assert "lowest 48.9000 Hz at 2024-01-02T00:02:10Z" in cli("history", log).stdout


def test_a_span_and_a_slower_rate(log, tmp_path):
    span = ("--from", "2024-01-02", "--to", "2024-01-02T00:05")
    table = read_csv(cli("history", log, *span, "--csv", "-", "--plot", tmp_path / "a.png").stdout)
    np.testing.assert_array_equal(table["frequency_hz"], rows()["frequency_hz"][600:900])
    assert (tmp_path / "a.png").stat().st_size > 20_000
    slow = freqmeas.history(log, rate=0.2).to_pandas().set_index("time_s")
    assert slow.frequency_hz[730] == pytest.approx(rows()["frequency_hz"][728:733].mean())
    assert (slow.status[110], slow.status[500]) == ("no_signal", "ok")


def test_a_replay_finds_the_trip_and_says_what_it_cannot_show(log):
    result = cli("history", log, "--relay", "ufls-50", "--events", "-")
    events = read_csv(result.stdout)
    assert list(events["stage"][events["event"] == "trip"]) == ["UF1"]
    assert events["utc"][events["event"] == "trip"][0].startswith("2024-01-02T00:02:1")
    assert "mean over 1 s" in result.stderr


def test_stations_line_up_by_utc(log, tmp_path):
    table = freqmeas.history(log, logged(tmp_path / "south", rows(START + 300.3))).to_pandas()
    wide = table.pivot(index="utc", columns="station", values="frequency_hz")
    assert wide.north["2024-01-02 00:02:11Z"] == 48.95
    assert wide.south["2024-01-02 00:07:11Z"] == pytest.approx(0.3 * 48.9 + 0.7 * 48.95)
    assert len(wide) <= 1501


def test_restarts_steps_of_the_clock_and_torn_rows_are_read_and_named(tmp_path):
    stepped = rows(START + 2000)
    stepped["utc"][600:] -= 30
    log = logged(tmp_path, rows(), stepped)
    lines = (log / SECOND).read_bytes().splitlines(keepends=True)
    lines[5], lines[-1] = lines[5][:30] + b"\0" * 50 + b"\n", lines[-1][:20]
    (log / SECOND).write_bytes(b"".join(lines))
    result = freqmeas.history(log)
    assert sum(result.stations[0].counts.values()) == 2398
    assert "restarts: 1, steps of the clock: 1" in str(result)
    assert "2 torn" in result.warnings[0]


def resave(path, how):
    table = pandas.read_csv(path)
    if how == "german":
        table.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-8-sig", lineterminator="\r\n")
    elif how == "unicode":
        table.to_csv(path, sep="\t", index=False, encoding="utf-16")
    elif how == "quoted":
        table[table.columns[::-1]].to_csv(path, quoting=1)
    else:
        path.with_suffix(".csv.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()


@pytest.mark.parametrize("how", ["german", "unicode", "quoted", "packed"])
def test_a_day_that_was_saved_again_is_read_and_the_log_goes_on(log, how):
    before = freqmeas.history(log).to_pandas()
    resave(log / SECOND, how)
    pandas.testing.assert_frame_equal(freqmeas.history(log).to_pandas(), before)
    logged(log, rows(START + 2000))
    assert sum(freqmeas.history(log).stations[0].counts.values()) == 2400


def test_times_that_a_spreadsheet_has_spoilt_are_named(log):
    table = pandas.read_csv(log / SECOND)
    table.assign(utc=pandas.to_datetime(table.utc).dt.strftime("%d/%m/%Y %H:%M")).to_csv(log / SECOND, index=False)
    assert "lost their seconds" in freqmeas.history(log).warnings[0]
    with pytest.raises(InputError, match="lost their seconds"):
        freqmeas.history(log / SECOND)


def test_a_released_log_is_read_whole_and_grows(tmp_path):
    log = shutil.copytree(ROOT / "tests/releases/820e672/files/log", tmp_path / "log")
    stored = pandas.read_csv(log / "2026-01-15.csv")
    np.testing.assert_array_equal(freqmeas.history(log).to_pandas().frequency_hz, stored.frequency_hz)
    logged(log, rows(1_768_482_000))
    assert len(freqmeas.history(log).to_pandas()) == len(stored) + 1200
    assert [path.name for path in log.glob("2*")] == ["2026-01-15.csv"]


def test_any_csv_of_reports_is_for_history_and_not_for_measure(log, tmp_path):
    measured = freqmeas.measure(EXAMPLE_WAV, csv=tmp_path / "a.csv").reports
    lowest = measured["frequency_hz"][measured["status"] == Status.OK].min()
    assert freqmeas.history(tmp_path / "a.csv").stations[0].lowest_hz == pytest.approx(lowest, abs=1e-6)
    for path in (tmp_path / "a.csv", log / FIRST, log):
        assert_refused(cli("measure", path), "history")


@pytest.mark.parametrize(
    ("options", "word"),
    [(["--from", "noon"], "no time"), (["--from", "2030-01-01"], "no rows"), (["--rate", 5], "faster")],
)
def test_what_cannot_be_done_is_refused(log, options, word):
    assert_refused(cli("history", log, *options), word)


def test_no_output_overwrites_the_log(log):
    before = (log / FIRST).read_bytes()
    assert cli("history", log, "--csv", log / FIRST).returncode == 1
    assert (log / FIRST).read_bytes() == before
    assert_refused(cli("history", EXAMPLE_WAV), "measure")


@pytest.mark.parametrize("encoding", ["ascii", "utf-16-le"])
def test_a_packed_log_of_one_endless_line_is_refused_at_the_limit(tmp_path, encoding):
    head, piece = (gzip.compress(text.encode(encoding)) for text in ("time_s,frequency_hz,status\n", "7" * 2**20))
    path = tmp_path / "a.csv.gz"
    path.write_bytes(head + 20 * piece + b"reading as far as this would give another error")
    assert_refused(cli("history", path), "a.csv.gz", "a line of over 16 MB")
