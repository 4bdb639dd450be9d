"""A file is read right, or a refusal or a warning names the doubt."""

import gzip
import json
import logging
import os

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import RATE, comtrade, read, waveform
from freqmeas import GridSignal, InputError, RelaySettings, Status, measure, open_recording
from helpers import COMMAND, assert_refused, cli, run, write_wav

HZ = 49.93


def volts(rate, seconds=2.0, phases=1, phase=0.0, hz=HZ):
    signal = GridSignal(rate, frequency=hz, amplitude=325, phases=phases, phase=phase, snr_db=70)
    return signal.read(round(seconds * rate)).reshape(-1, phases)


def write(folder, lines, name="a.csv"):
    (folder / name).write_text("\n".join(lines) + "\n")
    return folder / name


def assert_reads(result, *words, hz=HZ, within=0.002):
    good = result.reports[result.reports["status"] == Status.OK]
    assert result.summary.ok_share > 0.9
    assert np.abs(good["frequency_hz"].mean() - hz) < within
    assert all(word in " ".join(result.summary.warnings) for word in words)
    return result


STAMPS = {
    "seconds": ("Time (s)", lambda t, random: [f"{x:.7f}" for x in t - 0.25]),
    "no unit": ("", lambda t, random: [f"{x:.6e}" for x in t]),
    "whole ms": ("millis", lambda t, random: np.floor(1e3 * t + random.random()).astype(int)),
    "jitter": ("t (us)", lambda t, random: np.rint(1e6 * (t + random.normal(0, 0.1 * t[1], len(t)))).astype(int)),
    "16 bits": ("micros", lambda t, random: np.rint(1e6 * t + random.integers(2**16)).astype(int) % 2**16),
    "32 bits": ("micros", lambda t, random: np.rint(1e6 * (t - 0.7)).astype(int) % 2**32),
    "any wrap": ("time_us", lambda t, random: np.rint(1e6 * t).astype(int) % int(random.integers(200_000, 900_000))),
    "step": None,
    "none": None,
}


@settings(max_examples=250)
@given(
    rate=st.sampled_from([1000, 1000 / 1.004, 1600, 2000, 2500, 3840, 4321.5, 5000, 6400, 10_000]),
    style=st.sampled_from(list(STAMPS)),
    nominal=st.sampled_from([50, 60]),
    titled=st.booleans(),
    delimiter=st.sampled_from([",", ";", "\t"]),
    order=st.permutations(["V", "I", "angle", "Udc"]),
    seed=st.integers(0, 999),
)
def test_known_mains_in_any_layout_is_never_a_silent_error(
    tmp_path, rate, style, nominal, titled, delimiter, order, seed
):
    random, hz = np.random.default_rng(seed), nominal - 0.07
    v = volts(rate, 1.5, phase=random.uniform(0, 360), hz=hz)[:, 0]
    t = np.arange(len(v)) / rate
    # Each other channel would give another frequency, but for a current that has no name to be known by.
    others = {"I": volts(rate, 1.5, hz=hz + 0.3 if titled else hz)[:, 0] / 30, "angle": 360 * ((hz - 0.2) * t % 1)}
    channels = {"V": v, "Udc": 700 + np.sin(2 * np.pi * (hz + 0.2) * t), **others}
    names, columns, head = list(order), [channels[name].round(3) for name in order], []
    if STAMPS[style]:
        names, columns = [STAMPS[style][0] or "time", *names], [STAMPS[style][1](t, random), *columns]
    if style == "step":
        head = [f"Sample Interval{delimiter}{1 / rate:.6f}"]
    lines = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    path = write(tmp_path, [*head, *([delimiter.join(names)] if titled else []), *lines])
    try:
        result = measure(path)
    except InputError as error:
        assert "--samp-rate" in str(error)
        assert style == "none" or not titled
        return
    good = result.reports[result.reports["status"] == Status.OK]
    assert result.summary.ok_share > 0.85
    if not np.abs(good["frequency_hz"].mean() - hz) < 0.003:
        assert "--samp-rate" in " ".join(result.summary.warnings) or "usual rate" in result.summary.warnings[0]
        assert np.abs(good["frequency_hz"] - hz).max() < max(0.05, 5 * good["uncertainty_hz"].min()) or style == "step"


