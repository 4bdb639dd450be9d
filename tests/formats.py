"""Writes one waveform as the files that instruments save."""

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
