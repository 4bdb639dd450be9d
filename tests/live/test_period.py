"""The period that the ALSA source is made with."""

import os

import pytest

from flowgraphs import freqmeas, gr
from helpers import cli


@pytest.fixture
def periods(monkeypatch, tmp_path):
    """What each new source reads from the preferences: the period, and their number."""
    from gnuradio import audio

    seen, real = [], audio.source

    def source(*arguments):
        seen.append(
            (gr.prefs().get_double("audio_alsa", "period_time", 0), gr.prefs().get_long("audio_alsa", "nperiods", 0))
        )
        return real(*arguments)

    monkeypatch.setattr(audio, "source", source)
    monkeypatch.setenv("GR_PREFS_PATH", str(tmp_path))
    return seen


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        ((), (0.1, 4)),
        (("--relay", "g99", "--latency", 1), (0.04, 8)),
        (("--csv", "-"), (0.04, 8)),
        (("--latency", 0.32), (0.08, 4)),
    ],
)
def test_it_is_as_long_as_whoever_waits_allows(periods, options, wanted):
    cli("monitor", "--device", "null", "--duration", 0.1, *options)
    assert periods == [wanted]
    assert not [name for name in os.environ if "ALSA_PERIOD" in name]


def test_the_users_own_stays(periods, monkeypatch, tmp_path):
    (tmp_path / "config.conf").write_text("[audio_alsa]\nperiod_time = 0.010\n")
    freqmeas.sound_card_input(48000, "null")
    monkeypatch.setenv("GR_CONF_AUDIO_ALSA_PERIOD_TIME", "0.005")
    freqmeas.sound_card_input(48000, "null")
    assert periods == [(0.01, 32), (0.005, 32)]
