"""COMTRADE: made records, the comtrade package as an oracle, and real ones."""

import comtrade as oracle
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import RATE, assert_right, comtrade, read, waveform
from freqmeas import GridSignal, InputError, Status, open_recording
from helpers import assert_refused, cli, mains, read_csv

KINDS = [("ASCII", 1991), ("BINARY", 1991), ("ASCII", 1999), ("BINARY", 1999), ("BINARY32", 2013), ("FLOAT32", 2013)]


@pytest.mark.parametrize(
    ("kind", "year", "cff"), [(*k, False) for k in KINDS] + [(k, 2013, True) for k in ("ASCII", "BINARY")]
)
@pytest.mark.parametrize("sections", [None, []], ids=["rate", "stamps"])
def test_every_spelling_gives_the_waveform(tmp_path, kind, year, cff, sections):
    samples = waveform()
    recording, got = read(comtrade(tmp_path, samples, kind, year, sections, cff=cff))
    assert recording.samp_rate == RATE
    np.testing.assert_allclose(got[:, 1:], samples, atol=1e-4)
    assert (recording.names, recording.voltage_sets, recording.warnings) == (["IA", "VA", "VB", "VC"], [(1, 2, 3)], [])
    noon = np.datetime64("2021-04-03T12:00:00").astype(int)
    assert recording.start == noon + 0.25 - 5400 * (year == 2013)


@pytest.mark.parametrize("name", ["wisp/2", "wisp/3", "drewsilcock/real_1999_bin", "python-comtrade/sample_ascii"])
def test_values_agree_with_the_comtrade_package(recordings, name):
    path = recordings / f"{name}.cfg"
    theirs = oracle.load(str(path), encoding="latin-1", ignore_warnings=True, use_double_precision=True)
    ours = open_recording(path)
    values = np.concatenate([records.values for records in ours._records(list(range(len(ours.names))))])
    np.testing.assert_allclose(values[: theirs.total_samples], np.array(theirs.analog).T, rtol=1e-6, atol=1e-9)


def test_either_file_in_any_case_and_encoding(tmp_path):
    config = comtrade(tmp_path, waveform(), names=["Напряжение A", "Напряжение B", "Напряжение C"])
    text = config.read_text()
    config, data = config.rename(tmp_path / "R.Cfg"), (tmp_path / "r.dat").rename(tmp_path / "r.DAT")
    for encoding in ("cp1251", "utf-8-sig", "utf-16"):
        config.write_text(text, encoding)
        assert "channel 3 of 4" in cli("measure", data, "--channels", "напряжение b").stdout
    assert_refused(cli("measure", config, "--csv", data), "overwrite")
    data.unlink()
    assert_refused(cli("measure", config), "no R.dat")


@pytest.mark.parametrize("kind", ["ASCII", "BINARY", "BINARY32", "FLOAT32"])
def test_a_missing_value_is_a_gap(tmp_path, kind):
    samples = waveform()
    samples[2400] = np.nan
    recording, got = read(comtrade(tmp_path, samples, kind))
    assert assert_right(recording, got[:, 1:], 0.85)["status"][25] == Status.GAP


@pytest.mark.parametrize("stated", [True, False], ids=["rates", "stamps"])
def test_several_rates_a_slow_section_and_a_leap(tmp_path, stated):
    picks = np.r_[0:2400, 2403:4800:4, 4895:7200:96, 7104:9600, 12000:14400]
    sections = [(4800, 2400), (1200, 3000), (50, 3025), (4800, len(picks))] if stated else []
    picks[3025:5521] += 96
    stamps = np.rint(picks * 1e6 / RATE) + 2**32 - 2_000_000  # they wrap, too
    recording, got = read(comtrade(tmp_path, waveform(seconds=3)[picks], "BINARY", 1999, sections, stamps))
    status = assert_right(recording, got[:, 1:], 0.55, 0.005)["status"]
    assert (status[np.r_[5:22, 28:47, 80:95, 130:145]] == Status.OK).all()
    assert (status[np.r_[52:73, 103:123]] == Status.GAP).all()


def test_a_relay_that_samples_in_step_with_the_grid(tmp_path):
    turns = np.arange(3200) / 16
    times = (np.sqrt(49.9**2 + 0.2 * turns) - 49.9) / 0.1
    samples = 100 * np.cos(2 * np.pi * (turns[:, None] - np.arange(3) / 3))
    recording, got = read(comtrade(tmp_path, samples, "BINARY", sections=[], stamps=np.rint(times * 1e6)))
    assert_right(recording, got[:, 1:])


def test_skew_is_taken_out(tmp_path):
    skews = (0, 60, 150)
    late = [
        GridSignal(RATE, amplitude=100, phases=3, phase=360 * 50e-6 * s).read(RATE)[:, k] for k, s in enumerate(skews)
    ]
    _, got = read(comtrade(tmp_path, np.column_stack(late), skews=skews))
    np.testing.assert_allclose(got[3:, 1:], GridSignal(RATE, amplitude=100, phases=3).read(RATE)[3:], atol=0.02)


