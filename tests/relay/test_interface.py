"""Voltage stages, vector shift and the permission to reconnect, on waveforms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import freqmeas
from freqmeas import InputError, Meter, Reconnect, Relay, RelaySettings, Stage
from helpers import assert_refused, cli, mains, notes, write_wav

RATE, UNIT = 4000, 1 / math.sqrt(2)
UNDER, SHIFT = Stage("UV", "under_voltage", 0.8, 0.2), Stage("VS", "vector_shift", 6, 0)


def events(stages, samples, kinds=("trip",), pieces=1, **shared):
    meter = Meter(RATE, phases=3 if samples.ndim == 2 else 1)
    relay, reports = (
        Relay(RelaySettings(stages, **{"per_unit": UNIT} | shared), 50, meter.latency),
        meter.process(samples),
    )
    return [e for piece in np.array_split(reports, pieces) for e in relay.process(piece) if e.event in kinds]


@given(
    st.floats(47, 52), st.floats(0, 0.02), st.sampled_from([0, 0.05, 0.1, 0.16]), st.sampled_from([0.5, 0.88, 1.1, 1.2])
)
def test_a_voltage_stage_picks_up_within_1_percent_and_operates_within_50_ms(hz, later_s, delay_s, pickup):
    stage, side = Stage("V", "under_voltage" if pickup < 1 else "over_voltage", pickup, delay_s), np.sign(pickup - 1)

    def trips(level):
        return events([stage], mains(RATE, frequency=hz, dips=[(0.6 + later_s, 9, level)]).read(5000))

    assert trips(pickup * (1 - 0.01 * side)) == []
    assert len(trips(pickup * (1 + 0.01 * side))) == 1
    for level in (pickup + 0.05 * side, 2 if side > 0 else 0):
        assert 0 <= trips(level)[0].time_s - 0.6 - later_s - delay_s <= 0.05


def test_any_one_phase_trips_and_lost_samples_do_not():
    samples = mains(RATE, phases=3).read(4 * RATE)
    samples[RATE : 2 * RATE] = np.nan
    samples[3 * RATE :, 1] *= 0.7
    found = events([UNDER], samples, ("trip", "blocked"))
    assert [(e.event, e.reason) for e in found] == [("blocked", "gap"), ("trip", "")]
    assert (found[1].time_s, found[1].value) == pytest.approx((3.23, 0.7), abs=0.02)


def test_1_pu_never_drifts_and_the_user_is_told_where_it_came_from(tmp_path):
    samples = mains(1000, amplitude=0.3).read(300_000) * np.linspace(1, 0.7, 300_000)
    path = write_wav(tmp_path / "a.wav", samples, 1000)
    result = cli("measure", path, "--relay", "g99-full")
    assert float(result.stdout.split("UV tripped at ")[1].split()[0]) == pytest.approx(202.5, abs=0.5)
    assert ["per_unit" in line and "0.212" in line for line in notes(result)] == [True]
    told = cli("measure", path, "--relay", "g99-full", "--set", "per_unit=0.25")
    assert float(told.stdout.split("UV tripped at ")[1].split()[0]) == pytest.approx(60, abs=2)
    assert notes(told) == []


@pytest.mark.parametrize("pieces", [1, 53])
def test_a_long_mean_lets_a_short_swell_pass(pieces):
    stage = Stage("OV", "over_voltage", 1.1, 0, window_s=20)
    samples = mains(RATE, dips=[(1, 2, 1.3), (30, 99, 1.2)]).read(45 * RATE)
    assert [e.time_s for e in events([stage], samples, pieces=pieces)] == [pytest.approx(40, abs=0.2)]


@given(st.floats(47, 52), st.floats(0, 0.02), st.floats(7, 90), st.sampled_from([-1, 1]), st.sampled_from([1, 3]))
def test_a_vector_shift_is_right_to_1_degree_and_trips_within_80_ms(hz, later_s, degrees, sign, phases):
    def trips(size):
        return events(
            [SHIFT], mains(RATE, frequency=hz, phases=phases, jumps=[(0.6 + later_s, size)]).read(5000), pieces=7
        )

    (trip,) = trips(sign * degrees)
    assert 0 < trip.time_s - 0.6 - later_s <= 0.08
    assert trip.value == pytest.approx(sign * degrees, abs=max(1, 0.05 * degrees))
    assert trips(5 * sign) == []


def test_vector_shift_sits_out_ramps_and_a_low_voltage():
    least = Stage("VS", "vector_shift", 2, 0)
    assert events([least], mains(RATE, frequency=[(1, 50), (2, 48), (4, 52), (5, 50)]).read(6 * RATE)) == []
    found = events(
        [SHIFT], mains(RATE, dips=[(1, 2, 0.75)], jumps=[(1, 20), (2, 20)]).read(4 * RATE), ("trip", "blocked")
    )
    assert [(e.event, e.reason) for e in found] == [("blocked", "low_voltage")]


@pytest.mark.parametrize("pieces", [1, 97])
def test_the_permission_waits_for_a_whole_spell_in_the_band(pieces):
    signal = mains(RATE, frequency=[(2, 50), (2.1, 50.3), (2.2, 50)], jumps=[(4, 30)], dips=[(7, 1, 0)])
    found = events(
        [UNDER], signal.read(12 * RATE), ("reconnect", "withdrawn"), pieces, reconnect=Reconnect(49, 50.1, 0.9, 1.1, 3)
    )
    assert [e.event for e in found] == ["reconnect", "withdrawn", "reconnect"]
    assert [e.time_s for e in found] == pytest.approx([5.4, 7, 11.1], abs=0.1)


def test_the_blocks_have_the_stages_and_the_permission():
    from flowgraphs import freqmeas as blocks
    from flowgraphs import through

    (wire,) = through(blocks.multitone(RATE, outputs=["report"]), mains(RATE, dips=[(3, 9, 0)]).read(5 * RATE))
    band = {"min_hz": 49, "max_hz": 51, "min_pu": 0.9, "max_pu": 1.1, "delay_s": 1}
    stage = blocks.relay_stage("under_voltage", 0.8, 1, per_unit=UNIT, reconnect=band, outputs=["trip", "reconnect"])
    trip, permitted = (np.flatnonzero(each.data) / 50 for each in through(stage, wire.data))
    assert (permitted[0], permitted[-1], trip[0]) == pytest.approx((1.05, 3, 4), abs=0.06)
    (trips,) = through(blocks.relay("vde4105", per_unit=UNIT), wire.data)
    assert trips.data[-1] == 2


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ('kind = "under_voltage"\npickup = 184', "pickup"),
        ('kind = "over_voltage"\npickup = 0.9', "pickup"),
        ('kind = "vector_shift"\npickup = 200', "pickup"),
        ('kind = "under_voltage"\npickup = 0.9\nhysteresis = 0.2', "hysteresis"),
        ('kind = "over_voltage"\npickup = 1.1\nwindow_s = 1e5', "window_s"),
        ('kind = "vector_shift"\npickup = 6\nonly_below_hz = 49', "only_below_hz"),
        ('kind = "under"\npickup = 49\nreset_after_s = -1', "reset_after_s"),
    ],
)
def test_an_impossible_setting_names_the_stage_and_the_key(tmp_path, keys, named):
    (tmp_path / "a.toml").write_text(f'[[stage]]\nname = "mine"\ndelay_s = 0\n{keys}')
    assert_refused(cli("relay-test", tmp_path / "a.toml"), "stage mine", named)


def test_a_band_that_is_not_whole_or_misses_the_grid_is_refused():
    with pytest.raises(InputError, match="reconnect: add max_pu"):
        RelaySettings([UNDER], reconnect={"min_hz": 49, "max_hz": 51, "min_pu": 0.9, "delay_s": 1})
    with pytest.raises(InputError, match="reconnect: min_hz"):
        freqmeas.Relay(RelaySettings([UNDER], reconnect=Reconnect(59, 61, 0.9, 1.1, 1)), 50, 0)


@pytest.mark.parametrize("estimator", freqmeas.estimator_parameters())
def test_the_voltage_is_right_from_its_first_value_off_the_nominal_frequency(estimator):
    reports = freqmeas.Meter(4000, estimator=estimator).process(freqmeas.GridSignal(4000, frequency=47).read(4000))
    volts = reports["magnitude_a"][~np.isnan(reports["magnitude_a"])]
    assert len(volts) > 40
    np.testing.assert_allclose(volts, np.sqrt(0.5), rtol=0.005)
