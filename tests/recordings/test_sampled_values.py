"""IEC 61850-9-2 in packet captures, with tshark as the oracle."""

import binascii
import struct
import zlib

import dpkt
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


def redundant(frame, form, number):
    if "hsr" in form:
        at = frame.index(b"\x88\xba")
        frame = frame[:at] + struct.pack(">HHH", 0x892F, len(frame) - at + 4, number) + frame[at:]
    if "prp" in form:
        frame += struct.pack(">HHH", number, 0xA000 + len(frame) - 8, 0x88FB)
    return frame + struct.pack("<I", zlib.crc32(frame)) if "fcs" in form else frame


@pytest.mark.parametrize("form", ["hsr", "hsr vlan fcs", "prp", "prp fcs"])
def test_tags_and_trailers_lose_no_frame(tmp_path, form):
    volts = waveform(3, 0.1)
    frames = enumerate(sv_frames(volts, vlan="vlan" in form), 0x5F80)  # these numbers look like the message's tag
    path = capture(tmp_path / "a.pcap", [(time, redundant(frame, form, n)) for n, (time, frame) in frames])
    got = read(path)[1][:, 4:7]
    np.testing.assert_allclose(got, volts, atol=1e-4)
    np.testing.assert_allclose(got, tshark_volts(path)[:, :3], atol=1e-4)


def test_a_frame_lost_on_one_path_is_taken_from_the_other(tmp_path):
    volts = waveform(3, 0.5)
    frames = list(sv_frames(volts))
    both = frames[:700] + frames[705:] + [(time + 0.003, frame) for time, frame in frames]
    np.testing.assert_allclose(read(capture(tmp_path / "a.pcap", both))[1][:, 4:7], volts, atol=1e-4)


@pytest.mark.parametrize(("order", "power", "ticks"), [("<", 9, 10**9), (">", 0x80 + 20, 2**20)])
def test_each_interface_has_its_own_clock_and_link(tmp_path, order, power, ticks):
    def block(kind, layout, *values, data=b""):
        body = struct.pack(order + layout, *values) + data + bytes(-len(data) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    volts, offset, path = waveform(3, 0.1), 1_600_000_000, tmp_path / "a.pcapng"
    section, plain = block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1), block(1, "HHI", 1, 0, 0)
    own = block(1, "HHI HHB3x HHq I", 1, 0, 0, 9, 1, power, 14, 8, offset, 0)
    blocks = [section, plain, plain, section, block(1, "HHI", 101, 0, 0), own]
    for time, frame in sv_frames(volts):
        high, low = divmod(round((time - offset) * ticks), 2**32)
        blocks.append(block(6, "5I", 1, high, low, len(frame), len(frame), data=frame))
    path.write_bytes(b"".join(blocks))
    recording, got = read(path)
    times = run(need_program("tshark"), "-n", "-r", path, "-T", "fields", "-e", "frame.time_epoch").stdout.split()
    assert recording.start == 1.7e9 == pytest.approx(float(times[0]), abs=0.01)
    np.testing.assert_allclose(got[:, 4:7], volts, atol=1e-4)


def test_a_capture_of_synchrophasors_is_named_and_its_cure_works(tmp_path):
    def packet(kind, body):
        message = struct.pack(">BBHHII", 0xAA, kind, len(body) + 16, 1, 1_700_000_000, 0) + body
        message += struct.pack(">H", binascii.crc_hqx(message, 0xFFFF))
        udp = dpkt.udp.UDP(sport=4713, dport=4713, ulen=8 + len(message), data=message)
        return bytes(dpkt.ethernet.Ethernet(data=dpkt.ip.IP(p=17, data=udp)))

    configuration = struct.pack(">IH16s5H3H", 10**6, 1, b"PMU".ljust(16), 1, 8, 0, 0, 0, 1, 0, 50)
    frames = [(1.0, packet(0x31, configuration)), (2.0, packet(0x01, struct.pack(">Hff", 0, 49.875, 0)))]
    path = capture(tmp_path / "a.pcap", frames)
    assert_refused(cli("measure", path), "C37.118", "tshark -r FILE -O synphasor")
    assert "49.875" in run(need_program("tshark"), "-n", "-r", path, "-O", "synphasor").stdout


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
