"""Sound files, raw samples and SigMF."""

import json

import numpy as np
import pytest
import soundfile

from formats import RATE, assert_right, comtrade, read, waveform
from freqmeas import Status
from helpers import assert_refused, cli, mains, measure, ok, read_csv, write_wav

X = waveform(1)[:, 0] / 200


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize(
    ("subtype", "bits"), [("PCM_U8", 8), ("PCM_16", 16), ("PCM_24", 24), ("PCM_32", 24), ("FLOAT", 24)]
)
def test_sound_of_every_kind_even_if_its_length_was_never_written(tmp_path, container, subtype, bits):
    path = tmp_path / "no suffix"
    soundfile.write(path, np.column_stack((X, -X)), RATE, subtype, format=container)
    recording, whole = read(path)
    np.testing.assert_allclose(whole[:, 0], X, atol=2.0 ** (1 - bits))
    assert not recording.warnings
    data = path.read_bytes()
    for size in (0, 2400, 2**32 - 1):
        at, width = (28, 8) if container == "RF64" else (data.index(b"data") + 4, 4)
        path.write_bytes(data[:at] + size.to_bytes(width, "little") + data[at + width :])
        np.testing.assert_array_equal(read(path)[1], whole)


def test_a_chunk_after_the_samples_is_not_taken_for_more(tmp_path):
    path = write_wav(tmp_path / "a.wav", X, RATE)
    path.write_bytes(path.read_bytes() + b"LIST\x10\0\0\0INFOISFT\4\0\0\0abc\0")
    assert len(read(path)[1]) == len(X)
    assert_refused(cli("measure", path, "--samp-rate", 8000), "states its own rate")


def test_raw_floats(tmp_path):
    for name in ("a.f32", "a.bin"):
        X.astype("<f4").tofile(tmp_path / name)
    expected = cli("measure", write_wav(tmp_path / "a.wav", X, RATE), "--csv", "-").stdout
    assert cli("measure", tmp_path / "a.f32", "--samp-rate", RATE, "--csv", "-").stdout == expected
    assert cli("measure", tmp_path / "a.bin", "--samp-rate", RATE, "--format", "float", "--csv", "-").stdout == expected
    assert_refused(cli("measure", tmp_path / "a.f32"), "--samp-rate")
    assert_refused(cli("measure", tmp_path / "a.bin", "--samp-rate", RATE), "--format")


def iq(mode):
    x = waveform(1, rate=96_000)[:, 0] / 200
    return x + 0j if mode == "baseband" else (0.5 + 0.2 * x * x) * np.exp(2j * np.pi * 0.1234 * np.arange(len(x)))


@pytest.mark.parametrize("mode", ["baseband", "envelope"])
def test_raw_complex_samples_go_through_the_front_end(tmp_path, mode):
    iq(mode).astype("<c8").tofile(tmp_path / "a.cfile")
    recording, got = read(tmp_path / "a.cfile", samp_rate=96_000)
    assert mode in recording.warnings[0]
    assert_right(recording, got, 0.85, 0.002)


def sigmf(folder, data, datatype, rate, captures=({"core:sample_start": 0},)):
    data.tofile(folder / "a.sigmf-data")
    stated = {"core:datatype": datatype, "core:version": "1.0.0"} | ({"core:sample_rate": rate} if rate else {})
    (folder / "a.sigmf-meta").write_text(json.dumps({"global": stated, "captures": list(captures), "annotations": []}))
    return folder / "a.sigmf-meta"


def test_sigmf(tmp_path):
    from sigmf import sigmffile

    assert_right(*read(sigmf(tmp_path, X.astype(">f4"), "rf32_be", RATE).with_suffix(".sigmf-data")))
    path = sigmf(tmp_path, np.rint(iq("baseband").view(float) * 2**15).astype("<i2"), "ci16_le", 96_000)
    recording, got = read(path)
    assert assert_right(recording, got)["magnitude"][-1] == pytest.approx(0.5 / 2**0.5, rel=1e-3)
    sigmffile.fromfile(str(path)).archive(str(tmp_path / "b.sigmf"))
    np.testing.assert_array_equal(read(tmp_path / "b.sigmf")[1], got)


def test_sigmf_captures_give_the_start_time_and_the_gaps(tmp_path):
    times = {0: "2024-05-06T07:08:09.5Z", 1920: "2024-05-06T07:08:10.1Z"}
    captures = [{"core:sample_start": first, "core:datetime": time} for first, time in times.items()]
    path = sigmf(tmp_path, np.delete(X, slice(1920, 2880)).astype("<f4"), "rf32_le", RATE, captures)
    assert assert_right(*read(path), 0.6)["status"][25] == Status.GAP
    assert read_csv(cli("measure", path, "--csv", "-").stdout)["utc"][0] == "2024-05-06T07:08:09.500000Z"


def test_bad_sigmf(tmp_path):
    assert_refused(cli("measure", sigmf(tmp_path, X, "rf64_le", None)), "--samp-rate")
    assert_refused(cli("measure", sigmf(tmp_path, X, "nonsense", RATE)), "SigMF")
    path = sigmf(tmp_path, X, "rf64_le", RATE)
    (tmp_path / "a.sigmf-data").unlink()
    assert_refused(cli("measure", path), "a.sigmf-data")
    path.write_text("{")
    assert_refused(cli("measure", path), "SigMF")


def test_what_a_dead_line_picks_up_is_no_reading():
    reports = measure(mains(4000, None, dips=[(1, 5, 0.01)]), 7)
    assert (reports["status"][55:295] == Status.NO_SIGNAL).all()
    assert ok(reports)[305:].all()


def test_the_block_and_monitor_read_any_format(tmp_path):
    from flowgraphs import freqmeas, through

    path = comtrade(tmp_path, waveform(), "BINARY", 2013)
    (phase,) = through(freqmeas.recording_source(path, channels=["VB"]))
    np.testing.assert_allclose(phase.data, waveform()[:, 1], atol=1e-4)
    assert phase.tags("rx_time") == [(0, (np.datetime64("2021-04-03T10:30:00").astype(int), 0.25))]
    assert cli("monitor", "--file", path, "--csv", "-").stdout == cli("measure", path, "--csv", "-").stdout != ""
