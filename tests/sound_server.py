"""A private PulseAudio server with a null sink, which stands in for a sound card."""

import contextlib
import os
import subprocess
import tempfile
import time
from pathlib import Path

import soundfile


class SoundServer(contextlib.AbstractContextManager):
    """Whatever is played can be captured from the ALSA device "pulse", in a process that has `environment`."""

    def __init__(self):
        self._folder = tempfile.TemporaryDirectory(prefix="pulse")  # a socket's path must be short
        self.folder = Path(self._folder.name)
        self.environment = {
            **os.environ,
            "PULSE_SERVER": f"unix:{self.folder}/socket",
            "PULSE_SOURCE": "grid.monitor",
            "PULSE_RUNTIME_PATH": str(self.folder),
            "PULSE_STATE_PATH": str(self.folder),
            "PULSE_COOKIE": str(self.folder / "cookie"),
        }
        self._players = []
        self.start()

    def _spawn(self, *command):
        return subprocess.Popen(command, env=self.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    def start(self):
        (self.folder / "socket").unlink(missing_ok=True)
        self.process = self._spawn(
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"),
            *("-L", "module-null-sink sink_name=grid rate=48000 channels=2 format=float32le"),
            *("-L", f"module-native-protocol-unix socket={self.folder}/socket auth-anonymous=1"),
        )
        deadline = time.monotonic() + 20
        while self._spawn("pactl", "info").wait():
            assert time.monotonic() < deadline, "PulseAudio did not start"
            time.sleep(0.05)

    def play(self, samples):
        """Start playing 48 kS/s samples of one or two channels."""
        path = self.folder / f"{len(self._players)}.wav"
        soundfile.write(path, samples, 48000, "FLOAT")
        self._players.append(self._spawn("paplay", "--device=grid", "--latency-msec=500", str(path)))

    def withhold(self, seconds):
        """Give no samples for so long, and do not make up for them."""
        self._spawn("pactl", "suspend-sink", "grid", "1").wait()
        time.sleep(seconds)
        self._spawn("pactl", "suspend-sink", "grid", "0").wait()

    def kill(self):
        for process in (self.process, *self._players):
            process.kill()
            process.wait()

    def __exit__(self, *_):
        self.kill()
        self._folder.cleanup()