@pytest.mark.parametrize(("text", "rate", "word"), [("0.000156", 6400, "one usual rate"), ("2.604e-4", 3840, "3840")])
def test_a_rounded_step_is_snapped_to_the_one_usual_rate(tmp_path, text, rate, word):
    assert_reads(measure(write(tmp_path, [f"Delta_X\t{text}", *(f"\t{v:.2f}" for v in volts(rate)[:, 0])])), word)


@pytest.mark.parametrize("wrap", [2**19 + 533, 2**19 - 200, 2**19, 600_400])
def test_a_wrap_near_a_round_number_keeps_its_own_size(tmp_path, wrap):
    rows = [f"{1000 * k % wrap},{v:.2f}" for k, v in enumerate(volts(1000)[:, 0])]
    assert open_recording(write(tmp_path, ["time_us,V", *rows])).samp_rate == pytest.approx(1000, rel=1e-9)


def test_a_first_column_of_angles_does_not_outweigh_a_stated_step(tmp_path):
    rows = [f"{360 * (HZ * k / 5000 % 1):.3f},{v:.2f}" for k, v in enumerate(volts(5000)[:, 0])]
    assert_reads(measure(write(tmp_path, ["Sample Interval,0.000200", "angle,V", *rows])), "stated 5000 S/s")


def test_a_rounded_step_that_fits_no_usual_rate_widens_the_uncertainty(tmp_path):
    result = measure(write(tmp_path, ["dt,0.000231", *(f",{v:.2f}" for v in volts(4321.5)[:, 0])]))
    assert_reads(result, "to only 2165 ppm", within=0.1)
    assert np.nanmin(result.reports["uncertainty_hz"]) == pytest.approx(50 * 0.5 / 231 / 3**0.5, rel=0.01)


def test_a_stated_rate_that_the_stamps_contradict(tmp_path):
    rows = [f"{k / 4990:.7f},{v:.2f}" for k, v in enumerate(volts(4990)[:, 0])]
    assert_reads(measure(write(tmp_path, ["Sample rate: 5000", "t (s),u", *rows])), "5000 S/s", "4990 S/s")
    samples = volts(4790, phases=3) / 3
    record = comtrade(tmp_path, samples, stamps=np.rint(np.arange(len(samples)) * 1e6 / 4790))
    assert np.nanmin(assert_reads(measure(record), "4800 S/s", "4790").reports["uncertainty_hz"]) > 0.02


def test_settings_are_not_samples(tmp_path):
    head = ['"TraceName","CH1"', '"BlockSize",10000', '"SampleRate",5000.0', '"HOffset",-1.0', '"HUnit","s"']
    for extra in (head, head[:-1]):
        recording, got = read(write(tmp_path, [*extra, *(f",{v:.2f}" for v in volts(5000)[:, 0])]))
        assert (recording.samp_rate, list(recording.names), len(got)) == (5000, ["CH1"], 10_000)
    assert (
        len(read(write(tmp_path, ["50000", "1", "10000", *(f"{v:.2f}" for v in volts(5000)[:, 0])]), samp_rate=5000)[1])
        == 10_000
    )


@pytest.mark.parametrize("marks", [("∞", "-∞"), ("Infinity", "-Infinity"), ("OVER", "OVER"), ("9.9E+37", "-9.9E+37")])
def test_over_range_marks_are_clipping(tmp_path, marks):
    cells = (marks[0] if v > 318 else marks[1] if v < -318 else f"{v:.2f}" for v in volts(5000)[:, 0])
    assert_reads(
        measure(write(tmp_path, ["t (ms),u", *(f"{k / 5},{cell}" for k, cell in enumerate(cells))])), "clipping"
    )


