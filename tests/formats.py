"""Writes one waveform as the files that instruments save."""

import struct

import dpkt
import numpy as np

from freqmeas import Meter, open_recording
from helpers import mains, ok

RATE = 4800


def waveform(phases=3, seconds=1.0, rate=RATE):
    """In volts, in steps of 0.01 V so that every format holds it exactly."""
    signal = mains(rate, 70, frequency=[(0, 49.9), (9, 50.8)], amplitude=100, phases=phases)
    return signal.read(round(seconds * rate)).reshape(-1, phases).round(2)


def read(path, **options):
    recording = open_recording(path, **options)
    return recording, np.concatenate(list(recording.chunks()))


def assert_right(recording, samples, share=0.95, within=1e-3):
    """That the readings are those of `waveform`."""
    reports = Meter(recording.samp_rate).process(samples[:, 0])
    assert ok(reports).mean() > share - 0.05
    assert np.abs(reports["frequency_hz"] - 49.9 - 0.1 * reports["time_s"])[ok(reports)].max() < within
    return reports


def comtrade(
    folder, samples, kind="ASCII", year=1999, sections=None, stamps=None, skews=(0, 0, 0), names=None, cff=False
):
    """A current, then the three voltages, then 17 status channels. NaN is written as missing."""
    count = len(samples)
    sections = [(RATE, count)] if sections is None else sections
    stamps = np.rint(np.arange(count) * 1e6 / RATE) if stamps is None else stamps
    lines = ["Station,Recorder" + f",{year}" * (year > 1991), "21,4A,17D"]
    for k, (name, skew) in enumerate(zip(["IA", *(names or ("VA", "VB", "VC"))], (0, *skews), strict=True)):
        lines.append(f"{k + 1},{name},,,{'V' if k else 'A'},0.01,5,{skew},-32767,32767" + ",1,1,P" * (year > 1991))
    lines += [f"{k + 1},S{k}," + ",," * (year > 1991) + "0" for k in range(17)]
    lines += ["50", str(len(sections)), *(f"{rate},{end}" for rate, end in sections or [(0, count)])]
    lines += [f"{'03/04/2021' if year > 1991 else '04/03/21'},12:00:00.250000"] * 2 + [kind]
    lines += ["1"] * (year > 1991) + ["+1h30,+1h30", "0,0"] * (year == 2013)
    values = np.rint((np.column_stack((np.zeros(count), samples)) - 5) / 0.01)
    if kind == "ASCII":
        rows = np.column_stack((np.arange(count) + 1, stamps, np.nan_to_num(values, nan=99999), np.zeros((count, 17))))
        data = "".join(",".join(map(str, row)) + "\r\n" for row in rows.astype(int).tolist()).encode()
    else:
        dtype, absent = {"BINARY": ("<i2", -(2**15)), "BINARY32": ("<i4", -(2**31)), "FLOAT32": ("<f4", np.nan)}[kind]
        records = np.zeros(count, [("n", "<u4"), ("t", "<u4"), ("a", dtype, 4), ("d", "<u2", 2)])
        records["n"], records["t"], records["a"] = (
            np.arange(count) + 1,
            stamps % 2**32,
            np.nan_to_num(values, nan=absent),
        )
        data = records.tobytes()
    config = "\r\n".join([*lines, ""]).encode()
    if cff:
        mark = f"--- file type: DAT {kind}{f': {len(data)}' * (kind != 'ASCII')} ---\r\n".encode()
        others = b"--- file type: INF ---\r\n\r\n--- file type: HDR ---\r\n\r\n"
        (folder / "r.cff").write_bytes(b"--- file type: CFG ---\r\n" + config + others + mark + data)
        return folder / "r.cff"
    (folder / "r.dat").write_bytes(data)
    (folder / "r.cfg").write_bytes(config)
    return folder / "r.cfg"


def _ber(tag, content):
    size = len(content)
    return bytes([tag]) + (bytes([size]) if size < 128 else b"\x82" + size.to_bytes(2, "big")) + content


def sv_frames(volts, rate=RATE, name=b"MU01", first=0, per_frame=1, vlan=False, bad=(), start=1.7e9):
    """(arrival, Ethernet frame) pairs of 9-2LE, from the count `first`. The samples in `bad` are marked invalid."""
    pairs = np.zeros((len(volts), 8, 2), ">i4")
    pairs[:, 4:7, 0], pairs[list(bad), :, 1] = np.rint(100 * volts), 1
    head = bytes.fromhex("010ccd040001 0021c1000001" + ("81008000" if vlan else "") + "88ba")
    for at in range(0, len(volts) - per_frame + 1, per_frame):
        units = b""
        for n in range(at, at + per_frame):
            fields = (
                name,
                None,
                ((first + n) % rate).to_bytes(2, "big"),
                b"\0\0\0\1",
                None,
                b"\2",
                None,
                pairs[n].tobytes(),
            )
            units += _ber(0x30, b"".join(_ber(0x80 + k, field) for k, field in enumerate(fields) if field))
        pdu = _ber(0x60, _ber(0x80, bytes([per_frame])) + _ber(0xA2, units))
        yield start + (first + at + per_frame) / rate + 0.002, head + struct.pack(">HHI", 0x4000, len(pdu) + 8, 0) + pdu


def capture(path, frames):
    with open(path, "wb") as file:
        writer = (dpkt.pcapng if path.suffix == ".pcapng" else dpkt.pcap).Writer(file, snaplen=65535)
        for arrival, frame in sorted(frames):
            writer.writepkt(frame, arrival)
    return path
