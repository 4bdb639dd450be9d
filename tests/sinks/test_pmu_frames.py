"""The frames of IEEE C37.118.2, with tshark as the oracle; and the reading of commands."""

import cmath
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from freqmeas import InputError, RelayEvent, Stage, Status
from freqmeas.report import HOLDOVER, LOCKED, UNSYNCHRONISED
from freqmeas.sinks.pmu.commands import CommandReader
from freqmeas.sinks.pmu.configuration import FORMATS
from freqmeas.sinks.pmu.frames import Kind
from freqmeas.sinks.pmu.server import device
from freqmeas.sinks.pmu.stream import Stream
from helpers import need_program, run
from made_up_card import EPOCH
from pmu_client import Decoder, command, readings
from synchrophasor_reports import made_up

STAGES = [Stage("UF1", "under", 49, 0.1), Stage("Überlast, a long name", "rocof", 1, 0.1)]


def stream(format="float", stages=(), full_scale=400):
    made = Stream(device(7, "Küche", format, full_scale))
    made.take_stages(stages)
    return made


def decoded(frames):
    return list(readings([frames[0].about(Kind.CFG_2), *(frame.data for frame in frames)]))


def tshark(frames, folder):
    (folder / "f.txt").write_text("".join(f"000000 {data.hex(' ')}\n" for data in frames))
    run(need_program("text2pcap"), "-4", "127.0.0.1,127.0.0.1", "-T", "4712,50000", folder / "f.txt", folder / "f.pcap")
    text = run(need_program("tshark"), "-n", "-r", folder / "f.pcap", "-O", "synphasor").stdout
    assert "Malformed" not in text
    assert text.count("Checksum Status: Good") == len(frames)
    return re.split(r"(?m)^Frame \d+:", text)[1:]


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(("nominal", "rate", "phases"), [(50, 25, 1), (60, 60, 3)])
def test_tshark_reads_every_kind_of_frame(format, nominal, rate, phases, tmp_path):
    reports = made_up(20, nominal, rate, phases)
    frames = list(stream(format, STAGES).frames(reports))
    kinds = (Kind.HEADER, Kind.CFG_1, Kind.CFG_3, Kind.CFG_2)
    header, *configurations, last = tshark([*map(frames[0].about, kinds), frames[-1].data], tmp_path)
    assert "Header Frame" in header
    for text, number in zip(configurations, (1, 3, 2), strict=True):
        assert f"Configuration Frame {number}" in text
        assert f"Nominal line frequency: {nominal}Hz" in text
        assert f"Rate of transmission: {rate} frame(s) per second" in text
        assert "UF1" in text

    report = reports[-1]
    assert f"Fraction of second (raw): {round(19e6 / rate)}" in last
    shown = [
        cmath.rect(float(size), math.radians(float(angle)))
        for size, angle in re.findall(r"([\d.]+)V ∠ *([-\d.]+)°", last)
    ]
    columns = [("magnitude", "sync_angle_rad"), *((f"magnitude_{x}", f"angle_{x}_rad") for x in "abc" if phases == 3)]
    assert shown == pytest.approx([cmath.rect(report[size], report[angle]) for size, angle in columns], abs=0.02)
    hz = float(re.search(r"[Aa]ctual frequency(?: value)?: ([\d.]+)", last)[1])
    rocof = float(re.search(r"Rate of change of frequency: ([-\d.]+)", last)[1])
    assert (hz, rocof) == pytest.approx((report["frequency_hz"], report["rocof_hz_s"]), abs=6e-4)
    ours = decoded(frames)[-1]
    assert (*ours.phasors, ours.hz, ours.rocof) == pytest.approx((*shown, hz, rocof), abs=3e-3)


def test_a_class_is_claimed_only_where_its_latency_and_its_filter_are_met(tmp_path):
    classes = {50: "Monitoring", 10: "Protection", 25: "Unknown", 49: "Unknown", 200: "Unknown"}
    firsts = [next(stream().frames(made_up(1, rate=rate))) for rate in classes]
    texts = tshark([first.about(Kind.CFG_3) for first in firsts], tmp_path)
    assert [re.search(r"Service class: (\w+)", text)[1] for text in texts] == list(classes.values())
    assert b"no anti-alias filter. Leap seconds are not flagged" in firsts[0].about(Kind.HEADER)


def test_tshark_reads_the_flags(tmp_path):
    reports = made_up(4)
    reports["sync_lock"] = LOCKED, HOLDOVER, UNSYNCHRONISED, UNSYNCHRONISED
    reports["sync_error_s"] = 3e-6, 4e-4, 0.1, 7200
    frames = list(stream().frames(reports))
    _, locked, holdover, ntp, lost = tshark([frames[0].about(Kind.CFG_2), *(frame.data for frame in frames)], tmp_path)
    for text, words in (
        (locked, ("Normal operation, clock locked", "Clock is synchronized", "error < 10 µs", "Good measurement data")),
        (holdover, ("time within 10^-3 s", "Synchronization lost", "error < 1 ms")),
        (ntp, ("time within 10^-1 s", "Synchronization lost", "error > 10 ms", "Good measurement data")),
        (lost, ("time not reliable", "Synchronization lost")),
    ):
        assert [word for word in words if word not in text] == []