@pytest.mark.parametrize(
    "form", ["ms:{t},mains:{v},limit:1023", "ms:{t}\tmains: {v}", "12:00:01.000 -> ms:{t} mains:{v}"]
)
def test_the_arduino_plotter(tmp_path, form):
    lines = [form.format(t=k, v=round(512 + v)) for k, v in enumerate(volts(1000)[:, 0])]
    assert "mains" in str(assert_reads(measure(write(tmp_path, ["Hello", *lines], "a.txt"))).summary)


@pytest.mark.parametrize(("delimiter", "seconds"), [(",", 0.5), (" ", 4), (";", 40), (", ", 4)])
def test_a_single_row(tmp_path, delimiter, seconds):
    samples = volts(5000, seconds)[:, 0].round(2)
    path = write(tmp_path, ["mains", delimiter.join(map(str, samples))])
    np.testing.assert_array_equal(read(path, samp_rate=5000)[1][:, 0], samples.astype(np.float32))
    assert_refused(cli("measure", path), "--samp-rate")


def test_channels_go_by_what_they_are(tmp_path):
    def table(**columns):
        rows = zip(np.arange(10_000) / 5000, *columns.values(), strict=True)
        return write(tmp_path, [",".join(["t (s)", *columns]), *(",".join(f"{x:.4f}" for x in row) for row in rows)])

    (a, b, c), dead, angle = volts(5000, phases=3).T, np.zeros(10_000), np.arange(10_000) * 3.58 % 360
    assert measure(table(IA=a, IB=b, IC=c, VAB=a - b, VBC=b - c, VCA=c - a)).summary.channels == (4, 5, 6)
    assert measure(table(Va=dead, ch2=angle, ch3=a)).summary.channels == (3,)
    assert_reads(measure(table(Ia=a)), "is a current")
    assert_refused(cli("measure", table(Va=dead, ch2=angle)), "channel 2 is an angle or a counter")
    assert_refused(cli("measure", table(Va=dead, Ia=a)), "channel 2 (Ia) is labelled as a current")
    assert_refused(cli("measure", table(Va=np.where(np.arange(10_000) % 77, a, np.nan))), "too many gaps")


@pytest.mark.parametrize("sections", [None, []], ids=["rate", "stamps"])
@pytest.mark.parametrize("wrap", [2**16, 10**6, 123_457])
def test_comtrade_stamps_that_wrap(tmp_path, sections, wrap):
    samples = volts(RATE, phases=3) / 3
    stamps = np.rint(np.arange(len(samples)) * 1e6 / RATE) % wrap
    assert (
        assert_reads(measure(comtrade(tmp_path, samples, "BINARY", 1999, sections, stamps))).summary.counts["gap"] == 0
    )


def test_comtrade_causes_are_named(tmp_path):
    path = comtrade(tmp_path, waveform(), "BINARY32")
    path.write_text(path.read_text().replace("BINARY32", "BINARY"))
    assert_refused(cli("measure", path), "28 bytes long", "makes them 20")
    path = comtrade(tmp_path, waveform(), sections=[(240, RATE)], stamps=np.zeros(RATE))
    path.write_text(path.read_text().replace("\n50\n", "\n60\n"))
    assert_refused(cli("measure", path), "cannot measure 60 Hz")
    path.write_bytes(path.read_text().replace("Station", "Подстанция").replace("IA", "Ток").encode("cp866"))
    assert open_recording(path).names[0] == "Ток"
    path = comtrade(tmp_path, waveform(), year=2013, cff=True)
    path.write_bytes(path.read_bytes().replace(b"type:", b"type "))
    assert len(read(path)[1]) == RATE


@pytest.mark.parametrize(
    ("kind", "year", "mark"), [("ASCII", 1991, 999_999), ("BINARY", 1991, -1), ("FLOAT32", 2013, -3.4028235e38)]
)
def test_comtrade_missing_value_codes(tmp_path, kind, year, mark):
    samples = waveform()
    samples[2400] = 5 + 0.01 * mark
    crossing = np.argmin(np.abs(samples[:2000, 0] - 5))
    samples[crossing, 0] = 4.99  # which is stored as -1
    got = read(comtrade(tmp_path, samples, kind, year))[1]
    assert 2400 in (lost := np.flatnonzero(np.isnan(got[:, 1])))
    assert np.ptp(lost) < 10


