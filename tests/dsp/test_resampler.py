import numpy as np
import pytest

from freqmeas.dsp.resampler import Resampler, exact


def tone_through(rate, hz):
    resampler = Resampler(exact(rate), exact(1600), passband=70, stopband=200)
    out = resampler.process(np.cos(2 * np.pi * hz * np.arange(round(rate)) / rate + 1))[0]
    return out[100:], np.arange(100, len(out)) / 1600, resampler


@pytest.mark.parametrize("rate", [400, 1600, 30707.244, 44100, 1_000_003])
@pytest.mark.parametrize("hz", [50.3, 130.0])
def test_a_tone_comes_out_on_time_and_with_the_stated_gain(rate, hz):
    out, t, resampler = tone_through(rate, hz)
    gain = resampler.gain(np.array([hz]))[0]
    assert hz > 70 or gain == pytest.approx(1, abs=5e-4)
    np.testing.assert_allclose(out, gain * np.cos(2 * np.pi * hz * t + 1), atol=4e-4)


@pytest.mark.parametrize("hz", [215, 1550, 9650])
def test_the_stopband_is_70_db_down(hz):
    assert np.abs(tone_through(44100, hz)[0]).max() < 10 ** (-70 / 20)
