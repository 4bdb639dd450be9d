"""IEC 61850-9-2 in packet captures, with tshark as the oracle."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import assert_right, capture, read, sv_frames, waveform
from freqmeas import InputError, Status, measure, open_recording
from helpers import assert_refused, cli, mains, need_program, run


def tshark_volts(path):
    options = ("-o", "sv.decode_data_as_phsmeas:TRUE", "-Y", "sv", "-T", "fields", "-e", "sv.meas_value")
    values = run(need_program("tshark"), "-n", "-r", path, *options).stdout.replace("\n", ",").split(",")[:-1]
    return np.array(values, float).reshape(-1, 8)[:, 4:] / 100


def test_the_real_capture(recordings):
    path = recordings / "epm-digital-it/E_pcap.pcapng"
    np.testing.assert_allclose(read(path)[1][:, 4:], tshark_volts(path), rtol=1e-6)
    result = measure(path)
    assert (result.summary.samp_rate, result.summary.channels) == (4000, (5, 6, 7))
    assert result.summary.mean_hz == pytest.approx(49.9998, abs=1e-4)


@pytest.mark.parametrize(
    ("suffix", "rate", "per_frame", "vlan"),
    [("pcap", 4000, 1, False), ("pcapng", 4800, 2, True), ("pcap", 12800, 8, True)],
)
@pytest.mark.parametrize(("seconds", "first"), [(0.6, 100), (1.5, 3900)], ids=["no wrap", "wrap"])
def test_every_form_gives_the_volts(tmp_path, suffix, rate, per_frame, vlan, seconds, first):
    volts = waveform(3, seconds, rate)
    frames = [*sv_frames(volts, rate, first=first, per_frame=per_frame, vlan=vlan), (1.7e9 + 0.5, bytes(60))]
    path = capture(tmp_path / f"a.{suffix}", frames)
    recording, got = read(path)
    assert (recording.samp_rate, recording.voltage_sets, recording.warnings) == (rate, [(4, 5, 6)], [])
    assert recording.start == pytest.approx(1.7e9 + first / rate, abs=1e-6)
    np.testing.assert_allclose(got[:, 4:7], volts, atol=1e-4)
    if first == 100:
        np.testing.assert_allclose(tshark_volts(path)[:, :3], volts, atol=1e-4)


def test_lost_and_invalid_samples_are_gaps_and_repeated_frames_are_not(tmp_path):
    volts = waveform(3, 5, 4000)
    frames = list(sv_frames(volts, 4000, bad=[2000]))
    kept = frames[:3999] + frames[4001:8000] + frames[12_400:]
    recording, got = read(capture(tmp_path / "a.pcap", kept + [(time + 3e-4, frame) for time, frame in kept[:500]]))
    assert len(got) == len(volts)
    assert list(assert_right(recording, got[:, 4:], 0.75)["status"][[25, 50, 125]]) == [Status.GAP] * 3


def test_several_streams_are_listed_and_chosen(tmp_path):
    north, south = (
        mains(rate, frequency=hz, amplitude=100, phases=3).read(2 * rate) for rate, hz in ((4800, 50.1), (4000, 49.8))
    )
    path = capture(tmp_path / "a.pcap", [*sv_frames(north, 4800, b"north"), *sv_frames(south, 4000, b"south", 400)])
    listing = cli("measure", path, "--list-channels").stdout
    assert "13  south Va  [V]" in listing and "--channels 13,14,15" in listing
    assert measure(path).summary.mean_hz == pytest.approx(50.1, abs=1e-3)
    for channels in ([13, 14, 15], "south Vb"):
        assert measure(path, channels=channels).summary.mean_hz == pytest.approx(49.8, abs=1e-3)


def test_other_traffic_and_a_cut_capture(tmp_path):
    assert_refused(cli("measure", capture(tmp_path / "a.pcap", [(1.0, bytes(60))])), "no IEC 61850-9-2")
    path = capture(tmp_path / "a.pcapng", sv_frames(waveform()))
    path.write_bytes(path.read_bytes()[:-50_001])
    assert "truncated" in measure(path).summary.warnings[0]


@settings(max_examples=200)
@given(
    suffix=st.sampled_from(["pcap", "pcapng"]),
    edits=st.lists(st.tuples(st.integers(0, 700), st.binary(max_size=5)), max_size=4),
)
def test_any_bytes_give_samples_or_a_clear_error(tmp_path, suffix, edits):
    path = capture(tmp_path / f"a.{suffix}", sv_frames(waveform(3, 0.02)))
    data = bytearray(path.read_bytes())
    for at, junk in edits:
        data[at : at + len(junk)] = junk
    path.write_bytes(data)
    try:
        recording = open_recording(path)
        assert next(recording.chunks()).shape[1] == len(recording.names)
    except InputError as error:
        assert path.name in str(error)
