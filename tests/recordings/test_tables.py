"""CSV and text, as instruments and spreadsheets save it."""

import datetime
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from formats import assert_right, read, waveform
from freqmeas import InputError, Status, open_recording
from helpers import assert_refused, cli

RATE = 5000
X = waveform(1, rate=RATE)[:, 0]
T = np.arange(RATE) / RATE
JITTER = np.random.default_rng(0).normal(0, 0.3 / RATE, RATE)
EVE = datetime.datetime(2024, 12, 31, 23, 59, 59, 500_000)
SETTINGS = ["Record Length,5000", "Sample Interval,2e-04", "Trigger Point,12", ",", "Source,CH1", "Vertical Units,V"]


def table(head, row, end="\n"):
    return head + "".join(row(k, t, x) + end for k, (t, x) in enumerate(zip(T.tolist(), X.tolist(), strict=True)))


def comma(value):
    return str(value).replace(".", ",")


def when(t, form):
    return (EVE + datetime.timedelta(seconds=t)).strftime(form)


SPELLINGS = {
    "plain": table("time_s,voltage\n", lambda k, t, x: f"{t},{x}"),
    "no header": table("", lambda k, t, x: f"{t - 0.5:.4f},{x}"),
    "two headers": table("Source,CH1,CH2\nSecond,Volt,Volt\n", lambda k, t, x: f"{t:e},{x},0.02"),
    "numbered channels": table("x-axis,1,2\nsecond,Volt,Volt\n", lambda k, t, x: f"{t:+E},{x:+E},1"),
    "rigol": table("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-5.0e-01,2.0e-04\n", lambda k, t, x: f"{k},{x},0,"),
    "rigol, no index": table("CH1,CH2,Start,Increment,\nVolt,Volt,-5.0e-01,2.0e-04\n", lambda k, t, x: f"{x},0,"),
    "tektronix": table("", lambda k, t, x: f"{SETTINGS[k] if k < 6 else ','},,  {t - 0.1:012.9f},   {x},"),
    "tektronix, rounded": table("", lambda k, t, x: f"{SETTINGS[k] if k < 6 else ','},,{t:.2f},{x},"),
    "german": table(
        "Messung vom 1.2.2024\n\nZeit;Spannung;\nµs;V;\n", lambda k, t, x: f"{k * 200};{comma(x)};", "\r\n"
    ),
    "thousands": table("t (µs);U\n", lambda k, t, x: f"{k * 200:,}".replace(",", ".") + f";{comma(x)}"),
    "quoted": table('"t [ms]","U"\n', lambda k, t, x: f'"{comma(round(1e3 * t, 1))}","{comma(x)}"'),
    "tabs": table("# a note\nTime (ms)\tU (V)\n", lambda k, t, x: f"{1e3 * t:.1f}\t{x}", "\r"),
    "spaces": table("% Time (ms)   U (V)\n", lambda k, t, x: f"  {1e3 * t:9.1f}   {x}"),
    "blank rows": table("sep=;\nt_ms;u\n", lambda k, t, x: f"{1e3 * t:.1f};{x}", "\n;\n\n") + "End of data;\n",
    "pandas": table(",time,u\n", lambda k, t, x: f"{k},{t + 1.7e9:.6f},{x}"),
    "iso dates": table("when,u\n", lambda k, t, x: f"{when(t, '%Y-%m-%dT%H:%M:%S.%fZ')},{x}"),
    "local dates": table("Datum;Zeit;u\n", lambda k, t, x: f"{when(t, '%d.%m.%Y;%H:%M:%S,%f')};{comma(x)}"),
    "american dates": table("Date,u\n", lambda k, t, x: f"{when(t, '%m/%d/%Y %I:%M:%S.%f %p')},{x}"),
    "jitter": table("time (s),u\n", lambda k, t, x: f"{t + JITTER[k]:.6f},{x}"),
    "repeats": table("time (s),u\n", lambda k, t, x: f"{t:.2f},{x}"),
    "rate in a title": table("Sample rate: 5 kHz\nu\n", lambda k, t, x: comma(x)),
    "accounting": table("t (s),u\n", lambda k, t, x: f"{t},{x if x >= 0 else f'({-x})'}"),
    "units in cells": table("", lambda k, t, x: f"{k * 200}us,{x}V".replace("-", "−")),
}


def write(folder, text, encoding="utf-8"):
    (folder / "a.csv").write_bytes(text.encode(encoding))
    return folder / "a.csv"


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_waveform(tmp_path, spelling):
    recording, got = read(write(tmp_path, SPELLINGS[spelling]))
    assert recording.samp_rate == pytest.approx(RATE, rel=1e-9)
    np.testing.assert_array_equal(got[:, 0], X.astype(np.float32))
    assert (recording.start is not None) == (spelling == "iso dates")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding(tmp_path, encoding):
    recording, got = read(write(tmp_path, SPELLINGS["german"], encoding))
    assert (recording.samp_rate, recording.names, len(got)) == (RATE, ["Spannung"], RATE)


