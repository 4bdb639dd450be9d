"""`history` on other people's tables: each layout of one known series gives that series."""

import gzip
import zipfile

import numpy as np
import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import freqmeas
from freqmeas import InputError
from freqmeas.files import own_tables
from gr_freqmeas import EXAMPLE_WAV
from helpers import assert_refused, cli

START = pandas.Timestamp("2025-04-28 23:50:00")
START_S = START.timestamp()


def wander(count, seed=0, nominal=50, digits=3):
    steps = np.random.default_rng(seed).normal(0, 0.002, count + 200)
    return np.round(nominal + np.convolve(steps, 0.97 ** np.arange(200), "valid")[:count] * 2, digits)


HZ = wander(1200)
TIMES = pandas.date_range(START, periods=len(HZ), freq="s")


def written(path, title, row, times=TIMES, hz=HZ, encoding="utf-8"):
    lines = [title] * bool(title) + [row(t, f) for t, f in zip(times, hz, strict=True)]
    path.write_text("\n".join(lines) + "\n", encoding)
    return path


def plain(path, times=TIMES, hz=HZ):
    return written(path, "time,Hz", lambda t, f: f"{t},{f}", times, hz)


def comma(value):
    return str(value).replace(".", ",")


def station(*paths, **options):
    (found,) = freqmeas.history(*paths, **options).stations
    return found


HOUR = pandas.Timedelta("1h")
LAYOUTS = {
    "britain": ("dtm,f", lambda t, f: f"{t + HOUR} +0100,{f}"),
    "day first": ("dtm,f", lambda t, f: f"{t:%d/%m/%Y %H:%M:%S},{f}"),
    "american": ("Stamp,Frequency (Hz)", lambda t, f: f'"{t.month}/{t.day}/{t:%y %-I:%M:%S %p}","{f}"'),
    "german": ("Netzfrequenz\n\nDatum;Uhrzeit;Frequenz;\n;;[Hz];", lambda t, f: f"{t:%d.%m.%Y;%H:%M:%S};{comma(f)};"),
    "quoted commas": ("Zeit,Wert", lambda t, f: f'"{t:%b %d, %Y %H:%M:%S}","{comma(f)}"'),
    "deviation": ("", lambda t, f: f"{t},{1e3 * (f - 50):.1f}"),
    "deviation in hz": ("time\tdelta f", lambda t, f: f"{t:%Y-%m-%dT%H:%M:%S}.000Z\t{f - 50:.4e}"),
    "millihertz": ("ts;f_mHz", lambda t, f: f"{t.timestamp() * 1e3:.0f};{1e3 * f:.0f}"),
    "analyser": ("U1,U2,Temp,Freq,Recorded", lambda t, f: f"400.1,399.8,50.2,{f},{t:%d-%b-%Y %H:%M:%S}"),
    "hobby": ("", lambda t, f: f"{t.timestamp() - START_S:.0f} {t.timestamp():.0f}  {f}"),
    "ctime": ("", lambda t, f: f"{t:%a %b %d %H:%M:%S %Y} {f}"),
    "compact": ("t|f", lambda t, f: f"{t:%Y%m%d%H%M%S}|{f} Hz"),
    "apart": ("time,f,date", lambda t, f: f"{t:%H:%M:%S},{f},{t:%Y/%m/%d}"),
    "six columns": ("y,mo,d,h,mi,s,freq", lambda t, f: f"{t:%Y,%-m,%-d,%-H,%-M,%-S},{f}"),
    "spreadsheet": ("Date,Hz", lambda t, f: f"{t.timestamp() / 86400 + 25569:.10f},{f}"),
    "no seconds": ("Date,Hz", lambda t, f: f"{t:%d/%m/%Y %H:%M},{f}"),
}


@pytest.fixture(params=[2**20, 3000], ids=["whole", "in blocks"])
def any_blocks(request, monkeypatch):
    monkeypatch.setattr(own_tables, "BLOCK", request.param)


@pytest.mark.parametrize("name", LAYOUTS)
def test_each_layout_gives_the_series(tmp_path, name, any_blocks):
    path = written(tmp_path / "a.csv", *LAYOUTS[name])
    table = freqmeas.history(path, nominal=50 if "deviation" in name else None).to_pandas()
    np.testing.assert_allclose(table.frequency_hz, HZ, rtol=0, atol=1e-9)
    np.testing.assert_allclose([t.timestamp() for t in table.utc], START_S + np.arange(len(HZ)), rtol=0, atol=1e-5)


