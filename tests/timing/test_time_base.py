"""The time base, with a simulated card whose crystal is off."""

import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from freqmeas import GridSignal, Meter, Status, TimeBase
from freqmeas.report import report_dtype
from freqmeas.timing import calibrations
from helpers import assert_refused, assert_same, cli, mains, read_csv, write_wav

EPOCH = 1_800_000_000.0


def pps(rate, ppm, seconds, width=0.1, sharp=False, first=0.37):
    """Through a 10 Hz high-pass, with noise and hum; pulse 20 is missing, and there is a stray one."""
    t = np.arange(round(rate * seconds)) / (rate * (1 + ppm / 1e6))
    wave = 1e-3 * np.random.default_rng(0).standard_normal(len(t)) + 0.01 * np.sin(314 * t)
    for start in [k + first for k in range(int(seconds)) if k != 20] + [30.81]:
        for edge, sign in ((start, 0.5), (start + width, -0.5)):
            near = slice(max(int(edge * rate) - 400, 0), int((edge + 0.3) * rate))
            age = t[near] - edge
            wave[near] += (
                sign * (age >= 0 if sharp else np.clip(age * rate / 2 + 0.5, 0, 1)) * np.exp(-63 * np.maximum(age, 0))
            )
    return wave


def card(rate, ppm, seconds, **signal):
    return mains(rate * (1 + ppm / 1e6), 80, amplitude=0.5, **signal).read(round(rate * seconds))


def readings(seconds, hz=50.0, rate=1):
    made = np.zeros(round(seconds * rate), report_dtype())
    made["time_s"], made["frequency_hz"], made["phase_rad"] = np.arange(len(made)) / rate, hz, np.nan
    return made


@pytest.mark.parametrize("ppm", [100, -100, 3.3])
@pytest.mark.parametrize(
    ("rate", "width", "sharp", "sign"), [(48000, 0.1, True, 1), (8000, 0.2, False, -1), (44100, 1e-4, False, 1)]
)
def test_a_minute_of_pulses_gives_the_rate_to_0_2_ppm(ppm, rate, width, sharp, sign):
    base = TimeBase(50, samp_rate=rate)
    base.observe_pps(sign * pps(rate, ppm, 60, width, sharp))
    last = base.process(readings(60, 50 / (1 + ppm / 1e6)))[-1]
    assert base.source == "pps"
    assert abs(base.ppm - ppm) < min(0.2, 5 * base.uncertainty_ppm + 0.01)
    assert last["frequency_hz"] == pytest.approx(50, abs=1e-5)


@given(cuts=st.lists(st.integers(0, 16000), max_size=12))
def test_any_chunking_gives_the_same_corrections(cuts):
    samples = np.column_stack((card(2000, 80, 8), pps(2000, 80, 8)))

    def through(chunks):
        meter, base = Meter(2000), TimeBase(50, samp_rate=2000)
        return np.concatenate([base.observe_pps(c[:, 1]) or base.process(meter.read(c[:, 0])) for c in chunks])

    columns = ["frequency_hz", "ppm", "ppm_source"]
    assert_same(through(np.split(samples, sorted(cuts)))[columns], through([samples])[columns])


def test_measure_with_pulses_or_a_given_error(tmp_path):
    samples = np.column_stack((pps(8000, -100, 40), card(8000, -100, 40, frequency=[(0, 50), (100, 51)])))
    samples = np.delete(samples, slice(200_000, 200_777), axis=0)
    path = write_wav(tmp_path / "a.wav", samples, 8000)
    for option, source in ((("--pps-channel", 1), "pps"), (("--ppm", -100, "--channels", 2), "given")):
        table = read_csv(cli("measure", path, *option, "--rate", 1, "--csv", "-").stdout)
        assert list(table["time_s"]) == list(range(40))
        assert table["frequency_hz"][10:24] == pytest.approx(50 + 0.01 * 1.0001 * np.arange(10, 24), abs=1e-4)
        assert table["ppm"][10:] == pytest.approx(-100, abs=1)
        assert set(table["ppm_source"][10:]) == {source}
        assert f"ppm ({source})" in cli("measure", path, *option).stdout
    options = ("--pps-channel", 1, "--csv", "-")
    assert read_csv(cli("monitor", "--file", path, *options).stdout)["ppm"][-1] == pytest.approx(-100, abs=0.2)
    assert_refused(cli("measure", path, "--ppm", 1, "--pps-channel", 1), "give one")
    assert_refused(cli("measure", path, "--channels", 1, "--pps-channel", 1), "its own")
    assert_refused(cli("measure", path, "--ppm", "nan"), "ppm")
    assert "no pulse per second" in cli("measure", write_wav(path, samples[:, [1, 1]], 8000), "--pps-channel", 2).stderr