def test_the_command_lists_channels_names_its_choice_and_gives_the_start_time(tmp_path):
    samples = mains(RATE, amplitude=100, phases=3).read(RATE) * [0, 1, 1]
    path = comtrade(tmp_path, samples, year=2013, names=["=$a_$ \x1b[2J<b>A", "=$a_$ \x1b[2J<b>B", "=$a_$ \x1b[2J<b>C"])
    listing = cli("measure", path, "--list-channels").stdout
    assert "2  =$a_$ \\x1b[2J<b>A  [V]" in listing
    assert "--channels 2,3,4" in listing
    result = cli("measure", path, "--csv", "-", "--rate", 10, "--plot", tmp_path / "a.png")
    assert "channels 2,3,4 of 4" in result.stderr
    assert "\x1b" not in result.stderr
    assert read_csv(result.stdout)["utc"][3] == "2021-04-03T10:30:00.550000Z"
    assert (
        read_csv(cli("measure", comtrade(tmp_path, samples), "--csv", "-").stdout)["utc"][0]
        == "2021-04-03T12:00:00.250000"
    )


@pytest.mark.parametrize(
    ("old", "new", "word"),
    [
        ("4A", "999999999A", "analog channels"),
        ("17D", "999999999D", "status channels"),
        ("50\n1\n", "50\n999999999\n", "number of rates"),
        ("4800,4800", "4800,99999999999999", "last sample"),
        ("1\n4800,4800", "2\n4800,10\n1e-9,4800", "leaps"),
        ("4A", "5A", "no analog channel"),
        ("ASCII", "ZIP", "file type"),
    ],
)
def test_an_absurd_header_is_refused(tmp_path, old, new, word):
    path = comtrade(tmp_path, waveform())
    path.write_text(path.read_text().replace(old, new))
    assert_refused(cli("measure", path), word)


def test_a_truncated_record_gives_what_it_holds(tmp_path):
    path = comtrade(tmp_path, waveform(), "BINARY")
    (tmp_path / "r.dat").write_bytes((tmp_path / "r.dat").read_bytes()[:50_001])
    result = cli("measure", path)
    assert "0.52 s" in result.stdout
    assert "truncated" in result.stderr


def test_an_infinite_stamp_is_a_missing_one(tmp_path):
    samples = waveform()
    path = comtrade(tmp_path, samples)
    rows = [row.split(",") for row in path.with_suffix(".dat").read_text().splitlines()]
    rows[20][1] = "1e999"
    path.with_suffix(".dat").write_text("".join(",".join(row) + "\n" for row in rows))
    np.testing.assert_allclose(read(path)[1][:, 1:], samples, atol=1e-4)


@settings(max_examples=300)
@given(
    kind=st.sampled_from(["ASCII", "BINARY", "FLOAT32"]),
    sections=st.sampled_from([None, []]),
    edits=st.lists(
        st.tuples(
            st.integers(0, 1500),
            st.integers(0, 9),
            st.binary(max_size=6) | st.sampled_from([b"9e99", b"-1", b",", b"\n", b"nan"]),
        ),
        max_size=4,
    ),
)
def test_any_bytes_give_samples_or_a_clear_error(tmp_path, kind, sections, edits):
    path = comtrade(tmp_path, waveform(seconds=0.01), kind, 2013, sections, cff=True)
    data = path.read_bytes()
    for at, cut, junk in edits:
        data = data[:at] + junk + data[at + cut :]
    path.write_bytes(data)
    try:
        recording = open_recording(path)
        assert all(
            chunk.shape[1] == len(recording.names) for chunk, _ in zip(recording.chunks(), range(3), strict=False)
        )
    except InputError as error:
        assert "r.cff" in str(error)


def real(recordings, name, *options):
    result = cli("measure", recordings / name, "--csv", "-", *options)
    table = read_csv(result.stdout)
    good = table["status"] == "ok"
    return table["time_s"][good], table["frequency_hz"][good], table["status"], result.stderr


@pytest.mark.parametrize(
    ("name", "channels", "hz", "within", "until", "gone"),
    [
        ("wisp/1.cfg", "1,2,3", 50.03, 0.01, 9, 9),
        ("wisp/2.cfg", "1,2,3", 49.9, 0.2, 0.1, 99),
        ("wisp/3.cfg", "5,6,7", 50.04, 0.005, 0.4, 1.0),
        ("drewsilcock/real_1999_bin.cfg", "6,7,8", 50.028, 0.001, 9, 9),
        ("py3comtrade/ygz.cfg", "1,2,3", 49.99, 0.01, 9, 1.4),
    ],
)
def test_real_records(recordings, name, channels, hz, within, until, gone):
    times, frequency, status, notes = real(recordings, name)
    assert f"channels {channels} of" in notes
    assert np.median(frequency[times < until]) == pytest.approx(hz, abs=within)
    assert times.max() < gone
    assert ("gap" in status) == ("ygz" in name)


def test_a_real_record_far_from_nominal(recordings):
    times, _, status, notes = real(recordings, "wisp/4.CFG")
    assert not len(times)
    assert (status[10:] == "out_of_range").all()
    assert "near 80 Hz" in notes
    _, frequency, status, _ = real(recordings, "wisp/4.DAT", "--nominal", 80)
    assert (status[5:] == "ok").all()
    assert frequency[[0, -1]] == pytest.approx([77.6, 85], abs=0.1)


def test_real_records_that_hold_no_reading(recordings):
    assert_refused(cli("measure", recordings / "wisp/5.cfg"), "no mains")
    for name in ("sample_ascii.cff", "sample_bin.dat", "sample_iso8859-1_bin.cfg"):
        assert_refused(cli("measure", recordings / "python-comtrade" / name), "too short", "needs 0.08")
    assert_refused(cli("measure", recordings / "python-comtrade/sample_float32.cff"), "100 S/s")
    assert open_recording(recordings / "py3comtrade/ygz.cfg").names[4] == "电压2 Ua"