def test_the_time_without_lock_is_counted():
    reports = made_up(1200, rate=1)
    reports["sync_lock"][1:] = HOLDOVER
    read = decoded(list(stream().frames(reports)))
    assert [read[second].stat >> 4 & 3 for second in (0, 9, 11, 99, 101, 999, 1001)] == [0, 0, 1, 1, 2, 2, 3]
    assert not any(each.stat & 0x1F0 for each in decoded(list(stream("basic").frames(reports))))


@pytest.mark.parametrize("format", FORMATS)
def test_only_an_ok_report_that_fits_is_sent_as_good(format, caplog):
    reports = made_up(len(Status) + 2)
    reports["status"][: len(Status)] = list(Status)
    for name in ("magnitude", "sync_angle_rad", "frequency_hz", "rocof_hz_s"):
        reports[name][Status.GAP] = np.nan
    reports["magnitude"][-2], reports["rocof_hz_s"][-1] = 1e39, -1e39
    frames = list(stream(format).frames(reports))
    assert [each.stat >> 14 for each in decoded(frames)] == [0, 2, 2, 1, 3, 2, 1, 1]
    assert "does not fit" in caplog.text
    absent = frames[Status.GAP].data[18:20] == b"\x80\x00" or math.isnan(decoded(frames)[Status.GAP].phasors[0].real)
    assert absent


def test_trips_are_digital_bits_and_none_is_too_short():
    stages = [Stage(f"S{k}", "under", 49, 0.1) for k in range(17)] + STAGES[1:]
    made = stream(stages=stages)
    events = [
        (0.15, "S1", "trip"),
        (0.31, STAGES[1].name, "trip"),
        (0.33, STAGES[1].name, "reset"),
        (0.55, "S1", "reset"),
    ]
    made.take_events([RelayEvent(*event, 0.0, "") for event in events])
    read = decoded(list(made.frames(made_up(16, rate=10))))
    assert [each.digital for each in read[:7]] == [[0, 0], [0, 0], [2, 0], [2, 0], [2, 2], [2, 0], [0, 0]]
    assert [each.stat & 0x80F for each in read] == [0] * 2 + [0x804] * 2 + [0x805] * 10 + [0] * 2


def test_a_slow_stream_and_a_change_of_grid():
    made = stream()
    (before,), (after,) = made.frames(made_up(1, rate=0.1)), made.frames(made_up(1, 60, 60))
    first, second = (Decoder(frame.about(Kind.CFG_2)) for frame in (before, after))
    assert (first.rate, first.changes, second.rate, second.changes, second.nominal) == (-10, 0, 60, 1, 60)
    assert (first.read(before.data).stat & 0x400, second.read(after.data).stat & 0x400) == (0, 0x400)
    assert first.read(before.data).second == EPOCH
    for reports in (made_up(1, nominal=400), made_up(1, rate=7.5), made_up(1)[["time_s", "status"]]):
        with pytest.raises(InputError):
            list(made.frames(reports))


def damaged(data, bit):
    return (int.from_bytes(data, "big") ^ 1 << bit).to_bytes(len(data), "big")


CODES = st.integers(1, 6)
RUBBISH = st.one_of(
    st.binary(max_size=60),
    st.builds(lambda code, length: command(code, 7)[:length], CODES, st.integers(0, 15)),
    st.builds(lambda code, bit: damaged(command(code, 7), bit), CODES, st.integers(0, 143)),
    st.builds(command, CODES, st.integers(8, 65_535)),
    st.builds(command, st.sampled_from([0, 7, 9, 65_535]), st.just(7)),
    st.builds(command, st.just(8), st.just(7), st.binary(max_size=40)),
    st.sampled_from([b"\xaa\x41\xff\xff", b"\xaa\x41\x00\x00", b"\xaa\x41\x00\x12" * 200, b"\xaa" * 5000]),
)


@given(parts=st.lists(st.one_of(CODES, RUBBISH), max_size=20), cuts=st.lists(st.integers(0, 600), max_size=30))
def test_commands_are_found_among_rubbish_however_they_are_cut(parts, cuts):
    data = b"".join(command(part, 7) if isinstance(part, int) else part for part in parts)
    reader, found, ends = CommandReader(7), [], [0, *sorted(cuts), None]
    for start, end in zip(ends, ends[1:], strict=False):
        found += reader.read(data[start:end])
        assert len(reader.kept) < 18
    assert found == [part for part in parts if isinstance(part, int)]