JITTER = {
    "uniform": lambda random, n: random.uniform(0, 0.01, n),
    "exponential": lambda random, n: random.exponential(0.01, n),
    "normal": lambda random, n: random.normal(0.05, 0.01, n),
}


def live(base, ppm, seconds, jitter="uniform", seed=0, events=True):
    """Arrivals 33 times a second; the clock steps by a second at 200 s, and 20 ms of samples are lost at 400 s."""
    times = np.arange(1, round(seconds * 33)) / 33
    true = EPOCH + times / (1 + ppm / 1e6) + events * (0.02 * (times > 400) - (times > 200))
    arrivals, made, out = (
        true + JITTER[jitter](np.random.default_rng(seed), len(times)),
        readings(seconds, 50 / (1 + ppm / 1e6)),
        [],
    )
    for k, (time_s, clock) in enumerate(zip(times, arrivals, strict=True)):
        base.observe_clock(time_s, clock)
        if k % 33 == 0:
            out.append(base.process(made[k // 33 :][:1]))
    return np.concatenate(out)


@pytest.mark.parametrize("ppm", [100, -100])
@pytest.mark.parametrize("jitter", JITTER)
def test_ten_minutes_of_the_system_clock_give_the_rate_to_2_ppm(ppm, jitter):
    base = TimeBase(50, clock_ppm=0.1)
    out = live(base, ppm, 600, jitter, seed=abs(ppm + 1))
    assert (base.source, base.ppm) == ("system", pytest.approx(ppm, abs=2))
    assert np.abs(out["frequency_hz"] - 50).max() <= 0.005001  # the step is never a frequency
    assert out["utc"][-1] == pytest.approx(
        EPOCH + 599 / (1 + ppm / 1e6) - 0.98, abs=0.04 if jitter == "normal" else 0.003
    )
    assert np.count_nonzero(np.abs(np.diff(out["utc"]) - 1) > 1e-3) == 1


@pytest.mark.parametrize("jitter", JITTER)
@pytest.mark.parametrize("ppm", [0, 2, 20])
def test_a_correction_never_makes_it_worse(jitter, ppm):
    for seed in range(3):
        assert np.abs(live(TimeBase(50, clock_ppm=0.1), ppm, 190, jitter, seed)["ppm"] - ppm).max() <= ppm


def test_a_clock_that_nothing_steers_corrects_no_crystal():
    assert not live(TimeBase(50, clock_ppm=50), 100, 190)["ppm"].any()


@pytest.fixture
def usb_card(tmp_path, monkeypatch):
    """A card as the kernel shows it; the file of calibrations."""
    (tmp_path / "1-2/1-2:1.0").mkdir(parents=True)
    (tmp_path / "card1").mkdir()
    (tmp_path / "card1/device").symlink_to(tmp_path / "1-2/1-2:1.0")
    for name, text in {"card1/id": "USB", "1-2/idVendor": "0d8c", "1-2/idProduct": "0014", "1-2/serial": "A1"}.items():
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(calibrations, "CARDS", tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    return tmp_path / "gr-freqmeas/calibrations.json"


def opened(device="hw:CARD=USB,DEV=0", rate=48000):
    return TimeBase(50, samp_rate=rate, device=device, clock_ppm=0.1)


def test_a_correction_is_remembered_for_the_card_and_rate_and_checked_again(usb_card):
    for alias in ("default", "pulse", "sysdefault:CARD=USB"):
        live(opened(alias), 40, 190)
    assert not usb_card.exists()
    live(opened(), 40, 190)
    assert (opened("plughw:1").source, opened("plughw:1").ppm) == ("stored", pytest.approx(40, abs=1))
    assert opened(rate=44100).source == opened("hw:2").source == "none"
    out = live(opened(), -30, 60)
    assert (out["ppm"][0], out["ppm"][-1], opened().source) == (pytest.approx(40, abs=1), 0, "none")
    live(opened(), 40, 190)
    (usb_card.parents[1] / "1-2/serial").write_text("another")
    assert opened().source == "none"


def test_version_1_of_the_calibrations_opens_and_others_are_left_alone(usb_card, caplog):
    usb_card.parent.mkdir()
    entry = {"ppm": -12.5, "uncertainty_ppm": 0.1, "source": "pps", "date": "2026-12-20"}
    usb_card.write_text(json.dumps({"version": 1, "devices": {"0d8c:0014 A1, input 0, 48000 S/s": entry}}))
    assert opened().ppm == -12.5
    for text in ('{"version": 2}', "{", "[]"):
        usb_card.write_text(text)
        assert live(opened(), 40, 190)["ppm"][0] == 0
        assert usb_card.read_text() == text
    assert caplog.text.count("mend or delete") == 3


@pytest.mark.parametrize("estimator", ["multitone", "zero-crossing"])
def test_grid_time_and_the_ten_second_mean(estimator):
    samples = card(2000, 100, 60, frequency=[(0, 50), (100, 50.2)], dips=[(15, 0.2, 0.5)])
    samples[80_500] = np.nan
    out = TimeBase(50, ppm=100, start=EPOCH + 3).process(Meter(2000, estimator=estimator).read(samples))
    t, good = out["time_s"] / 1.0001, out["status"] == Status.OK
    since = out["grid_time_since_s"] / 1.0001
    np.testing.assert_allclose(out["grid_time_s"][good], (0.001 * (t * t - since**2) / 50)[good], atol=2e-5)
    assert np.isnan(out["grid_time_s"][~good]).all()
    assert np.unique(since[good].round()).tolist() == [0, 40]
    means = out["mean_10s_hz"][np.array([16, 20, 30, 39, 50, 59]) * 50]
    np.testing.assert_allclose(means, [np.nan, 50.024, 50.044, 50.064, np.nan, 50.104], atol=2e-5)


def test_the_summary_says_when_a_gap_has_lost_the_grid_time(tmp_path):
    samples = card(2000, 0, 10, frequency=50.05)
    assert "grid time    +0.0099 s" in cli("measure", write_wav(tmp_path / "a.wav", samples, 2000)).stdout
    samples[9000] = np.nan
    assert "unknown over the whole run" in cli("measure", write_wav(tmp_path / "a.wav", samples, 2000)).stdout


def test_beyond_2_to_the_32_samples():
    rate = 1_000_000
    loop = GridSignal(rate, frequency=50.25).read(4 * rate).astype(np.float32)
    meter, base = Meter(rate), TimeBase(50)
    for _ in range(2**32 // len(loop) + 2):
        last = base.process(meter.read(loop))
    assert last["time_s"][0] * rate > 2**32
    assert (last["status"] == Status.OK).all()
    assert np.abs(last["frequency_hz"] - 50.25).max() < 2e-5
    assert last["grid_time_s"][-1] == pytest.approx((last["time_s"][-1] - 0.04) / 200, abs=1e-6)


def test_the_blocks(tmp_path):
    from flowgraphs import freqmeas, gr, pmt, source, through

    flowgraph, base = gr.top_block(), freqmeas.time_base(live=False)
    detector = freqmeas.pps_detector(8000)
    flowgraph.connect(source(pps(8000, 100, 20)), detector)
    relayed = []
    sink = gr.basic_block("sink", [], [])
    sink.message_port_register_in(pmt.intern("pps"))
    flowgraph.msg_connect(detector, "pps", sink, "pps")
    freqmeas.run(flowgraph)
    while not sink.empty_p(pmt.intern("pps")):
        relayed.append(sink.delete_head_nowait(pmt.intern("pps")))
    for message in relayed:
        base.to_basic_block()._post(pmt.intern("pps"), message)
    (wire,) = through(freqmeas.multitone(8000, outputs=["report"]), card(8000, 100, 20))
    start = pmt.make_tuple(pmt.from_uint64(1000), pmt.from_double(0.5))
    (out,) = through(base, wire.data, tags=[(0, "rx_time", start)])
    reports = freqmeas.from_vectors(out.data)
    assert reports["frequency_hz"][-200:].mean() == pytest.approx(50, abs=2e-5)
    assert reports["utc"][-1] == pytest.approx(1001 - 0.37 + reports["time_s"][-1] / 1.0001, abs=2e-5)
    assert out.tags("rx_time") == [(0, (1000, 0.5))]