def test_names(tmp_path):
    assert open_recording(write(tmp_path, SPELLINGS["two headers"])).names == ["CH1", "CH2"]
    assert open_recording(write(tmp_path, SPELLINGS["rigol"])).names == ["CH1", "CH2"]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ('"SIGNAL","TIME","GRID","GEN"', "{t},{x},1"),
        ("Name;Time;GRID;GEN;\nUnit;s;V;V;", "{t};{x};1;"),
        ("Signal,Index,Time,GRID,GEN", "{k},{t},{x},1"),
        ("Signal Time GRID GEN", "{t} {x} 1"),
        ("Signal,Time,GRID,GEN,Note", "{t},{x},1,,text"),
        ("Time,GRID,GEN,Spare", "{t},{x},1"),
    ],
)
def test_a_title_row_with_a_cell_too_many(tmp_path, head, row):
    recording, got = read(write(tmp_path, table(head + "\n", lambda k, t, x: row.format(k=k, t=t, x=x))))
    assert recording.names == ["GRID", "GEN"]
    np.testing.assert_array_equal(got[:, 0], X.astype(np.float32))
    assert not any("title" in warning for warning in recording.warnings)


def test_a_spare_title_that_cannot_be_placed_gets_a_warning(tmp_path):
    path = write(tmp_path, table("SIGNAL,GRID,GEN\n", lambda k, t, x: f"{x},1"))
    assert "one title more" in open_recording(path, samp_rate=RATE).warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        table("", lambda k, t, x: str(x)),
        table("", lambda k, t, x: comma(f"{x:.2f}")),
        table("", lambda k, t, x: f"{k},{x}"),
        table("sample,u\n", lambda k, t, x: f"{k},{x}"),
        table("time,u\n", lambda k, t, x: f"{1e3 * t:.1f},{x}"),
        table("time,u\n", lambda k, t, x: f"12:00:00,{x}"),
    ],
    ids=range(6),
)
def test_the_rate_is_never_guessed(tmp_path, text):
    assert_refused(cli("measure", write(tmp_path, text)), "--samp-rate")
    np.testing.assert_array_equal(read(write(tmp_path, text), samp_rate=RATE)[1], X.astype(np.float32)[:, None])


def test_an_assumed_unit_is_named(tmp_path):
    assert "taking it as seconds" in cli("measure", write(tmp_path, SPELLINGS["no header"])).stderr
    assert cli("measure", write(tmp_path, SPELLINGS["plain"])).stderr == ""


@pytest.mark.parametrize("spelling", ["plain", "jitter", "iso dates"])
@pytest.mark.parametrize("lost", [1, 777])
def test_missing_rows_and_cells_are_gaps(tmp_path, spelling, lost):
    lost += 4 * (spelling == "jitter")
    lines = SPELLINGS[spelling].splitlines()
    lines[1001] = lines[1001].split(",")[0] + ",overload"
    recording, got = read(write(tmp_path, "\n".join(lines[:2501] + lines[2501 + lost :])))
    assert len(got) == RATE
    assert list(assert_right(recording, got, 0.6)["status"][[10, 25]]) == [Status.GAP] * 2


@pytest.mark.parametrize("rate", [950.3, 1000 / 1.001, 3333.3])
def test_stamps_in_whole_milliseconds(tmp_path, rate):
    samples = waveform(1, 10, rate)[:, 0]
    recording, got = read(
        write(tmp_path, "ms,u\n" + "".join(f"{int(1e3 * k / rate)},{x}\n" for k, x in enumerate(samples)))
    )
    assert len(got) == len(samples)
    assert recording.samp_rate == pytest.approx(rate, rel=3e-5)


def test_samples_that_were_truly_taken_unevenly(tmp_path):
    times = np.cumsum(np.random.default_rng(0).uniform(1e-4, 4e-4, 4000))
    times -= times[0]
    rows = "".join(f"{t:.9f},{np.cos(2 * np.pi * (49.9 * t + 0.05 * t * t)):.6f}\n" for t in times)
    assert_right(*read(write(tmp_path, "time (s),u\n" + rows)))


def test_memory_does_not_grow_with_the_file(tmp_path):
    peaks = []
    for count in (150_000, 600_000):
        path = write(tmp_path, "t (ms),u\n" + "".join(f"{1_000_000 + k},{k % 20}.125000000\n" for k in range(count)))
        tracemalloc.start()
        assert sum(map(len, open_recording(path).chunks())) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_input_past_a_limit_is_refused(tmp_path):
    assert_refused(cli("measure", write(tmp_path, "1," * 2_000_000)), "a line of over")
    assert_refused(cli("measure", write(tmp_path, ("1," * 3000 + "\n") * 9)), "columns")
    assert_refused(cli("measure", write(tmp_path, "just\nsome words\n")), "no column of samples")
    leap = table("time (s),u\n", lambda k, t, x: f"{t + 1e9 * (k > 4000)},{x}")
    assert_refused(cli("measure", write(tmp_path, leap)), "leaps")


PIECES = [
    "0",
    "1",
    "2",
    "-3",
    ".5",
    "e9",
    "e999",
    "nan",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\r",
    '"',
    ":",
    "time",
    "ms",
    "dt",
    "\0",
]


@settings(max_examples=600)
@given(
    data=st.binary(max_size=60)
    | st.lists(st.sampled_from(PIECES), max_size=40).map(lambda some: "".join(some).encode()),
    start=st.sampled_from(["", *(text[:300] for text in SPELLINGS.values())]),
    at=st.integers(0, 300),
)
def test_any_bytes_give_samples_or_a_clear_error(tmp_path, data, start, at):
    (tmp_path / "a.csv").write_bytes(start.encode()[:at] + data + start.encode()[at:])
    try:
        recording = open_recording(tmp_path / "a.csv")
        assert all(
            chunk.shape[1] == len(recording.names) for chunk, _ in zip(recording.chunks(), range(3), strict=False)
        )
    except InputError as error:
        assert "a.csv" in str(error)
