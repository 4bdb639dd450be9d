"""MATLAB and NumPy files."""

import pickle
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import RATE, read, waveform
from freqmeas import InputError, measure, open_recording
from helpers import assert_refused, cli

V = waveform()
T = np.arange(len(V)) / RATE
CONTENTS = {
    "fs": {"v": V, "fs": RATE, "note": "a text"},
    "rows": {"v": V.T, "Fs": float(RATE)},
    "time": {"t": T - 0.3, "Ia": V[:, 0] / 9, "Va": V[:, 0], "Vb": V[:, 1], "Vc": V[:, 2]},
    "time in ms": {"time_ms": 1e3 * T, "u": V},
    "time as a column": {"data": np.column_stack((T, V))},
    "picoscope": {"A": V[:, :1], "B": V[:, 1:2], "C": V[:, 2:], "Tinterval": np.float32(1 / RATE), "Length": len(V)},
}


def save_73(path, content):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            if not isinstance(value, str):
                file[name] = np.atleast_2d(value).T
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


SAVERS = {
    "a.npz": lambda path, content: np.savez_compressed(path, **content),
    "a.mat": lambda path, content: scipy.io.savemat(path, content, do_compression=True),
    "version 4.mat": lambda path, content: scipy.io.savemat(path, content, format="4"),
    "struct.mat": lambda path, content: scipy.io.savemat(path, {"record": content}),
    "version 7.3.mat": save_73,
}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (name, content)
        for name in SAVERS
        for content in CONTENTS
        if name in ("a.npz", "version 7.3.mat") or content in ("time", "picoscope")
    ],
)
def test_every_form_gives_the_waveform(tmp_path, name, content):
    SAVERS[name](tmp_path / name, CONTENTS[content])
    result = measure(tmp_path / name)
    assert (result.summary.samp_rate, len(result.summary.channels)) == (RATE, 3)
    np.testing.assert_array_equal(result.reports["frequency_hz"], measure(V, RATE).reports["frequency_hz"])


def test_a_bare_array_needs_its_rate_and_is_read_in_flat_memory(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray(V))
    assert_refused(cli("measure", tmp_path / "a.npy"), "--samp-rate")
    np.testing.assert_array_equal(read(tmp_path / "a.npy", samp_rate=RATE)[1], V.astype(np.float32))
    np.save(tmp_path / "a.npy", np.rec.fromarrays([T, V[:, 0]], names="time_s,volts"))
    assert measure(tmp_path / "a.npy").summary.samp_rate == RATE
    peaks = []
    for repeats in (200, 1000):
        np.save(tmp_path / "a.npy", np.tile(V[:, 0], repeats))
        tracemalloc.start()
        assert sum(map(len, open_recording(tmp_path / "a.npy", samp_rate=RATE).chunks())) == repeats * len(V)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


class Marker:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def test_nothing_is_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "unpickled")] * 20, object)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", v=objects)
    (tmp_path / "b.npy").write_bytes(pickle.dumps(objects))
    for name in ("a.npy", "a.npz", "b.npy"):
        assert_refused(cli("measure", tmp_path / name, "--samp-rate", RATE), "NumPy")
    np.savez(tmp_path / "a.npz", v=V, fs=RATE, about=objects)
    assert measure(tmp_path / "a.npz").summary.ok_share > 0.9
    assert not (tmp_path / "unpickled").exists()


def test_absurd_headers_and_bombs_are_refused(tmp_path):
    with open(tmp_path / "a.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**13,)})
    assert_refused(cli("measure", tmp_path / "a.npy"), "more than it holds")
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("v.npy", bytes(70 * 2**20))
    assert_refused(cli("measure", tmp_path / "a.npz"), "times its size")
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8))
    (tmp_path / "a.mat").write_bytes(
        b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed
    )
    assert_refused(cli("measure", tmp_path / "a.mat"), "over the limit")
    with h5py.File(tmp_path / "a.mat", "w") as file:
        file.create_dataset("v", (1, 10**12), "f8", chunks=(1, 1000))
    assert_refused(cli("measure", tmp_path / "a.mat"), "times its size")


def survives(path, edits):
    data = bytearray(path.read_bytes())
    for at, junk in edits:
        data[at : at + len(junk)] = junk
    path.write_bytes(data)
    try:
        recording = open_recording(path, samp_rate=RATE)
        assert all(chunk.shape[1] == len(recording.names) for chunk in recording.chunks())
    except InputError as error:
        assert path.name in str(error)


EDITS = st.lists(st.tuples(st.integers(0, 400), st.binary(min_size=1, max_size=4)), min_size=1, max_size=3)


@settings(max_examples=200)
@given(zipped=st.booleans(), edits=EDITS)
def test_any_bytes_of_numpy_give_samples_or_a_clear_error(tmp_path, zipped, edits):
    np.save(tmp_path / "a.npy", V[:40])
    np.savez(tmp_path / "a.npz", t=T[:40], v=V[:40])
    survives(tmp_path / ("a.npz" if zipped else "a.npy"), edits)


@settings(max_examples=10)
@given(edits=EDITS)
def test_any_bytes_of_matlab_give_samples_or_a_clear_error(tmp_path, edits):
    scipy.io.savemat(tmp_path / "a.mat", {"t": T[:40], "v": V[:40]})
    survives(tmp_path / "a.mat", [(120 + at // 4, junk) for at, junk in edits])


@pytest.mark.parametrize("part", ["<f8", "<f4", "<i2"])
def test_complex_samples_in_version_7_3(tmp_path, part):
    z = np.rint(1e4 * np.exp(2j * np.pi * 49.9 * np.arange(16_000) / 8000))
    pairs = np.rec.fromarrays([z.real, z.imag], dtype=[("real", part), ("imag", part)])
    save_73(tmp_path / "a.mat", {"iq": pairs, "fs": 8000.0})
    np.savez(tmp_path / "a.npz", iq=z, fs=8000.0)
    got, wanted = (read(tmp_path / name)[1] for name in ("a.mat", "a.npz"))
    assert np.ptp(wanted) > 1e3
    np.testing.assert_allclose(got, wanted, atol=0.1)