def test_sigmf_headers_offset_and_indices(tmp_path):
    x = (volts(RATE)[:, 0] / 400).astype("<f4")
    about = {"core:datatype": "rf32_le", "core:sample_rate": RATE, "core:version": "1.2.0"}

    def opened(data, captures, **more):
        (tmp_path / "a.sigmf-data").write_bytes(data)
        captures = [{f"core:{key}": value for key, value in capture.items()} for capture in captures]
        stated = about | {f"core:{key}": value for key, value in more.items()}
        (tmp_path / "a.sigmf-meta").write_text(json.dumps({"global": stated, "captures": captures, "annotations": []}))
        return read(tmp_path / "a.sigmf-meta")[1][:, 0]

    framed = b"".join(b"head!" + part.tobytes() for part in np.split(x, 4)) + b"end"
    captures = [{"sample_start": first, "header_bytes": 5} for first in range(0, len(x), len(x) // 4)]
    np.testing.assert_array_equal(opened(framed, captures, trailing_bytes=3), x)
    holed, cut = np.where(np.arange(len(x)) // 960 == 5, np.nan, x), np.delete(x, slice(4800, 5760)).tobytes()
    for offset in (10**7, 0):
        captures = [{"sample_start": offset}, {"sample_start": offset + 4800, "global_index": offset + 5760}]
        np.testing.assert_array_equal(opened(cut, captures, offset=offset), holed)
    from sigmf import sigmffile

    sigmffile.fromfile(str(tmp_path / "a.sigmf-meta")).archive(str(tmp_path / "b.sigmf"))
    (tmp_path / "b.sigmf.gz").write_bytes(gzip.compress((tmp_path / "b.sigmf").read_bytes()))
    np.testing.assert_array_equal(read(tmp_path / "b.sigmf.gz")[1][:, 0], holed)


@pytest.mark.parametrize(
    ("name", "start", "words"),
    [
        ("a.m4a", b"\0\0\0 ftypM4A ", "ffmpeg"),
        ("a.wav", b"\0\0\0 ftypM4A ", "M4A"),
        ("a.xlsx", b"PK\3\4", "sheet as CSV"),
        ("a", b"TDSm", "TDMS"),
    ],
)
def test_a_format_that_we_do_not_read_is_named(tmp_path, name, start, words):
    (tmp_path / name).write_bytes(start + bytes(500))
    assert_refused(cli("measure", tmp_path / name), "do not read", words)


def test_lossy_audio_and_a_decoder_that_stops_early(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.2, 44_100)
    soundfile.write(tmp_path / "a.mp3", np.append(noise, volts(44_100, 12)[:, 0] / 650), 44_100)
    (warning,) = measure(tmp_path / "a.mp3").summary.warnings
    assert "lossy" in warning
    data = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(data[data.index(b"\xff\xfb", data.index(b"LAME")) :])  # without its index
    assert "decoder stopped early" in measure(tmp_path / "a.mp3").summary.warnings[1]


def test_relay_settings_as_people_type_them(tmp_path, caplog):
    text = '[[stage]]\nname = "Ступень"\nkind\u00a0=\u00a0"Under"\npickup = 49.95\ndelay_s = 0.1\n'
    for encoding, warnings in (("utf-8", 0), ("cp1251", 1)):
        (tmp_path / "r.toml").write_text(text, encoding)
        (stage,) = RelaySettings.load(tmp_path / "r.toml").stages
        assert (stage.name, stage.kind) == ("Ступень", "under")
        assert [record.levelno for record in caplog.records].count(logging.WARNING) == warnings
    wav, ascii_only = write_wav(tmp_path / "a.wav", volts(4000), 4000), os.environ | {"PYTHONIOENCODING": "ascii"}
    command = (*COMMAND, "measure", wav, "--relay", tmp_path / "r.toml")
    assert "Ступень,trip" in run(*command, "--events", "-", env=ascii_only).stdout
    assert "\\u0421" in run(*command, env=ascii_only).stdout
