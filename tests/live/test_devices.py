"""Cards, receivers and systems with the limits of real ones, all simulated."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from flowgraphs import blocks, freqmeas, gr
from freqmeas import DeviceError
from freqmeas.live import alsa
from freqmeas.station.files import RowFile, claim
from freqmeas.timing import calibrations, system_clock
from helpers import COMMAND, ROOT, assert_refused, run


def card(monkeypatch, formats, counts):
    """Return the names that GNU Radio is asked to open."""
    library = mock.Mock(
        snd_pcm_open=lambda *_: 0,
        snd_pcm_hw_params_test_format=lambda _, __, format: 0 if format in formats else -22,
        snd_pcm_hw_params_test_channels=lambda _, __, count: 0 if count in counts else -22,
    )
    opened = []
    monkeypatch.setattr(alsa, "_library", lambda: library)
    monkeypatch.setattr("gnuradio.audio.source", lambda _, name, __: opened.append(name) or blocks.null_source(4))
    return opened


@pytest.mark.parametrize(("formats", "name"), [([32], 'plug:{SLAVE="hw:1,0"}'), ([alsa.S16_LE], "hw:1,0")])
def test_a_card_with_only_packed_24_bits_is_converted(monkeypatch, formats, name):
    opened = card(monkeypatch, formats, [2])
    freqmeas.sound_card_input(48000, "hw:1,0")
    assert opened == [name]


def test_three_phases_open_four_channels_or_are_refused(monkeypatch):
    card(monkeypatch, [alsa.S32_LE], [2, 4])
    assert len(list(freqmeas.sound_card_input(48000, "hw:1", channels=[1, 2, 3])._watch.in_sig())) == 4
    card(monkeypatch, [alsa.S32_LE], [2])
    with pytest.raises(freqmeas.InputError, match="no channel 3: it has 2"):
        freqmeas.sound_card_input(48000, "hw:1", channels=[1, 2, 3])


def test_without_alsa_the_default_input_has_no_name(monkeypatch):
    monkeypatch.setattr(alsa, "_library", lambda: None)
    assert alsa.offer("default").name == ""


@pytest.fixture
def rtlsdr(monkeypatch):
    made = blocks.null_source(8)
    device = mock.Mock(to_basic_block=made.to_basic_block, get_sample_rate=lambda _: 0)
    device.get_gain_range.return_value = SimpleNamespace(minimum=lambda: 0, maximum=lambda: 49.6)
    opener = mock.Mock(return_value=device)
    monkeypatch.setattr("gnuradio.soapy.source", opener)
    return opener


@pytest.mark.parametrize("rate", [225_001, 1_024_000, 2_400_000])
def test_an_rtlsdr_buffers_under_100_ms_with_no_automatic_gain(rtlsdr, rate):
    freqmeas.sdr_input("driver=rtlsdr", rate, mode="envelope")
    stream = dict(pair.split("=") for pair in rtlsdr.call_args.args[4].split(","))
    assert int(stream["bufflen"]) / 2 / rate < 0.05
    rtlsdr.return_value.set_gain_mode.assert_called_with(0, False)


def test_a_gain_out_of_range_is_refused(rtlsdr):
    with pytest.raises(freqmeas.InputError, match="49.6"):
        freqmeas.sdr_input("driver=rtlsdr", 1e6, gain=80)


def test_arguments_that_no_driver_answers_to_are_refused_and_do_not_hang(tmp_path):
    """With no sound server the audio driver complains, from a thread of its own if no driver is named."""
    environment = os.environ | {"PULSE_SERVER": f"unix:{tmp_path}/none"}
    result = run(*COMMAND, "monitor", "--sdr", "serial=123", "--duration", 1, env=environment, check=False, timeout=30)
    assert_refused(result, "'serial=123'", "gr-freqmeas devices")


def test_gnu_radio_is_always_told_the_driver_and_a_sound_card_is_no_stand_in(rtlsdr, monkeypatch):
    found = [{"driver": "audio", "device_id": "0"}, {"driver": "rtlsdr", "serial": "7"}]
    monkeypatch.setitem(sys.modules, "SoapySDR", SimpleNamespace(Device=SimpleNamespace(enumerate=lambda _: found)))
    for device, driver in {"": "audio", "device_id=0": "audio", "serial=7": "rtlsdr", "serial=7,x=1": "rtlsdr"}.items():
        freqmeas.sdr_input(device, 1e6)
        assert rtlsdr.call_args.args[0] == f"{device},driver={driver}".lstrip(",")
    del found[1]
    with pytest.raises(DeviceError, match="no receiver answers to 'rtlsdr'.*driver=rtlsdr"):
        freqmeas.sdr_input("rtlsdr", 1e6)
    monkeypatch.setitem(sys.modules, "SoapySDR", None)
    with pytest.raises(DeviceError, match="names no driver.*python3-soapysdr"):
        freqmeas.sdr_input("serial=7", 1e6)


def test_a_factory_serial_number_names_no_device():
    assert calibrations.identity("driver=rtlsdr,serial=00000001", 4800) is None
    assert calibrations.identity("driver=rtlsdr,serial=00000010", 4800)


@pytest.mark.parametrize("library", [mock.Mock(side_effect=TypeError), lambda _: mock.Mock(adjtimex=lambda _: -1)])
def test_a_clock_that_cannot_be_asked_is_not_synchronised(monkeypatch, library):
    monkeypatch.setattr(ctypes, "CDLL", library)
    assert system_clock.own_error_ppm() == system_clock.FREE_PPM


def paced_card(monkeypatch, **signal):
    paced = freqmeas.grid_signal_source(8000, realtime=True, **signal)
    monkeypatch.setattr(alsa, "_library", lambda: None)
    monkeypatch.setattr("gnuradio.audio.source", lambda *_: paced)
    flowgraph, sink, live = gr.top_block(), blocks.vector_sink_f(), freqmeas.sound_card_input(8000)
    flowgraph.connect(live, sink)
    return flowgraph, live, sink


def test_a_stop_and_a_start_leave_a_marked_hole(monkeypatch):
    flowgraph, _, sink = paced_card(monkeypatch)
    for _ in range(2):
        before = len(sink.data())
        flowgraph.start()
        while len(sink.data()) < before + 1000:
            time.sleep(0.01)
        flowgraph.stop()
        flowgraph.wait()
    assert np.isnan(sink.data()[before : before + 1000]).any()


def test_a_source_without_detail_runs_and_its_end_is_found(monkeypatch):
    # Samples that come late, as on a busy machine, are held back for later ones; not so while the device warms up.
    monkeypatch.setattr("freqmeas.live.arrivals.WARM_UP_S", 1.0)
    flowgraph, live, sink = paced_card(monkeypatch, duration=0.5)
    live._watch._source = SimpleNamespace(nitems_written=live._source.nitems_written)
    with pytest.raises(freqmeas.DeviceError, match="gives no samples"):
        freqmeas.run(flowgraph)
    assert np.isfinite(sink.data()).sum() == 4000


def test_sighup_ends_a_run_cleanly():
    before = signal.signal(signal.SIGHUP, lambda *_: pytest.fail("the run did not take the signal"))
    flowgraph, began = gr.top_block(), threading.Event()
    flowgraph.connect(freqmeas.grid_signal_source(8000), freqmeas.waveform_callback(lambda _: began.set()))
    threading.Thread(target=lambda: began.wait() and os.kill(os.getpid(), signal.SIGHUP)).start()
    try:
        freqmeas.run(flowgraph)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert began.is_set()


def test_a_log_on_windows(monkeypatch, tmp_path):
    msvcrt = mock.Mock(locking=mock.Mock(side_effect=[None, PermissionError]))
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setitem(sys.modules, "fcntl", None)
        windows.setitem(sys.modules, "msvcrt", msvcrt)
        windows.delattr(os, "pread")
        (tmp_path / "day.csv").write_text("a,b\n1,2\n3,")
        with claim(tmp_path):
            RowFile(tmp_path / "day.csv", "a,b\n").close()
            with pytest.raises(freqmeas.InputError, match="another monitor"), claim(tmp_path):
                pass
    assert (tmp_path / "day.csv").read_text() == "a,b\n1,2\n"


@pytest.mark.parametrize(("refused", "taken"), [("0.59", "pip numba>=0.56"), ("0.5", "apt python3-numba")])
def test_set_up_falls_back_to_an_older_numba_and_then_to_apts(refused, taken, tmp_path):
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv/numpy-pin.txt").write_text("numpy==1.21.5")
    script = f"""root=$PWD; source "$0"
        pinned_pip() {{ [[ $3 != *{refused}* ]] && echo "pip $3" >taken; }}
        apt_install() {{ echo "apt $1" >taken; }}
        install_numba"""
    subprocess.run(["bash", "-c", script, ROOT / "tools/setup.sh"], cwd=tmp_path, check=True)
    assert (tmp_path / "taken").read_text().strip() == taken


def heed_hangups():
    signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests themselves may run under nohup


def test_closing_the_terminal_ends_a_station_cleanly(tmp_path, server):
    ours, theirs = os.openpty()
    command = [*COMMAND, "monitor", "--device", "pulse", "--log", tmp_path]
    with subprocess.Popen(
        command, stdout=theirs, stderr=theirs, env=server.environment, preexec_fn=heed_hangups
    ) as monitor:
        os.close(theirs)
        shown = b""
        while b"Hz/s" not in shown:
            shown += os.read(ours, 999)
        os.close(ours)
        monitor.send_signal(signal.SIGHUP)
        assert monitor.wait(30) == 0
    assert ",stop," in (tmp_path / "events.csv").read_text().splitlines()[-1]
