"""The `measure` command."""

import fcntl
import os
import pty
import struct
import subprocess
import termios

import numpy as np
import pytest
import soundfile
from matplotlib.image import imread

from helpers import COMMAND, REAL_WAVS, assert_refused, cli, mains, notes, read_csv, run, seconds_error, write_wav


@pytest.fixture
def wav(tmp_path):
    return write_wav(tmp_path / "grid.wav", mains(8000, amplitude=0.5, jumps=[(2, 30)]).read(32000), 8000, "PCM_16")


@pytest.mark.parametrize(("name", "nominal"), REAL_WAVS)
def test_real_recordings_with_no_options(recordings, name, nominal):
    result = cli("measure", recordings / f"{name}.wav", "--csv", "-")
    table = read_csv(result.stdout)
    assert f"nominal {nominal} Hz" in result.stderr
    assert np.mean(table["status"][table["status"] != "settling"] == "ok") >= 0.99
    assert seconds_error(table["frequency_hz"], nominal, recordings / f"{name}.seconds.csv") <= 0.5e-3


def test_the_csv(wav):
    result = cli("measure", wav, "--csv", "-", "--rate", 100)
    lines = result.stdout.splitlines()
    assert (
        lines[0]
        == "time_s,frequency_hz,rocof_hz_s,magnitude,phase_rad,uncertainty_hz,quality,status,rocof_uncertainty_hz_s"
    )
    assert lines[1].startswith("0.000000,,,,,,")
    assert lines[1].endswith(",settling,")
    table = read_csv(result.stdout)
    np.testing.assert_allclose(table["time_s"], np.arange(len(lines) - 1) / 100)
    assert table["status"][200] == "disturbed"
    assert table["magnitude"][100] == pytest.approx(0.5 / np.sqrt(2), rel=0.005)


def test_the_summary(wav):
    summary = cli("measure", wav).stdout
    for words in ("4.00 s", "channel 1 of 1", "nominal 50 Hz (detected)", "mean 50.0000 Hz", "s disturbed"):
        assert words in summary


def test_the_plot_shades_a_disturbance(tmp_path, wav):
    def orange(file):
        assert cli("measure", file, "--plot", tmp_path / "plot.png").returncode == 0
        red, green, blue = np.moveaxis(imread(tmp_path / "plot.png")[..., :3], -1, 0)
        return np.count_nonzero((red > 0.9) & (green < 0.9) & (blue < 0.75))

    assert orange(wav) > 3000
    assert orange(write_wav(tmp_path / "calm $x_$.wav", mains(400).read(200_000), 400)) == 0


def test_the_first_channel_with_mains_is_taken_even_after_silence(tmp_path):
    signal = mains(8000, frequency=60.1, amplitude=0.3, dips=[(0, 40, 0)]).read(45 * 8000)
    noise = 0.01 * np.random.default_rng(0).standard_normal(len(signal))
    path = tmp_path / "late.flac"
    soundfile.write(path, np.column_stack((noise, signal, -signal, noise)), 8000)
    summary = cli("measure", path).stdout
    assert "channel 2 of 4" in summary
    assert float(summary.split("mean ")[1].split()[0]) == pytest.approx(60.1, abs=1e-3)
    assert "channel 3 of 4" in cli("measure", path, "--channels", 3).stdout
    assert_refused(cli("measure", path, "--channels", 1), "no mains", "channel 1")


def test_a_signal_out_of_range_gets_a_hint(tmp_path):
    path = write_wav(tmp_path / "fast.wav", mains(8000, frequency=80).read(16000), 8000)
    assert "--nominal 80" in cli("measure", path).stderr
    assert "mean 80.0000 Hz" in cli("measure", path, "--nominal", 80).stdout


@pytest.mark.parametrize("suffix", ["wav", "flac"])
def test_a_truncated_file_gives_what_it_holds(tmp_path, suffix):
    path = tmp_path / f"cut.{suffix}"
    soundfile.write(path, mains(8000, amplitude=0.5).read(160_000), 8000)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 + 1])
    result = cli("measure", path, "--csv", "-")
    table = read_csv(result.stdout)
    assert "truncated" in result.stderr
    assert 9 < table["time_s"][-1] < 10
    assert (table["status"][10:] == "ok").all()


def test_bad_files(tmp_path):
    (tmp_path / "empty.wav").touch()
    (tmp_path / "text.wav").write_text("this is no sound at all")
    write_wav(tmp_path / "header.wav", np.zeros(0), 8000)
    write_wav(tmp_path / "short.wav", mains(8000).read(400), 8000)
    write_wav(tmp_path / "silent.wav", np.zeros(8000), 8000)
    write_wav(tmp_path / "slow.wav", np.zeros(8000), 100)
    os.mkfifo(tmp_path / "pipe.wav")
    causes = {"missing": "No such file", "empty": "is empty", "text": "not a sound file", "header": "no samples"}
    causes |= {"short": "too short", "silent": "no mains", "slow": "sample rate", "pipe": "pipe"}
    for name, cause in causes.items():
        assert_refused(cli("measure", tmp_path / f"{name}.wav", "--csv", tmp_path / "out.csv"), cause)
    assert_refused(cli("measure", tmp_path), "folder")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ("--channels 2", "no channel '2'"),
        ("--channels 0", "no channel '0'"),
        ("--channels left", "no channel 'left'"),
        ("--nominal nan", "nominal"),
        ("--nominal fifty", "--nominal"),
        ("--rate 0", "report_rate"),
        ("--rate 1e9", "report_rate"),
        ("--estimator magic", "autocorrelation"),
        ("--set nominal=60", "no parameter 'nominal'"),
        ("--set filter", "KEY=VALUE"),
        ("--estimator autocorrelation --set filter=fast", "protection"),
        ("--on-invalid skip", "hold"),
        ("--plot out.xyz", ".png"),
        ("--csv no/such/folder.csv", "does not exist"),
        ("--csv /dev/full", "No space"),
    ],
)
def test_bad_options(wav, options, word):
    assert_refused(cli("measure", wav, *options.split()), word)


def test_an_output_never_overwrites_the_input(tmp_path, wav):
    before = wav.read_bytes()
    (tmp_path / "soft.png").symlink_to(wav)
    os.link(wav, tmp_path / "hard.png")
    for name in (wav, tmp_path / "soft.png", tmp_path / "hard.png"):
        for option in ("--csv", "--plot"):
            assert_refused(cli("measure", wav, option, name), "overwrite the input")
    assert_refused(cli("measure", wav, "--csv", tmp_path / "a.png", "--plot", tmp_path / "a.png"), "overwrite")
    assert wav.read_bytes() == before


def test_a_closed_pipe_ends_quietly(wav):
    result = run("bash", "-c", '"$@" | head -1', "-", *COMMAND, "measure", wav, "--csv", "-", "--rate", 1000)
    assert result.stdout.startswith("time_s,")
    assert not notes(result)


def test_a_progress_bar_only_on_a_terminal(wav):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run([*COMMAND, "measure", wav], stdout=subprocess.DEVNULL, stderr=theirs, check=True, timeout=120)
    assert b"%" in os.read(ours, 10_000)
    assert cli("measure", wav).stderr == ""