def test_packed_reversed_and_split_tables_are_one_station(tmp_path):
    folder = tmp_path / "grid"
    folder.mkdir()
    late, early = plain(folder / "a.csv", TIMES[700:], HZ[700:]), plain(folder / "b.csv", TIMES[:700], HZ[:700])
    (folder / "readme.txt").write_text("Some words\nabout the data.\n")
    with zipfile.ZipFile(tmp_path / "both.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    wide = written(tmp_path / "wide.txt", *LAYOUTS["german"], encoding="utf-16")
    (tmp_path / "wide.gz").write_bytes(gzip.compress(wide.read_bytes()))
    backwards = plain(tmp_path / "back.csv", TIMES[::-1], HZ[::-1])
    for paths in ([late, early], [folder], [tmp_path / "both.zip"], [tmp_path / "wide.gz"], [backwards]):
        result = freqmeas.history(*paths)
        assert len(result.stations) == 1
        np.testing.assert_array_equal(result.to_pandas().frequency_hz, HZ)


@pytest.mark.parametrize("is_sorted", [False, True])
def test_the_repeated_hour_in_autumn_is_put_in_order(tmp_path, is_sorted, any_blocks):
    utc = pandas.date_range("2025-10-25 23:00", periods=1440, freq="10s", tz="UTC")
    local, hz = utc.tz_convert("Europe/Berlin").tz_localize(None), wander(1440)
    order = np.argsort(local, kind="stable") if is_sorted else np.arange(1440)
    path = plain(tmp_path / "a.csv", local[order], hz[order])
    table = freqmeas.history(path, timezone="Europe/Berlin").to_pandas()
    assert list(table.utc) == list(utc)
    np.testing.assert_array_equal(table.frequency_hz, hz)
    assert is_sorted or "--timezone" in freqmeas.history(path).warnings[0]


def test_day_and_month_are_told_apart_or_asked_for(tmp_path):
    def dated(start, form):
        times = pandas.date_range(start, periods=len(HZ), freq="s")
        return written(tmp_path / "a.csv", "time,f", lambda t, f: f"{t:{form} %H:%M:%S},{f}", times)

    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert station(dated("2025-03-04 23:50", form)).first_utc == pandas.Timestamp("2025-03-04 23:50").timestamp()
    path = dated("2025-03-04 12:00", "%m/%d/%Y")
    assert_refused(cli("history", path), "2025-04-03", "2025-03-04", "--date-order")
    assert cli("history", path, "--date-order", "mdy").stdout.startswith("a: 2025-03-04T12:00:00")


@pytest.mark.parametrize("rate", [25, 30, 50, 60])
def test_stamps_rounded_to_the_millisecond_keep_their_rate(tmp_path, rate):
    hz = wander(3000, nominal=60)
    result = freqmeas.history(written(tmp_path / "a.csv", "Time,F", "{:.3f},{}".format, np.arange(3000) / rate, hz))
    assert f"3000 rows at {rate} a second" in str(result)
    assert result.stations[0].ok_s == pytest.approx(3000 / rate, abs=1e-3)


@given(st.lists(st.sampled_from(["0", "", "NaN", "-1", "9999", "99.99", "unavailable", "stuck"]), max_size=8))
def test_dropouts_are_not_ok_and_are_counted(tmp_path_factory, marks):
    cells, good = wander(1200, digits=4).astype(object), np.ones(1200, bool)
    for k, mark in enumerate(marks):
        bad = slice(150 * k + 5, 150 * k + 45)
        cells[bad], good[bad] = cells[bad.start - 1] if mark == "stuck" else mark, False
    found = station(plain(tmp_path_factory.mktemp("a") / "a.csv", hz=cells))
    assert found.dropouts == len(marks)
    assert found.counts["gap"] == pytest.approx(40 * len(marks), abs=2)
    assert found.mean_hz == pytest.approx(cells[good].mean(), abs=5e-5)


@pytest.mark.parametrize("digits", [1, 2, 3])
def test_a_coarse_meter_that_repeats_its_value_has_no_dropout(tmp_path, digits, any_blocks):
    hz = np.repeat(np.round(50 + 3 * (wander(240, digits=6) - 50), digits), 5)
    assert station(plain(tmp_path / "a.csv", hz=hz)).counts["ok"] == 1200


def test_the_crest_of_a_slow_swing_is_not_stuck(tmp_path):
    hz = np.round(50 + 0.0604 * np.sin(2 * np.pi * np.arange(1200) / 1100), 3)
    assert station(plain(tmp_path / "a.csv", hz=hz)).counts["ok"] == 1200


def test_a_stuck_value_is_found_across_blocks(tmp_path, any_blocks):
    hz = HZ.copy()
    hz[400:900] = hz[399] = 49.5
    assert station(plain(tmp_path / "a.csv", hz=hz)).counts["gap"] == 500


@pytest.mark.parametrize("is_named", [False, True])
def test_rows_on_a_change_are_weighted_by_time(tmp_path, is_named):
    hz = np.round(HZ, 2)
    hz[300:500], hz[-1] = 49.9, 50.2
    changed = np.append(True, np.diff(hz) != 0)
    path = plain(tmp_path / "a.csv", TIMES[changed], hz[changed])
    if is_named:
        rows = [f"sensor.{name},{f},{t.isoformat()}.000Z" for name, values in (("volts", 180 + hz), ("grid", hz))
                for t, f in zip(TIMES[changed], values[changed], strict=True)]  # fmt: skip
        path.write_text("\n".join(["entity_id,state,last_changed", *rows]))
    found = station(path)
    assert found.ok_s == pytest.approx(1200, abs=2)
    assert (found.mean_hz, found.sd_hz) == pytest.approx((hz.mean(), hz.std()), abs=5e-4)
    assert (found.below_s[50], found.percentiles_hz[10]) == (np.count_nonzero(hz < 49.9499), 49.9)


def test_a_hole_in_an_even_series_is_not_filled(tmp_path):
    kept = np.r_[:500, 530:1200]
    assert station(plain(tmp_path / "a.csv", TIMES[kept], HZ[kept])).ok_s == 1170


def test_a_column_is_chosen_by_name_or_number(tmp_path):
    path = written(tmp_path / "a.csv", "t,North,South", lambda t, f: f"{t},{f},{f + 10:.3f}")
    assert [station(path, column=column).nominal for column in (None, "south", 3, "2")] == [50, 60, 60, 50]
    assert "frequency from column 2 (North), in Hz" in cli("history", path).stdout
    assert_refused(cli("history", path, "--column", "West"), "'North'", "'South'")


def test_each_command_names_the_other_and_a_refusal_lists_the_columns(tmp_path):
    times = np.arange(4000) / 2000
    for title in ("time,v", ""):
        wave = written(tmp_path / "wave.csv", title, "{},{:.3f}".format, times, np.sin(314 * times))
        assert_refused(cli("history", wave), "gr-freqmeas measure")
    assert_refused(cli("history", EXAMPLE_WAV), "gr-freqmeas measure")
    for name in ("britain", "hobby", "deviation"):
        with pytest.raises(InputError, match="gr-freqmeas history"):
            freqmeas.measure(written(tmp_path / "a.csv", *LAYOUTS[name]))
    assert_refused(cli("history", tmp_path / "a.csv"), "--nominal")
    weather = written(tmp_path / "b.csv", "time,humidity,pressure", lambda t, f: f"{t},{f},1013")
    assert_refused(cli("history", weather), "'humidity'", "'pressure'")
    assert_refused(cli("history", plain(tmp_path / "c.csv"), "--timezone", "Mars"), "Europe/Berlin")


@given(st.binary(max_size=60), st.integers(0, 900), st.sampled_from(list(LAYOUTS)))
def test_any_damage_gives_a_result_or_a_clear_error(tmp_path_factory, junk, place, name):
    path = written(tmp_path_factory.mktemp("a") / "a.csv", *LAYOUTS[name], TIMES[:30], HZ[:30])
    path.write_bytes(path.read_bytes()[:place] + junk + path.read_bytes()[place + 20 : 3 * place])
    try:
        assert station(path).ok_s >= 0
    except InputError as error:
        assert "\n" not in str(error)


def test_the_european_day_and_the_pmu_series(recordings):
    day = station(recordings / "enf-analysis")
    assert (day.mean_hz, day.sd_hz) == pytest.approx((50.00139, 0.01939), abs=5e-6)
    assert [day.percentiles_hz[p] for p in (1, 5, 95, 99)] == pytest.approx(
        [49.9533, 49.9703, 50.031, 50.0491], abs=6e-5
    )
    assert day.outside_s[50] == 1465
    assert station(recordings / "iso-ne/case3.csv").counts["gap"] == 63
