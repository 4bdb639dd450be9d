"""The quality report, two stations side by side, and the replay, against pandas and against known series."""

import io

import numpy as np
import pandas
import pytest
from test_series import START_S, TIMES, any_blocks, plain, station, wander, written  # noqa: F401

import freqmeas
import made_up_log
from freqmeas import RelaySettings, Stage, StationLog
from helpers import cli, mains

SLOW = RelaySettings([Stage("UF", "under", 47.5, 20)])


def trips(*paths, relay=SLOW):
    return [event.utc - START_S for event in station(*paths, relay=relay).replayed if event.event == "trip"]


def test_the_report_is_that_of_pandas(tmp_path, any_blocks):  # noqa: F811
    hz = pandas.Series(np.round(50 + 4 * (wander(1200, digits=6) - 50), 4), TIMES)
    hz[600:625] -= 1.5
    freqmeas.history(plain(tmp_path / "=a.csv", hz=hz), summary=tmp_path / "out.csv")
    ((_, row),) = pandas.read_csv(tmp_path / "out.csv").iterrows()
    assert (row.station, row.start, row.ok_s) == ("'=a", "2025-04-28T23:50:00.000000", 1200)
    assert (row.mean_hz, row.sd_hz, row.lowest_hz) == pytest.approx((hz.mean(), hz.std(ddof=0), hz.min()), abs=1e-6)
    for percent in (1, 5, 10, 90, 95, 99):
        expected = np.percentile(hz, percent, method="inverted_cdf")
        assert row[f"p{percent}_hz"] == pytest.approx(expected, abs=5e-4 if expected < 49 else 1e-5)
    for limit in (50, 100, 200):
        off_mhz = np.round(1e3 * (hz - 50), 3)
        assert (row[f"below_{limit}_mhz_s"], row[f"above_{limit}_mhz_s"]) == (
            (off_mhz < -limit).sum(),
            (off_mhz > limit).sum(),
        )
    assert row.within_1_percent == pytest.approx(((hz.resample("10s").mean() - 50).abs() <= 0.5).mean())
    assert row.steepest_10_s_hz == pytest.approx(max(hz.diff(10).dropna(), key=abs))


def test_the_plot_shows_market_hours(tmp_path):
    times = pandas.date_range("2025-04-28", periods=3 * 1440, freq="min")
    result = freqmeas.history(plain(tmp_path / "a.csv", times, np.where(times.minute == 0, 49.9, 50.0)))
    hours, offsets_mhz = result.plot(tmp_path / "a.png").axes[-1].lines[0].get_data()
    np.testing.assert_allclose(offsets_mhz, np.where(hours % 1 < 1 / 60, -100, 0), atol=1e-6)


@pytest.mark.parametrize("shift_s", [0, 3.4, -3600])
def test_a_sound_card_learns_its_error_from_the_operators_series(tmp_path, shift_s):
    true = np.convolve(wander(8004, digits=6), np.ones(5) / 5, "valid")
    times = pandas.date_range(TIMES[0], periods=8000, freq="s", tz="UTC")
    ours = made_up_log.reports(6000, START_S + 1000 + shift_s)
    ours["frequency_hz"] = true[1000:7000] * (1 - 62e-6) + np.random.default_rng(0).normal(0, 3e-4, 6000)
    with StationLog(tmp_path / "card", start=ours["utc"][0]) as log:
        log.write(ours)
    result = cli("history", plain(tmp_path / "operator.csv", times, true), tmp_path / "card", "--summary", "-")
    row = pandas.read_csv(io.StringIO(result.stdout)).iloc[1]
    assert (row.shift_s, row.ppm) == pytest.approx((shift_s, -62), abs=0.3)
    assert 2e-4 < row.scatter_hz < 5e-4
    assert "card needs +6" in str(freqmeas.history(tmp_path / "card", tmp_path / "operator.csv"))


def test_records_of_other_grids_or_days_are_not_forced_to_fit(tmp_path):
    first = plain(tmp_path / "a.csv")
    other = freqmeas.history(first, plain(tmp_path / "b.csv", hz=wander(1200, seed=5))).stations[1].difference
    assert (other.shift_s, other.common_s) == (0, 1200)
    later = written(tmp_path / "c.csv", "t,f", "{},{}".format, TIMES + pandas.Timedelta("3d"))
    assert "no time and grid in common" in str(freqmeas.history(first, later))


def fallen():
    hz = wander(1200)
    hz[500:560] -= 2.7
    return hz


@pytest.mark.parametrize("how", ["missing", "zero"])
def test_timers_bridge_short_holes_and_not_long_ones(tmp_path, how, any_blocks):  # noqa: F811
    def holed(holes):
        kept = ~np.isin(np.arange(1200), holes)
        if how == "zero":
            return plain(tmp_path / "a.csv", hz=fallen() * kept)
        return plain(tmp_path / "a.csv", TIMES[kept], fallen()[kept])

    path = holed([505, 512, 513, 514, 530, 545])
    assert trips(path) == [520]
    assert "bridged 4 holes of up to 3 s" in freqmeas.history(path, relay=SLOW).warnings[0]
    assert trips(holed(np.r_[510:535])) == [555]


def test_a_value_that_stands_until_the_next_change_runs_the_timer(tmp_path):
    path = tmp_path / "a.csv"
    rows = [(0, 50), (1, 50.01), (2, 50), (3, 49.99), (500, 47.3), (560, 50), (561, "unavailable")]
    path.write_text("entity_id,state,last_changed\n" + "".join(f"sensor.f,{f},{TIMES[k]}Z\n" for k, f in rows))
    assert trips(path) == [520]


def test_a_dead_bus_blocks_though_its_meter_shows_a_number(tmp_path):
    def analyser(volts):
        cells = [f"{f},{volts if 500 <= k < 560 else 231.5}" for k, f in enumerate(fallen())]
        return written(tmp_path / "a.csv", "Time,Freq,V1", "{},{}".format, hz=cells)

    assert trips(analyser(220)) == [520]
    found = station(analyser(2.5), relay=SLOW)
    assert [event.event for event in found.replayed] == ["blocked", "unblocked"]
    assert (found.counts["no_signal"], found.outside_s[200]) == (60, 0)


@pytest.mark.parametrize(("level", "expected"), [(0.5, [520]), (0.2, [])])
@pytest.mark.parametrize("is_stated", [True, False])
def test_per_unit_is_in_the_inputs_units_as_it_is_live(tmp_path, level, expected, is_stated):
    rows = made_up_log.reports(1200, START_S)
    rows["frequency_hz"], rows["magnitude"] = fallen(), 460 * np.where(np.arange(1200) < 495, 0.5, level)
    with StationLog(tmp_path, start=START_S, scale=460 if is_stated else 1) as log:
        log.write(rows)
    assert trips(tmp_path, relay=RelaySettings(SLOW.stages, per_unit=0.5)) == expected


def test_a_replay_has_voltage_stages_vector_shift_and_the_permission(tmp_path):
    stages = [Stage("UV", "under_voltage", 0.8, 1), Stage("VS", "vector_shift", 6, 0)]
    settings = RelaySettings(stages, reconnect=freqmeas.Reconnect(49, 51, 0.9, 1.1, 2))
    samples = mains(2000, jumps=[(3, 15)], dips=[(7, 2, 0.001)]).read(24_000)
    live = freqmeas.measure(samples, 2000, relay=settings, csv=tmp_path / "a.csv").events
    live, replayed = (
        [e for e in each if e.event in ("trip", "reconnect")]
        for each in (live, station(tmp_path / "a.csv", relay=settings).replayed)
    )
    assert [e.stage for e in live] == [e.stage for e in replayed] == ["reconnect", "VS", "reconnect", "UV", "reconnect"]
    assert [e.time_s for e in replayed] == pytest.approx([e.time_s for e in live], abs=0.15)
    assert "leaves out UV, VS" in " ".join(freqmeas.history(plain(tmp_path / "b.csv"), relay=settings).warnings)
